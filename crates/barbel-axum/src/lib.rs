//! Turns [Barbel](https://docs.rs/barbel)'s renders into [axum](https://docs.rs/axum) responses.
//!
//! ```
//! use axum::{Router, extract::State, routing::get};
//! use barbel::{Engine, Escape, Map, Options};
//! use barbel_axum::{Failure, Page};
//!
//! async fn hello(State(engine): State<Engine>) -> Result<Page, Failure> {
//!     Page::render(&engine.template("hello")?, Map::new().with("name", "Ada"))
//! }
//!
//! let mut engine = Engine::with_options(Options::new().escape(Escape::Contextual));
//! engine.add_template("hello.hbs", "<h1>Hello, {{name}}!</h1>")?;
//! let app: Router = Router::new().route("/", get(hello)).with_state(engine);
//! # Ok::<(), barbel::Error>(())
//! ```
//!
//! With the default feature `live`, a `LiveView` is a page that follows its data in the browser.

#[cfg(feature = "live")]
mod live;
mod media;

use std::fmt;

use axum_core::response::{IntoResponse, Response};
use barbel::{Data, Escape, Render, Template};
use http::header::CONTENT_TYPE;
use http::{HeaderValue, StatusCode};
#[cfg(feature = "live")]
pub use live::{Events, LiveView, Viewer};
use media::Media;

/// A finished render, as a response with status 200.
///
/// The content type follows from the template's inner extension, as in `feed.xml.hbs`. With none that is known, it is
/// HTML only if values were escaped for HTML.
///
/// Where the template's escaper does not suit that type, as HTML's does not suit `app.js.hbs`, it is rendered with one
/// that does. In XML, each character that XML forbids becomes U+FFFD.
#[derive(Clone, Debug)]
#[must_use]
pub struct Page {
    content_type: &'static str,
    body: String,
}

impl Page {
    /// Renders `template`. Nothing is sent until all of it is there, so a failure never leaves half a page.
    pub fn render(template: &Template, data: impl Data) -> Result<Self, Failure> {
        Self::render_with(template, data, |render| render)
    }

    /// Renders only the block or inline partial `block`, for a request that updates part of a page.
    pub fn render_block(template: &Template, block: &str, data: impl Data) -> Result<Self, Failure> {
        Self::render_with(template, data, |render| render.block(block))
    }

    /// Renders `template` after `prepare` has given it state, variables or a block. The escaper is chosen afterwards.
    pub fn render_with<'r>(
        template: &'r Template,
        data: impl Data,
        prepare: impl FnOnce(Render<'r>) -> Render<'r>,
    ) -> Result<Self, Failure> {
        let media = Media::of(template);
        let escape = media.escape(template.escape());
        Ok(Self::escaped(&media, escape, prepare(template.prepare()).escape(escape).render(data)?))
    }

    /// The response for `body`, which `template` has rendered with its own escaper.
    ///
    /// If that does not suit its content type, it is sent as plain text. [`Page::render_with`] has no such case.
    pub fn new(template: &Template, body: String) -> Self {
        Self::escaped(&Media::of(template), template.escape(), body)
    }

    fn escaped(media: &Media, escape: &Escape, body: String) -> Self {
        Self { content_type: media.content_type(escape), body: media.clean(body) }
    }
}

impl IntoResponse for Page {
    fn into_response(self) -> Response {
        let mut response = Response::new(self.body.into());
        response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static(self.content_type));
        response
    }
}

/// A Barbel error, as a response with status 500. The error is logged through `tracing`, and the visitor sees none of it.
#[derive(Clone, Debug)]
pub struct Failure(barbel::Error);

impl Failure {
    /// The error.
    pub fn error(&self) -> &barbel::Error {
        &self.0
    }
}

impl From<barbel::Error> for Failure {
    fn from(error: barbel::Error) -> Self {
        Self(error)
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(out)
    }
}

impl std::error::Error for Failure {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.0.source()
    }
}

impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        tracing::error!("a page cannot be rendered: {}", self.0);
        (StatusCode::INTERNAL_SERVER_ERROR, "Internal Server Error").into_response()
    }
}
