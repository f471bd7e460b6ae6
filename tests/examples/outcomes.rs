//! `outcomes COUNT` prints what so many seeded scenarios give, a line each. `against-release` compares two builds of it.

use barbel::{ErrorKind, Escape, Result};
use barbel_tests::generate::{DIALECTS, NAMES, Scenario, bytes};

/// How many of the dialects every release has.
const RELEASED_DIALECTS: usize = 4;

fn shown(outcome: Result<String>) -> String {
    match outcome {
        // What a step is charged for is not part of a release's promise.
        Err(error) if matches!(error.kind(), ErrorKind::Limit(_)) => "limit".into(),
        outcome => format!("{:?}", outcome.map_err(|error| error.to_string())),
    }
}

fn main() {
    let count: u64 = std::env::args().nth(1).and_then(|count| count.parse().ok()).expect("usage: outcomes COUNT");
    for seed in 1..=count {
        let mut scenario = Scenario::among(&DIALECTS[..RELEASED_DIALECTS], &bytes(seed, 20 + seed % 500));
        // The first release broke some CSV fields and shell words, and newer escapers are not in it.
        if !matches!(scenario.escape, Escape::None | Escape::Json | Escape::Url) {
            scenario.escape = Escape::Html;
        }
        let page = || scenario.engine()?.template(NAMES[0]);
        let whole = page().and_then(|page| page.render(&scenario.data));
        // Outside the block, values are not printed, and so cannot fail to be.
        let block =
            whole.is_ok().then(|| shown(page().and_then(|page| page.prepare().block("a").render(&scenario.data))));
        let Scenario { files, data, strict, escape, .. } = &scenario;
        println!("{}\t{}\t{files:?} {data} {strict} {escape:?}", shown(whole), block.unwrap_or_default());
    }
}
