//! Times `Patch::between` beside a render of the same page, and shows how its time and memory grow.

use barbel::{Engine, Patch};
use barbel_benches::Job;
use barbel_benches::counting::{Counting, measure};
use barbel_benches::orders::{order, orders, template};
use barbel_benches::timing::{medians, print_table, row, show};
use serde_json::{Value as Json, json};

#[global_allocator]
static ALLOCATOR: Counting = Counting;

const LIST_ROW: &str = r#"<li id="row-{{id}}">{{customer}}</li>"#;
const ONE_ROW: [&str; 4] = ["one row changed", "one row inserted", "one row removed", "one row moved"];
const WHOLE: [&str; 3] = ["reversed", "shuffled", "nested"];

fn page(rows: &[Json]) -> String {
    template().render(json!({"orders": rows})).unwrap()
}

/// The pages before and after `change`, with `count` rows or levels.
fn pages(change: &str, count: usize) -> [String; 2] {
    let (old, mut new, middle) = (orders(count), orders(count), count / 2);
    match change {
        "one row changed" => new[middle]["state"] = "returned".into(),
        "one row inserted" => new.insert(middle, order(count)),
        "one row removed" => _ = new.remove(middle),
        "one row moved" => new[..middle].rotate_right(1),
        "reversed" => new.reverse(),
        "shuffled" => new.sort_by_key(|row| row["id"].as_u64().map(|id| id.pow(2).wrapping_mul(0x9e37_79b9_7f4a_7c15))),
        _ => {
            let starts: String = (0..count).map(|level| format!("<div id=\"level-{level}\">")).collect();
            return ["old", "new"].map(|text| [&starts, text, &"</div>".repeat(count)].concat());
        }
    }
    [page(&old), page(&new)]
}

fn finding(change: &str, count: usize) -> Job {
    let [old, new] = pages(change, count);
    Box::new(move || Patch::between(&old, &new).turbo_stream())
}

/// The page that renders fastest for its size is the hardest to keep up with.
fn in_a_bare_list() -> f64 {
    let source = ["<ul id=\"list\">\n{{#each orders}}", LIST_ROW, "\n{{/each}}</ul>"].concat();
    let (template, mut data) = (Engine::new().compile("list.hbs", &source).unwrap(), json!({"orders": orders(1000)}));
    let old = template.render(&data).unwrap();
    data["orders"][500]["customer"] = "Another".into();
    let new = template.render(&data).unwrap();
    let jobs: [Job; 2] = [
        Box::new(move || Patch::between(&old, &new).turbo_stream()),
        Box::new(move || template.render(&data).unwrap()),
    ];
    let times = medians(&jobs, 41);
    times[0] / times[1]
}

fn main() {
    let (template, data) = (template(), json!({"orders": orders(1000)}));
    let render: Job = Box::new(move || template.render(&data).unwrap());
    let mut table = vec![row("1,000 rows", ["bytes", "time", "in renders", "memory", "10,000 rows", "memory"])];
    for change in ONE_ROW.into_iter().chain(WHOLE) {
        let (usual, large) = (finding(change, 1000), finding(change, 10_000));
        let [render, usual_time, large_time] = medians([&render, &usual, &large], 41)[..] else { unreachable!() };
        let memory = |job: &Job| format!("{} KiB", measure(|| drop(job())).peak >> 10);
        let renders = format!("{:.1}", usual_time / render);
        table.push(row(
            change,
            [usual().len().to_string(), show(usual_time), renders, memory(&usual), show(large_time), memory(&large)],
        ));
    }
    print_table(table);
    println!("On a list whose rows are only `{LIST_ROW}`, a changed row takes {:.1} renders.", in_a_bare_list());
    println!("The page has {} bytes, and renders in {}.", render().len(), show(medians([&render], 41)[0]));
}
