//! The board's routes and its data. A form only writes to a property, and every open page follows.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;
use axum::routing::{get, post};
use axum::{Form, Router};
use barbel::{Engine, Escape, Map, Options, Property};
use barbel_axum::{LiveView, Viewer};
use serde_json::{Value as Json, json};

const MOST_ITEMS: usize = 200;
const LONGEST_TEXT: usize = 120;

#[derive(Clone)]
struct Board {
    view: LiveView,
    /// A list of `{id, text}`.
    items: Property,
    next_id: Arc<AtomicU64>,
}

/// Status 204 leaves the page as it is, for the patch to change.
type Answer = Result<StatusCode, (StatusCode, &'static str)>;

impl Board {
    fn edit(&self, edit: impl FnOnce(&mut Vec<Json>) -> Answer) -> Answer {
        self.items.update(|items| edit(items.as_array_mut().expect("it is made as a list")))
    }

    /// Gives `edit` the items, and the index of the one with `id`.
    fn edit_item(&self, id: u64, edit: impl FnOnce(&mut Vec<Json>, usize)) -> Answer {
        self.edit(|items| {
            let index = items.iter().position(|item| item["id"] == id);
            edit(items, index.ok_or((StatusCode::NOT_FOUND, "That item is not on the board."))?);
            Ok(StatusCode::NO_CONTENT)
        })
    }
}

#[derive(serde::Deserialize)]
struct Entry {
    text: String,
}

impl Entry {
    fn checked(&self) -> Result<&str, (StatusCode, &'static str)> {
        let text = Some(self.text.trim()).filter(|text| (1..=LONGEST_TEXT).contains(&text.chars().count()));
        text.ok_or((StatusCode::UNPROCESSABLE_ENTITY, "The text is blank, or too long."))
    }
}

async fn add(State(board): State<Board>, Form(entry): Form<Entry>) -> Answer {
    let item = json!({"id": board.next_id.fetch_add(1, Ordering::Relaxed), "text": entry.checked()?});
    board.edit(|items| {
        if items.len() == MOST_ITEMS {
            return Err((StatusCode::UNPROCESSABLE_ENTITY, "The board is full."));
        }
        items.push(item);
        Ok(StatusCode::NO_CONTENT)
    })
}

async fn save(State(board): State<Board>, Path(id): Path<u64>, Form(entry): Form<Entry>) -> Answer {
    let text = entry.checked()?;
    board.edit_item(id, |items, index| items[index]["text"] = text.into())
}

async fn up(State(board): State<Board>, Path(id): Path<u64>) -> Answer {
    board.edit_item(id, |items, index| items.swap(index, index.saturating_sub(1)))
}

async fn down(State(board): State<Board>, Path(id): Path<u64>) -> Answer {
    board.edit_item(id, |items, index| {
        let below = (index + 1).min(items.len() - 1);
        items.swap(index, below);
    })
}

async fn remove(State(board): State<Board>, Path(id): Path<u64>) -> Answer {
    board.edit_item(id, |items, index| _ = items.remove(index))
}

pub fn router(turbo: &'static str) -> barbel::Result<Router> {
    let mut engine = Engine::with_options(Options::new().escape(Escape::Contextual));
    engine.set_strict(true);
    engine.add_template("board.stache", include_str!("templates/board.stache"))?;
    engine.add_template("item.stache", include_str!("templates/item.stache"))?;

    let texts = ["Oil the oars", "Mend the landing net", "Check the tide table"];
    let items = Property::new((1..).zip(texts).map(|(id, text)| json!({"id": id, "text": text})).collect::<Json>());
    let data = Map::new().with("items", items.clone()).with("longest", LONGEST_TEXT);
    let view = LiveView::new(engine.template("board")?, data);
    Ok(Router::new()
        .route("/", get(async |State(board): State<Board>| board.view.page("/events")))
        .route("/events", get(async |State(board): State<Board>, viewer: Viewer| board.view.events(viewer)))
        .route("/items", post(add))
        .route("/items/{id}", post(save))
        .route("/items/{id}/up", post(up))
        .route("/items/{id}/down", post(down))
        .route("/items/{id}/remove", post(remove))
        .route("/board.css", get(([(CONTENT_TYPE, "text/css")], include_str!("board.css"))))
        .route("/turbo.js", get(([(CONTENT_TYPE, "text/javascript")], turbo)))
        .with_state(Board { view, items, next_id: Arc::new(AtomicU64::new(texts.len() as u64 + 1)) }))
}
