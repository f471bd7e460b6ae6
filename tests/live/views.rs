//! `LiveView`, with viewers that read its responses directly. Tokio's clock is paused, so no test waits.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use axum::body::{BodyDataStream, Bytes, to_bytes};
use axum::extract::FromRequestParts;
use axum::http::Request;
use axum::response::{IntoResponse, Response};
use barbel::{Engine, Map, Observable, Patch, Property, Template};
use barbel_axum::{Events, LiveView, Page, Viewer};
use barbel_tests::generate::{Choices, bytes};
use barbel_tests::patches::shown;
use futures_util::StreamExt;
use serde_json::{Value as Json, json};
use tokio::time::{sleep, timeout};

const LIST: &str = "<ul id=list>\n{{#rows}}<li id=\"r{{id}}\">{{text}}</li>\n{{/rows}}</ul>";

fn compile(file: &str, source: &str) -> Template {
    let mut engine = Engine::new();
    engine.set_strict(true);
    engine.add_helper("bump", |count: Property| count.set(count.get().as_u64().unwrap() + 1));
    engine.compile(file, source).unwrap()
}

/// A view of `source`, and how often it has rendered.
fn counted(source: &str, data: Observable) -> (LiveView, impl Fn() -> usize + use<>) {
    let (template, renders) = (compile("t.stache", source), Arc::new(AtomicUsize::new(0)));
    let counter = Arc::clone(&renders);
    let view = LiveView::from_fn(move || {
        counter.fetch_add(1, Ordering::Relaxed);
        Page::render(&template, &data)
    });
    (view, move || renders.load(Ordering::Relaxed))
}

/// A view of one number in an identified element, the number, and the count of renders.
fn number() -> (LiveView, Property, impl Fn() -> usize) {
    let data = Observable::new().with("n", 0);
    let (view, renders) = counted("<p id=n>{{n}}</p>", data.clone());
    (view, data.property("n").unwrap().clone(), renders)
}

async fn body(response: impl IntoResponse) -> String {
    String::from_utf8(to_bytes(response.into_response().into_body(), usize::MAX).await.unwrap().into()).unwrap()
}

async fn viewer(url: &str, last_event: Option<&str>) -> Result<Viewer, Response> {
    let request = last_event.into_iter().fold(Request::get(url), |request, id| request.header("last-event-id", id));
    Viewer::from_request_parts(&mut request.body(()).unwrap().into_parts().0, &()).await
}

/// What a browser's tab keeps.
struct Tab {
    /// The page, without the element that connects it.
    page: String,
    url: String,
    patches: Vec<String>,
    last_event: Option<String>,
    events: Option<BodyDataStream>,
}

impl Tab {
    async fn load(view: &LiveView) -> Self {
        let page = body(view.page("/events")).await;
        let (page, source) = page.split_once("<turbo-stream-source").unwrap();
        let url = source.split('"').nth(3).unwrap().to_owned();
        Self { page: page.to_owned(), url, patches: Vec::new(), last_event: None, events: None }
    }

    async fn open(view: &LiveView) -> Self {
        let mut tab = Self::load(view).await;
        tab.connect(view).await;
        tab
    }

    /// Also takes the first event, which is no patch.
    async fn connect(&mut self, view: &LiveView) {
        let viewer = viewer(&self.url, self.last_event.as_deref()).await.unwrap();
        self.events = Some(view.events(viewer).into_response().into_body().into_data_stream());
        self.event().await.unwrap();
    }

    /// The next event, if one comes within a second.
    async fn event(&mut self) -> Option<Bytes> {
        let event = timeout(Duration::from_secs(1), self.events.as_mut()?.next()).await.ok()??.unwrap();
        let id = str::from_utf8(&event).unwrap().lines().find_map(|line| line.strip_prefix("id: "));
        self.last_event = id.map(str::to_owned).or(self.last_event.take());
        Some(event)
    }

    /// Applies the next patch, and gives it.
    async fn step(&mut self, view: &LiveView) -> Option<String> {
        let event = self.event().await?;
        let lines = str::from_utf8(&event).unwrap().lines().filter_map(|line| line.strip_prefix("data: "));
        let patch = lines.collect::<Vec<_>>().join("\n");
        if patch == Patch::refresh().turbo_stream() {
            *self = Self::open(view).await;
        } else {
            self.patches.push(patch.clone());
        }
        Some(patch)
    }

