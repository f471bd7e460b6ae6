//! One viewer's stream. It has no queue: the next event is looked up only when the connection has room for it.

use std::convert::Infallible;
use std::fmt;
use std::pin::Pin;
use std::sync::Arc;
use std::time::Duration;

use axum_core::body::Body;
use axum_core::extract::FromRequestParts;
use axum_core::response::{IntoResponse, Response};
use bytes::Bytes;
use futures_util::{Stream, StreamExt, stream};
use http::StatusCode;
use http::request::Parts;
use tokio::sync::watch;

use super::history::{History, Step};
use super::publisher::{Publisher, Task};
use super::wire::{self, Version};

const HEARTBEAT: Duration = Duration::from_secs(15);

/// An extractor for the route of a view's events. It tells which page a browser has, and nothing of who uses it.
///
/// A request that does not come from [`LiveView::page`](crate::LiveView::page) gets status 400.
#[derive(Clone, Debug)]
pub struct Viewer {
    /// `None` if it is nothing that this crate writes.
    version: Option<Version>,
    is_reconnecting: bool,
}

impl<S: Sync> FromRequestParts<S> for Viewer {
    type Rejection = Response;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Response> {
        let mut pairs = parts.uri.query().unwrap_or_default().rsplit('&').filter_map(|pair| pair.split_once('='));
        let Some((_, loaded)) = pairs.find(|&(name, _)| name == wire::PARAMETER) else {
            let message = format!("The query has no `{}`. Only a live page connects here.", wire::PARAMETER);
            return Err((StatusCode::BAD_REQUEST, message).into_response());
        };
        let patched = parts.headers.get("last-event-id").map(|id| id.to_str().unwrap_or_default());
        Ok(Self { version: Version::parse(patched.unwrap_or(loaded)), is_reconnecting: patched.is_some() })
    }
}

/// A response of server-sent events, from [`LiveView::events`](crate::LiveView::events). It needs Tokio's timer.
#[must_use]
pub struct Events(Pin<Box<dyn Stream<Item = Bytes> + Send>>);

impl Events {
    pub(super) fn new(publisher: Arc<Publisher>, Viewer { version, is_reconnecting }: Viewer) -> Self {
        let Some(version) = version else { return Self::refresh() };
        let greeting = if is_reconnecting { wire::HEARTBEAT } else { wire::greeting(version) };
        let events = async move {
            let (history, _task) = publisher.subscribe();
            let cursor = Cursor { history, _task, version, is_joining: true };
            // A refresh is the last event. Turbo ignores one while it loads a page, and then the browser reconnects and
            // is sent another.
            let rest = stream::unfold(Some(cursor), async |cursor| {
                let mut cursor = cursor?;
                Some(cursor.next().await.map_or_else(|| (wire::refresh(), None), |event| (event, Some(cursor))))
            });
            stream::iter([greeting]).chain(rest)
        };
        Self(Box::pin(stream::once(events).flatten()))
    }

    /// A response that only has the browser load its page again, and gives nothing away.
    ///
    /// Answer with this where a login has expired, so that the page's own route can redirect. After an error status, a
    /// browser would keep showing the page and never ask again.
    pub fn refresh() -> Self {
        Self(Box::pin(stream::iter([wire::refresh()])))
    }

    /// Ends the response once `end` is done, as when a session expires or the server shuts down. The browser then asks
    /// the route again.
    pub fn until(self, end: impl Future + Send + 'static) -> Self {
        Self(Box::pin(self.0.take_until(async { _ = end.await })))
    }
}

impl IntoResponse for Events {
    fn into_response(self) -> Response {
        // The last keeps nginx from holding events back.
        let headers =
            [("content-type", "text/event-stream"), ("cache-control", "no-store"), ("x-accel-buffering", "no")];
        (headers, Body::from_stream(self.0.map(Ok::<_, Infallible>))).into_response()
    }
}

impl fmt::Debug for Events {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Events").finish_non_exhaustive()
    }
}

/// A viewer's place in the history.
struct Cursor {
    history: watch::Receiver<History>,
    _task: Arc<Task>,
    /// The page that it has once all its events have arrived.
    version: Version,
    is_joining: bool,
}

impl Cursor {
    /// The next event, or `None` if no patch leads on from its page.
    async fn next(&mut self) -> Option<Bytes> {
        let (version, is_joining) = (self.version, std::mem::take(&mut self.is_joining));
        let is_behind = |history: &History| history.current().is_some_and(|page| page.version != version);
        let step = {
            let Ok(history) = tokio::time::timeout(HEARTBEAT, self.history.wait_for(is_behind)).await else {
                return Some(wire::HEARTBEAT);
            };
            let history = history.ok()?;
            match history.step_from(version) {
                Some(step) => step.clone(),
                // Later on, this would be work for each viewer at every refresh.
                None if is_joining => {
                    let (old, new) = (history.served(version)?.clone(), history.current()?.clone());
                    drop(history);
                    Step::between(&old, &new)?
                }
                None => return None,
            }
        };
        self.version = step.to;
        Some(step.event)
    }
}
