//! Pages that follow their data.
//!
//! A [`publisher`] renders, and adds each page's patch to a [`history`]. Each viewer's [`events`] walk that at their own
//! pace, knowing only the version of the page that the viewer has. [`wire`] spells what the browser is sent.

mod events;
mod history;
mod publisher;
mod wire;

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use barbel::{Data, Template};
pub use events::{Events, Viewer};
use publisher::Publisher;

use crate::{Failure, Page};

/// A template and its data, whose viewers are sent what changes, as [Turbo](https://turbo.hotwired.dev) Streams.
///
/// It needs two routes: one for the page, which must load Turbo, and one for its events. **Both give the page's content
/// away, so guard them alike.**
///
/// ```
/// use axum::{Router, extract::State, routing::get};
/// use barbel::{Observable, Template};
/// use barbel_axum::{LiveView, Viewer};
///
/// let template = Template::compile(r#"<script src="/turbo.js"></script><p id="stock">{{stock}} left</p>"#)?;
/// let data = Observable::new().with("stock", 4);
/// let app: Router = Router::new()
///     .route("/", get(async |State(view): State<LiveView>| view.page("/events")))
///     .route("/events", get(async |State(view): State<LiveView>, viewer: Viewer| view.events(viewer)))
///     .with_state(LiveView::new(template, data.clone()));
///
/// data.property("stock").unwrap().set(3); // every open page follows
/// # Ok::<(), barbel::Error>(())
/// ```
///
/// Its clones are the same view, and all its viewers share each render and each patch. While it has none, it renders only
/// when it is asked for the page. Each viewer keeps it alive, so to replace a view, end its streams with [`Events::until`].
#[derive(Clone)]
pub struct LiveView(Arc<Publisher>);

impl LiveView {
    /// A view that renders again when a [`Property`](barbel::Property) that it has read is written, or after
    /// [`LiveView::changed`].
    pub fn new(template: Template, data: impl Data + Send + 'static) -> Self {
        Self::from_fn(move || Page::render(&template, &data))
    }

    /// The same for any HTML page that `render` makes, such as one of data behind a lock.
    ///
    /// [`LiveView::page`] may call `render`, so hold no lock then that `render` takes.
    pub fn from_fn(render: impl FnMut() -> Result<Page, Failure> + Send + 'static) -> Self {
        Self(Arc::new(Publisher::new(Box::new(render))))
    }

    /// Sets how long it waits after a change, for others to join the same patch. That is 20 ms at first.
    pub fn set_pause(&self, pause: Duration) {
        self.0.set_pause(pause);
    }

    /// Says that its data has changed. Any thread may call this, and it does not wait for the render.
    pub fn changed(&self) {
        self.0.changed();
    }

    /// The current page, with an element at its end that connects to the route at the URL `events`.
    ///
    /// If the latest render has failed, this is the last good page. It fails only if there has been none.
    pub fn page(&self, events: &str) -> Result<Page, Failure> {
        let page = self.0.serve()?;
        Ok(Page { content_type: crate::media::HTML, body: wire::connected(&page.html, page.version, events) })
    }

    /// The response that keeps `viewer`'s page current.
    pub fn events(&self, viewer: Viewer) -> Events {
        Events::new(Arc::clone(&self.0), viewer)
    }

    /// Why the latest render has failed, if it has. That is also logged through `tracing`.
    pub fn failure(&self) -> Option<Failure> {
        self.0.failure()
    }

    /// How many viewers are connected.
    pub fn viewers(&self) -> usize {
        self.0.viewers()
    }
}

impl fmt::Debug for LiveView {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("LiveView").field("viewers", &self.viewers()).finish_non_exhaustive()
    }
}