    async fn catch_up(&mut self, view: &LiveView) -> Vec<String> {
        let mut patches = Vec::new();
        while let Some(patch) = self.step(view).await {
            patches.push(patch);
        }
        patches
    }

    #[track_caller]
    fn assert_shows(&self, page: &str) {
        assert_eq!(shown(&self.page, &self.patches), shown(page, &[]));
    }
}

#[tokio::test(start_paused = true)]
async fn every_dialect_follows_a_property() {
    for file in ["t.mustache", "t.hbs", "t.stache", "t.tz"] {
        let user = Property::new(json!({"name": "Ada"}));
        let view = LiveView::new(compile(file, "<p id=p>{{user.name}}</p>"), Map::new().with("user", user.clone()));
        let mut tab = Tab::open(&view).await;
        user.update(|user| user["name"] = "Bo\r\n\ndata: <".into());
        assert_eq!(tab.catch_up(&view).await.len(), 1, "{file}");
        tab.assert_shows("<p id=p>Bo\n\ndata: &lt;</p>");
    }
}

#[tokio::test(start_paused = true)]
async fn a_burst_gives_one_render_and_one_patch_which_all_viewers_share() {
    let (view, number, renders) = number();
    let (mut first, mut second) = (Tab::open(&view).await, Tab::open(&view).await);
    for value in 1..=10 {
        number.set(value);
        sleep(Duration::from_millis(1)).await;
    }
    let events = [first.event().await.unwrap(), second.event().await.unwrap()];
    assert!(str::from_utf8(&events[0]).unwrap().contains("<p id=n>10</p>"));
    assert_eq!(events[0].as_ptr(), events[1].as_ptr());
    assert_eq!((first.event().await, renders()), (None, 2));
}

#[tokio::test(start_paused = true)]
async fn a_steady_stream_of_changes_gives_a_patch_after_each_pause() {
    let (view, number, renders) = number();
    view.set_pause(Duration::from_millis(95));
    let _tab = Tab::open(&view).await;
    for value in 1..=100 {
        number.set(value);
        sleep(Duration::from_millis(10)).await;
    }
    assert_eq!(renders(), 11);
}

