//! Finds the edges of a directed graph that lie on a cycle, in linear time and without recursion.

use std::collections::HashMap;

/// Names, and the edges between them.
#[derive(Default)]
pub(super) struct Graph<'n> {
    numbers: HashMap<&'n str, usize>,
    edges: Vec<[usize; 2]>,
}

impl<'n> Graph<'n> {
    pub fn add(&mut self, from: &'n str, to: &'n str) {
        let edge = [from, to].map(|name| {
            let next = self.numbers.len();
            *self.numbers.entry(name).or_insert(next)
        });
        self.edges.push(edge);
    }

    /// For each edge, in the order in which they were added, whether there is a way back from its end to its start.
    pub fn on_cycles(&self) -> impl Iterator<Item = bool> {
        let count = self.numbers.len();
        let (mut forward, mut backward) = (vec![Vec::new(); count], vec![Vec::new(); count]);
        for &[from, to] in &self.edges {
            forward[from].push(to);
            backward[to].push(from);
        }
        // Kosaraju's method: against the edges, the name that was finished last reaches exactly its own component.
        let mut component = vec![None; count];
        for root in finishing_order(forward).into_iter().rev() {
            let mut pending = vec![root];
            while let Some(name) = pending.pop() {
                if component[name].is_none() {
                    component[name] = Some(root);
                    pending.append(&mut backward[name]);
                }
            }
        }
        self.edges.iter().map(move |&[from, to]| component[from] == component[to])
    }
}

/// The order in which a depth-first search leaves the names.
fn finishing_order(mut edges: Vec<Vec<usize>>) -> Vec<usize> {
    let (mut order, mut entered, mut path) = (Vec::new(), vec![false; edges.len()], Vec::new());
    for root in 0..edges.len() {
        if !std::mem::replace(&mut entered[root], true) {
            path.push(root);
        }
        while let Some(&name) = path.last() {
            match edges[name].pop() {
                Some(next) if !std::mem::replace(&mut entered[next], true) => path.push(next),
                Some(_) => {}
                None => order.extend(path.pop()),
            }
        }
    }
    order
}

#[cfg(test)]
mod tests {
    use super::Graph;

    #[test]
    fn every_graph_of_four_names_agrees_with_a_search_from_each_edge() {
        const NAMES: [&str; 4] = ["a", "b", "c", "d"];
        for bits in 0..1 << 16 {
            let edges: Vec<_> = (0..16).filter(|bit| bits >> bit & 1 == 1).map(|bit| (bit / 4, bit % 4)).collect();
            let step = |reached: u8| edges.iter().fold(reached, |all, (from, to)| all | (reached >> from & 1) << to);
            let expected = edges.iter().map(|&(from, to)| step(step(step(1 << to))) >> from & 1 == 1);
            let mut graph = Graph::default();
            for &(from, to) in edges.iter() {
                graph.add(NAMES[from], NAMES[to]);
            }
            assert!(graph.on_cycles().eq(expected), "{edges:?}");
        }
    }
}
