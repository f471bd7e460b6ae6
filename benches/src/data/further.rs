//! The data of the further workloads.

use serde_json::{Map, Value as Json, json};

const NAMES: [&str; 5] = ["Ada", "Bo & Co", "Chandra", "Dmitri O'Neil", "Eve"];
const SENTENCES: [&str; 4] = [
    "That is what I found too.",
    "It depends on the <em>size</em> of the page, and on how often it is rendered.",
    "Has anyone measured this on a smaller machine?",
    "Thanks!",
];
const PROSE: [&str; 3] = [
    "Река разливается весной, и усач поднимается вверх по течению к каменистым перекатам. ",
    "春になると川は水かさを増し、魚は流れをさかのぼって浅瀬へ向かう。",
    "Im Frühjahr zieht die Barbe flussaufwärts über Kiesbänke & Untiefen. ",
];

fn rows(count: usize, row: impl Fn(usize) -> Json) -> Json {
    json!({"rows": (0..count).map(row).collect::<Json>()})
}

fn replies(parent: usize, depth: usize) -> Json {
    let reply = |id: usize| {
        let replies = replies(id, depth + 1);
        json!({"id": id, "author": NAMES[id % 5], "votes": id * 7 % 90, "text": SENTENCES[id % 4], "replies": replies})
    };
    (1..=if depth < 5 { 2 + parent % 2 } else { 0 }).map(|position| reply(parent * 3 + position)).collect()
}

fn mixed_row(index: usize) -> Json {
    // A multiplicative hash decides which keys a row has, so that shapes do not repeat in a short cycle.
    let shape = index.wrapping_mul(2_654_435_761) >> 13;
    let optional = [
        ("author", json!(NAMES[index % 5])),
        ("image", json!({"src": format!("image-{index}.webp"), "width": 200 + index})),
        ("pinned", json!(true)),
        ("quote", json!(SENTENCES[index % 4])),
        ("votes", json!(index + 1)),
    ];
    let present = optional.into_iter().enumerate().filter(|(bit, _)| shape >> bit & 1 == 1).map(|(_, entry)| entry);
    present.chain([("title", json!(format!("Post {index}")))]).collect()
}

pub fn generate(workload: &str) -> Option<Json> {
    Some(match workload {
        "comments" => json!({"title": "On templates", "replies": replies(0, 0)}),
        "layout" => json!({
            "site": "Field notes", "user": NAMES[0], "heading": "Rivers & their fish",
            "links": (0..6).map(|n| json!({"url": format!("page-{n}.html"), "label": NAMES[n % 5]})).collect::<Json>(),
            "parts": (0..8).map(|n| json!({"heading": format!("Part {n}"), "text": SENTENCES[n % 4]})).collect::<Json>(),
        }),
        "wide-maps" => rows(50, |row| {
            let field =
                |key| (format!("field_{key}"), if key % 2 == 0 { json!(row * key) } else { json!(NAMES[key % 5]) });
            (0..200).map(field).collect::<Map<_, _>>().into()
        }),
        "mixed-rows" => rows(200, mixed_row),
        "floats" => rows(200, |row| {
            let number = row as f64 + 1.0;
            let (latitude, longitude) = ((558_001 + row * 10) as f64 / 1e4, -((31_003 + row * 70) as f64) / 1e4);
            json!({"latitude": latitude, "longitude": longitude, "depth": number + 0.25, "ratio": number / 211.0})
        }),
        "long-text" => rows(20, |row| json!({"title": NAMES[row % 5], "text": PROSE[row % 3].repeat(20 + row)})),
        "helpers" => rows(100, |row| json!({"name": NAMES[row % 5], "cents": 199 + row * 137, "count": row})),
        _ => return None,
    })
}
