//! Works out, before a template runs, the places that each of its steps can be in.

use std::collections::HashMap;

use smallvec::SmallVec;

use crate::place::{Fit, Place};

/// With more places than these at one step, they are blurred, and then given up. So the work is linear.
const MOST_EXACT: usize = 4;
const MOST: usize = 10;
/// Each place takes a few hundred bytes.
const MOST_DISTINCT: usize = 2048;

/// What a step writes after its text.
#[derive(Clone, Copy, Debug)]
pub enum Writes<'t> {
    /// Nothing, or what is expected to leave the place as it was.
    Nothing,
    /// A value. Where that leads is known only if it is one that the step's [`Fit`] takes, and is otherwise a guess.
    Value,
    /// One of these.
    OneOf(&'static [&'static str]),
    /// This, with any indentation after each newline.
    Lines(&'t str),
}

/// A step of a template.
#[derive(Clone, Debug)]
pub struct Step<'t> {
    /// What it writes first.
    pub text: &'t str,
    /// What it writes then.
    pub writes: Writes<'t>,
    /// The steps that may come next.
    pub next: [Option<usize>; 3],
}

/// A time within a step.
#[derive(Clone, Copy, Debug)]
pub enum Moment {
    /// Before its text.
    Start,
    /// After its text.
    Middle,
}

/// A place's index. The first is ordinary content.
type Id = u16;
const CONTENT: Id = 0;
const ANY: Id = Id::MAX;

/// The places of some steps that start in ordinary content. An empty chart allows any place at any step.
#[derive(Debug, Default)]
pub struct Chart {
    places: Vec<Place>,
    sets: Vec<[SmallVec<[Id; 4]>; 2]>,
    /// Whether each set is ordinary content alone.
    in_content: Vec<[bool; 2]>,
    /// What the text after each step leaves of [`Fit::Link`].
    following: Vec<Fit>,
}

struct Survey {
    chart: Chart,
    ids: HashMap<Place, Id>,
    pending: Vec<(usize, Id)>,
}

impl Survey {
    fn id(&mut self, place: Place) -> Id {
        let places = &mut self.chart.places;
        match self.ids.get(&place) {
            Some(&id) => id,
            None if places.len() == MOST_DISTINCT => ANY,
            None => {
                places.push(place.clone());
                *self.ids.entry(place).or_insert(places.len() as Id - 1)
            }
        }
    }

    fn after(&mut self, id: Id, text: &str, is_blurred: bool) -> Id {
        let is_same = text.is_empty() && !is_blurred;
        let Some(mut place) = self.chart.places.get(usize::from(id)).filter(|_| !is_same).cloned() else { return id };
        if is_blurred {
            place.blur();
        }
        place.feed(text);
        if is_blurred {
            place.blur();
        }
        self.id(place)
    }

    fn arrive(&mut self, step: usize, id: Id) {
        let set = &self.chart.sets[step][0];
        let id = match set.len() {
            _ if set.contains(&id) || set.contains(&ANY) => return,
            ..MOST_EXACT => id,
            MOST_EXACT..MOST => self.after(id, "", true),
            _ => ANY,
        };
        if !self.chart.sets[step][0].contains(&id) {
            self.chart.sets[step][0].push(id);
            self.pending.push((step, id));
        }
    }

    fn pass(&mut self, at: usize, step: &Step<'_>, following: &str, id: Id) {
        self.chart.following[at] = Fit::Link.before(following);
        let id = self.after(id, step.text, false);
        if self.chart.sets[at][1].contains(&id) {
            return;
        }
        self.chart.sets[at][1].push(id);
        let ends: SmallVec<[Id; 4]> = match (step.writes, self.chart.fit_of(at, id)) {
            (Writes::Nothing, _) | (Writes::Value, Fit::Text) => [id].into_iter().collect(),
            (Writes::Value, Fit::Base) => [self.after(id, "/x", false)].into_iter().collect(),
            (Writes::Value, fit) => [self.after(id, "x", !matches!(fit, Fit::Word | Fit::Path))].into_iter().collect(),
            (Writes::OneOf(texts), _) => texts.iter().map(|text| self.after(id, text, true)).collect(),
            (Writes::Lines(text), _) => [self.after(id, text, true)].into_iter().collect(),
        };
        for next in step.next.into_iter().flatten() {
            ends.iter().for_each(|&end| self.arrive(next, end));
        }
    }
}

impl Chart {
    /// Follows every way through `count` steps, from the first.
    pub fn new<'t>(count: usize, step: impl Fn(usize) -> Step<'t>) -> Self {
        let chart =
            Self { sets: vec![Default::default(); count], following: vec![Fit::Nothing; count], ..Self::default() };
        let mut survey = Survey { chart, ids: HashMap::new(), pending: Vec::new() };
        let content = survey.id(Place::default());
        survey.arrive(0, content);
        while let Some((at, id)) = survey.pending.pop() {
            survey.pass(at, &step(at), if at + 1 < count { step(at + 1).text } else { "" }, id);
        }
        let in_content = survey.chart.sets.iter().map(|sets| sets.each_ref().map(|set| set[..] == [CONTENT])).collect();
        Self { in_content, ..survey.chart }
    }

    /// About how many bytes it takes.
    pub fn weight(&self) -> usize {
        self.places.iter().map(Place::weight).sum::<usize>() + size_of_val(&self.sets[..]) * 2
    }

    fn set(&self, step: usize, moment: Moment) -> &[Id] {
        self.sets.get(step).map_or(&[ANY], |sets| &sets[moment as usize])
    }

    fn fit_of(&self, step: usize, id: Id) -> Fit {
        match self.places.get(usize::from(id)).map_or(Fit::Nothing, Place::fit) {
            Fit::Link => self.following[step],
            fit => fit,
        }
    }

    /// The values that `step` can print as they are, in all of its places.
    pub fn fit(&self, step: usize) -> Fit {
        let fits = self.set(step, Moment::Middle).iter().map(|&id| self.fit_of(step, id));
        let is_blurred = |&id: &Id| self.places.get(usize::from(id)).is_none_or(Place::is_blurred);
        match fits.reduce(|one, other| if one == other { one } else { Fit::Nothing }).unwrap_or_default() {
            // A further value in the same URL needs to know where this one has led.
            Fit::Link if self.set(step + 1, Moment::Middle).iter().any(is_blurred) => Fit::Nothing,
            fit => fit,
        }
    }

    /// Whether `step` is in ordinary content, and nowhere else.
    #[inline]
    pub fn is_content(&self, step: usize, moment: Moment) -> bool {
        self.in_content.get(step).is_some_and(|moments| moments[moment as usize])
    }

    /// The one place that `step` can be in.
    pub fn exact(&self, step: usize, moment: Moment) -> Option<&Place> {
        let &[id] = self.set(step, moment) else { return None };
        self.places.get(usize::from(id)).filter(|place| !place.is_blurred())
    }

    /// Whether the chart holds from the start of `step` on, if the output is at `place` then.
    pub fn admits(&self, step: usize, place: &Place) -> bool {
        let mut places = self.set(step, Moment::Start).iter().filter_map(|&id| self.places.get(usize::from(id)));
        places.any(|known| known.covers(place))
    }
}
