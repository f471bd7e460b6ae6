//! Real Chromium with real Turbo, which the scripts beside this file drive through Playwright.

#[path = "../../crates/barbel-axum/examples/board/app.rs"]
mod app;
#[path = "../../crates/barbel-axum/examples/board/turbo.rs"]
mod turbo;

use std::process::Command;
use std::sync::LazyLock;

use axum::Router;
use axum::response::Html;
use axum::routing::get;
use barbel::{Action, Patch};
use barbel_tests::generate::bytes;
use barbel_tests::patches::{has, pair};
use serde_json::{Value as Json, json};

use crate::patches::{CASES, LISTS, list, nested, one_row_changes};

static TURBO: LazyLock<&str> =
    LazyLock::new(|| turbo::script(concat!(env!("CARGO_MANIFEST_DIR"), "/../crates/barbel-axum")).unwrap());

/// Serves `app` on loopback, runs `script` against it, and gives what that prints.
fn drive(script: &str, app: Router) -> String {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    let listener = runtime.block_on(tokio::net::TcpListener::bind("127.0.0.1:0")).unwrap();
    let port = listener.local_addr().unwrap().port();
    std::thread::spawn(move || runtime.block_on(async { axum::serve(listener, app).await }));
    let output = Command::new("node")
        .arg(format!("{}/live/{script}", env!("CARGO_MANIFEST_DIR")))
        .arg(port.to_string())
        .output();
    let output = output.expect("`node` is on the PATH");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// The trials in which the patched old page is not the new one.
fn mismatches(trials: &[Json]) -> Vec<Json> {
    let app = Router::new()
        .route("/", get(Html("<!doctype html><title>Pairs</title>")))
        .route("/trials", get(json!(trials).to_string()))
        .route("/turbo.js", get(*TURBO));
    serde_json::from_str(&drive("pairs.js", app)).unwrap()
}

fn trial(old: &str, new: &str, patch: &Patch) -> Json {
    json!({"old": old, "new": new, "stream": patch.turbo_stream(), "isLoose": has(patch, Action::Remove)})
}

#[test]
#[ignore = "needs Chromium, and `npm install` in tests"]
fn in_chromium_a_patched_page_has_the_tree_of_the_new_one() {
    let count = std::env::var("PROPTEST_CASES").map_or(1000, |count| count.parse().unwrap());
    let generated = (0..count).map(|seed| pair(&bytes(seed, 20 + seed % 200)));
    let written = CASES.iter().map(|[old, new, _]| [old, new].map(|page| page.to_string()));
    let rows = LISTS.into_iter().flat_map(|shape| one_row_changes(shape, 40, 20).map(|new| [list(shape, 0..40), new]));
    let deep = [490, 505, 600].map(|depth| [nested(depth, "1"), nested(depth, "2")]);
    let mut trials = Vec::new();
    for [old, new] in generated.chain(written).chain(rows).chain(deep) {
        let patch = Patch::between(&old, &new);
        if old != new && !has(&patch, Action::Refresh) {
            trials.push(trial(&old, &new, &patch));
        }
    }
    assert!(trials.len() as u64 > count / 4, "{}", trials.len());

    // The last one is wrong on purpose.
    let wrong = Patch::between("<p id=a>1</p>", "<p id=a>2</p>");
    trials.push(trial("<p id=a>1</p>", "<p id=a>3</p>", &wrong));
    let found = mismatches(&trials);
    assert!(
        found.len() == 1 && found[0]["new"] == "<p id=a>3</p>",
        "{} of {}: {:#}",
        found.len(),
        trials.len(),
        json!(found[..found.len().min(8)])
    );
}

#[test]
#[ignore = "needs Chromium, and `npm install` in tests"]
fn in_chromium_two_tabs_share_the_board_and_one_that_is_cut_off_catches_up() {
    let expected = "added\nedited, and typing goes on\nmoved\nremoved\nescaped\npatched after a cut\nrefreshed after a long cut\nright after going back\n";
    assert_eq!(drive("board.js", app::router(*TURBO).unwrap()), expected);
}
