//! What a browser is sent: the element that connects a page, and the server-sent events.

use std::fmt::{self, Write};
use std::hash::{BuildHasher, RandomState};

use barbel::Patch;
use bytes::Bytes;
use siphasher::sip128::SipHasher13;

/// The query parameter in which a page gives its version.
pub(super) const PARAMETER: &str = "barbel-page";

/// A comment, which keeps proxies from closing a quiet stream, and fails once a viewer has vanished.
pub(super) const HEARTBEAT: Bytes = Bytes::from_static(b":\n\n");

/// The hash of a page. Unlike a count, it means the same after a restart, and on another server.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Version(u128);

impl Version {
    pub fn of(html: &str) -> Self {
        Self(SipHasher13::new().hash(html.as_bytes()).as_u128())
    }

    pub fn parse(text: &str) -> Option<Self> {
        u128::from_str_radix(text, 16).ok().map(Self)
    }
}

impl fmt::Display for Version {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{:032x}", self.0)
    }
}

/// `html`, with the element that connects it to `url` at the end of its body.
pub(super) fn connected(html: &str, version: Version, url: &str) -> String {
    let (content, end) = html.split_at(["</html>", "</body>"].into_iter().fold(html, without_end_tag).len());
    let url = url.split('#').next().unwrap_or_default().replace('&', "&amp;").replace('"', "&quot;");
    let separator = if url.contains('?') { "&amp;" } else { "?" };
    // A refresh that morphs the page keeps an element whose id is the same, and with it the old connection.
    let unique = RandomState::new().hash_one(());
    format!(
        "{content}<turbo-stream-source id=\"barbel-{unique:016x}\" src=\"{url}{separator}{PARAMETER}={version}\" \
         hidden></turbo-stream-source>{end}"
    )
}

fn without_end_tag<'h>(html: &'h str, tag: &str) -> &'h str {
    let trimmed = html.trim_ascii_end();
    let parts = trimmed.split_at_checked(trimmed.len().saturating_sub(tag.len()));
    parts.filter(|(_, end)| end.eq_ignore_ascii_case(tag)).map_or(html, |(rest, _)| rest)
}

/// The first event for a page. It keeps the page out of Turbo's cache, from which it would come back patched, yet with
/// the version that it was loaded with.
pub(super) fn greeting(version: Version) -> Bytes {
    let stream = "<turbo-stream action=\"append\" targets=\"head\"><template>\
        <meta name=\"turbo-cache-control\" content=\"no-cache\"></template></turbo-stream>";
    event("retry: 1000\n", stream, Some(version))
}

pub(super) fn patch(patch: &Patch, version: Version) -> Bytes {
    event("", &patch.turbo_stream(), Some(version))
}

pub(super) fn refresh() -> Bytes {
    event("retry: 1000\n", &Patch::refresh().turbo_stream(), None)
}

/// A browser that reconnects sends back the id of the last event that it has had in full.
fn event(fields: &str, stream: &str, id: Option<Version>) -> Bytes {
    let mut event = fields.to_owned();
    // Every kind of line end arrives as a newline, which is also what HTML's parser makes of it.
    for line in stream.lines().flat_map(|line| line.split('\r')) {
        event.extend(["data: ", line, "\n"]);
    }
    if let Some(id) = id {
        _ = writeln!(event, "id: {id}");
    }
    event.push('\n');
    event.into_boxed_str().into_boxed_bytes().into()
}
