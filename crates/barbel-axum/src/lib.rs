//! Turns [Barbel](https://docs.rs/barbel)'s renders into [axum](https://docs.rs/axum) responses.
//!
//! ```
//! use axum::{Router, extract::State, routing::get};
//! use barbel::{Engine, Map};
//! use barbel_axum::{Failure, Page};
//!
//! async fn hello(State(engine): State<Engine>) -> Result<Page, Failure> {
//!     Page::render(&engine.template("hello")?, Map::new().with("name", "Ada"))
//! }
//!
//! let mut engine = Engine::new();
//! engine.add_template("hello.hbs", "<h1>Hello, {{name}}!</h1>")?;
//! let app: Router = Router::new().route("/", get(hello)).with_state(engine);
//! # Ok::<(), barbel::Error>(())
//! ```

use std::fmt;

use axum_core::response::{IntoResponse, Response};
use barbel::{Data, Escape, Template};
use http::header::CONTENT_TYPE;
use http::{HeaderValue, StatusCode};

const HTML: &str = "text/html; charset=utf-8";
const TEXT: &str = "text/plain; charset=utf-8";
const BY_EXTENSION: [(&str, &str); 9] = [
    ("html", HTML),
    ("htm", HTML),
    ("txt", TEXT),
    ("css", "text/css; charset=utf-8"),
    ("csv", "text/csv; charset=utf-8"),
    ("js", "text/javascript; charset=utf-8"),
    ("json", "application/json"),
    ("svg", "image/svg+xml"),
    ("xml", "application/xml"),
];

/// A finished render, as a response with status 200.
///
/// The content type follows from the template's inner extension, as in `feed.xml.hbs`. With none that is known, it is
/// HTML only if values were escaped for HTML.
#[derive(Clone, Debug)]
#[must_use]
pub struct Page {
    content_type: &'static str,
    body: String,
}

impl Page {
    /// Renders `template`. Nothing is sent until all of it is there, so a failure never leaves half a page.
    pub fn render(template: &Template, data: impl Data) -> Result<Self, Failure> {
        Ok(Self::new(template, template.render(data)?))
    }

    /// Renders only the block or inline partial `block`, for a request that updates part of a page.
    pub fn render_block(template: &Template, block: &str, data: impl Data) -> Result<Self, Failure> {
        Ok(Self::new(template, template.prepare().block(block).render(data)?))
    }

    /// The response for `body`, which `template` has rendered: for example through [`Template::prepare`].
    pub fn new(template: &Template, body: String) -> Self {
        let inner = template.inner_extension().unwrap_or_default();
        let content_type =
            match (BY_EXTENSION.iter().find(|(known, _)| known.eq_ignore_ascii_case(inner)), template.escape()) {
                (Some((_, content_type)), _) => content_type,
                (None, Escape::Html) => HTML,
                (None, Escape::Json) => "application/json",
                (None, _) => TEXT,
            };
        Self { content_type, body }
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