#[tokio::test(start_paused = true)]
async fn only_what_the_latest_render_read_leads_to_another() {
    let data = Observable::new().with("open", false).with("detail", 1);
    let (view, renders) = counted("<p id=p>{{#if(open)}}{{detail}}{{/if}}</p>", data.clone());
    let mut tab = Tab::open(&view).await;
    let steps = [
        ("detail", json!(2), 1),
        ("open", json!(true), 2),
        ("detail", json!(3), 3),
        ("open", json!(false), 4),
        ("detail", json!(4), 4),
    ];
    for (name, value, expected) in steps {
        data.property(name).unwrap().set(value);
        tab.catch_up(&view).await;
        assert_eq!(renders(), expected, "{name}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_render_that_writes_what_it_reads_does_not_wake_itself() {
    let (view, renders) = counted("<p id=p>{{n}}{{bump(n)}}</p>", Observable::new().with("n", 0));
    assert_eq!((Tab::open(&view).await.event().await, renders()), (None, 1));
}

#[tokio::test(start_paused = true)]
async fn other_data_follows_when_the_program_says_so_and_no_difference_sends_nothing() {
    let (template, text) = (compile("t.hbs", "<p id=p>{{this}}</p>"), Arc::new(Mutex::new("old")));
    let shared = Arc::clone(&text);
    let view = LiveView::from_fn(move || Page::render(&template, *shared.lock().unwrap()));
    let mut tab = Tab::open(&view).await;
    view.changed();
    assert_eq!(tab.event().await, None);
    *text.lock().unwrap() = "new";
    view.changed();
    tab.catch_up(&view).await;
    tab.assert_shows("<p id=p>new</p>");
}

#[tokio::test(start_paused = true)]
async fn a_change_between_the_page_and_the_stream_arrives_as_a_patch() {
    let (view, number, _) = number();
    let mut tab = Tab::load(&view).await;
    number.set(1);
    tab.connect(&view).await;
    assert_eq!(tab.catch_up(&view).await, [Patch::between("<p id=n>0</p>", "<p id=n>1</p>").turbo_stream()]);
}

#[tokio::test(start_paused = true)]
async fn a_change_during_a_render_leads_to_another() {
    let (template, number) = (compile("t.hbs", "<p id=p>{{this}}</p>"), Property::new(0));
    let view = LiveView::from_fn(move || {
        let page = Page::render(&template, &number);
        if number.get() == 0 {
            std::thread::scope(|scope| _ = scope.spawn(|| number.set(1)));
        }
        page
    });
    let mut tab = Tab::open(&view).await;
    tab.catch_up(&view).await;
    assert_eq!(tab.page, "<p id=p>0</p>");
    tab.assert_shows("<p id=p>1</p>");
}

#[tokio::test(start_paused = true)]
async fn a_viewer_that_falls_far_behind_gets_a_fresh_page_and_one_that_joins_late_gets_one_patch() {
    let (view, text, _) = number();
    let (mut slow, mut late) = (Tab::open(&view).await, Tab::load(&view).await);
    text.set(1);
    slow.step(&view).await;
    for length in 10_000..10_020 {
        text.set("x".repeat(length));
        sleep(Duration::from_millis(50)).await;
    }
    assert!(slow.catch_up(&view).await == [Patch::refresh().turbo_stream()]);
    late.connect(&view).await;
    assert_eq!((late.catch_up(&view).await.len(), &*late.page), (1, "<p id=n>0</p>"));
    for tab in [slow, late] {
        tab.assert_shows(&format!("<p id=n>{}</p>", "x".repeat(10_019)));
    }
}

#[tokio::test(start_paused = true)]
async fn after_a_restart_a_viewer_is_refreshed_only_if_the_page_differs() {
    let (view, first_number, _) = number();
    let mut tab = Tab::open(&view).await;
    first_number.set(5);
    tab.catch_up(&view).await;
    for (value, expected) in [(5, vec![]), (6, vec![Patch::refresh().turbo_stream()])] {
        let (restarted, number, _) = number();
        number.set(value);
        tab.connect(&restarted).await;
        assert_eq!(tab.catch_up(&restarted).await, expected);
    }
}

#[tokio::test(start_paused = true)]
async fn whatever_viewers_do_each_only_ever_shows_a_page_that_was_rendered_and_ends_on_the_last() {
    let template = compile("t.mustache", LIST);
    for seed in 0..60 {
        let bytes = bytes(seed, 400);
        let (mut choices, rows) = (Choices(&bytes), Property::new(json!([])));
        let data = Map::new().with("rows", rows.clone());
        let (view, mut pages) = (LiveView::new(template.clone(), data.clone()), vec![template.render(&data).unwrap()]);
        let mut tabs = [Tab::open(&view).await, Tab::open(&view).await, Tab::load(&view).await];
        for id in 0..80 {
            let tab = &mut tabs[choices.below(3)];
            match choices.below(8) {
                0 => tab.events = None,
                1 => tab.connect(&view).await,
                2 | 3 => _ = tab.step(&view).await,
                _ => {
                    rows.update(|rows| edit(rows.as_array_mut().unwrap(), id, &mut choices));
                    pages.push(template.render(&data).unwrap());
                    sleep(Duration::from_millis(choices.pick(&[0, 30]))).await;
                }
            }
            let showing = shown(&tab.page, &tab.patches);
            assert!(pages.iter().rev().any(|page| shown(page, &[]) == showing), "{seed}: {showing:?}");
        }
        for mut tab in tabs {
            tab.connect(&view).await;
            tab.catch_up(&view).await;
            tab.assert_shows(pages.last().unwrap());
        }
    }
}

fn edit(rows: &mut Vec<Json>, id: usize, choices: &mut Choices<'_>) {
    let at = choices.below(rows.len() + 1);
    match choices.below(5) {
        0 if at < rows.len() => _ = rows.remove(at),
        1 if at < rows.len() => rows[at]["text"] = choices.pick(&["a", "b"]).into(),
        2 => rows.rotate_left(at),
        _ => rows.insert(at, json!({"id": id, "text": "a"})),
    }
}

#[tokio::test(start_paused = true)]
async fn a_view_without_viewers_does_not_render_and_is_freed_with_its_last_holder() {
    let (template, number, held) =
        (compile("t.hbs", "<p id=p>{{this}}</p>"), Property::new(0), Arc::new(AtomicUsize::new(0)));
    let (data, renders) = (number.clone(), Arc::clone(&held));
    let view = LiveView::from_fn(move || {
        renders.fetch_add(1, Ordering::Relaxed);
        Page::render(&template, &data)
    });
    let tabs = [Tab::open(&view).await, Tab::open(&view).await];
    assert_eq!(view.viewers(), 2);
    drop(tabs);
    number.set(1);
    sleep(Duration::from_secs(1)).await;
    assert_eq!((view.viewers(), held.load(Ordering::Relaxed)), (0, 1));
    drop(view);
    assert_eq!(Arc::strong_count(&held), 1);
}

#[tokio::test(start_paused = true)]
async fn a_failed_render_keeps_the_last_good_page_and_is_reported_until_one_succeeds() {
    let user = Property::new(json!({}));
    let view = LiveView::new(compile("t.hbs", "<p id=p>{{user.name}}</p>"), Map::new().with("user", user.clone()));
    assert_eq!(view.page("/events").into_response().status(), 500);
    user.set(json!({"name": "Ada"}));
    let mut tab = Tab::open(&view).await;
    user.set(json!({}));
    assert_eq!(tab.event().await, None);
    assert!(view.failure().unwrap().to_string().contains("t.hbs:1:9"));
    assert_eq!(Tab::load(&view).await.page, "<p id=p>Ada</p>");
    user.set(json!({"name": "Bo"}));
    tab.catch_up(&view).await;
    tab.assert_shows("<p id=p>Bo</p>");
    assert!(view.failure().is_none());
}

#[tokio::test(start_paused = true)]
async fn a_failed_render_is_tried_again_every_five_seconds_and_a_good_one_is_not() {
    let (template, renders) = (compile("t.hbs", "<p id=p>{{this}}</p>"), Arc::new(AtomicUsize::new(0)));
    let counter = Arc::clone(&renders);
    let view = LiveView::from_fn(move || match counter.fetch_add(1, Ordering::Relaxed) {
        1 | 2 => Err(barbel::Error::new("the database is away").into()),
        render => Page::render(&template, render),
    });
    let mut tab = Tab::open(&view).await;
    view.changed();
    sleep(Duration::from_secs(11)).await;
    tab.catch_up(&view).await;
    tab.assert_shows("<p id=p>3</p>");
    sleep(Duration::from_secs(60)).await;
    assert_eq!(renders.load(Ordering::Relaxed), 4);
}

#[test]
fn a_panic_and_a_page_that_is_not_html_are_failures() {
    let message = |view: LiveView| view.page("/events").unwrap_err().error().message().to_owned();
    assert_eq!(message(LiveView::from_fn(|| panic!("on purpose"))), "the render panicked");
    let feed = LiveView::new(compile("a.json.hbs", "1"), ());
    assert_eq!(message(feed), "a live view must be HTML, and this is `application/json`");
}

#[tokio::test(start_paused = true)]
async fn the_connecting_element_ends_the_body_and_keeps_the_query() {
    let view = LiveView::new(compile("t.hbs", "<html><body><p></p>\n</BODY>\n</html>\n"), ());
    let page = body(view.page("/events?room=\"a\"&b#part")).await;
    assert!(page.starts_with("<html><body><p></p>\n<turbo-stream-source "), "{page}");
    assert!(page.contains(" src=\"/events?room=&quot;a&quot;&amp;b&amp;barbel-page="), "{page}");
    assert!(page.ends_with("</turbo-stream-source></BODY>\n</html>\n"), "{page}");
}

#[tokio::test(start_paused = true)]
async fn a_request_from_no_page_is_refused_and_a_garbled_one_is_refreshed() {
    assert_eq!(viewer("/events?other=1", None).await.unwrap_err().status(), 400);
    let events = body(number().0.events(viewer("/events?barbel-page=%", None).await.unwrap())).await;
    assert_eq!(events, format!("retry: 1000\ndata: {}\n\n", Patch::refresh().turbo_stream()));
    assert_eq!(body(Events::refresh()).await, events);
}

#[tokio::test(start_paused = true)]
async fn a_quiet_stream_has_a_heartbeat_and_ends_when_the_program_says() {
    let (view, ..) = number();
    let viewer = viewer(&Tab::load(&view).await.url, None).await.unwrap();
    let events = body(view.events(viewer).until(sleep(Duration::from_secs(40)))).await;
    assert_eq!((events.matches("\n:\n").count(), view.viewers()), (2, 0), "{events}");
}
