//! One step of a patch, and how Turbo spells it.

/// What an [`Operation`] does. A move is a removal and an insertion.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Action {
    /// Puts the HTML in the place of the target.
    Replace,
    /// Removes the target.
    Remove,
    /// Inserts the HTML just before the target.
    Before,
    /// Inserts the HTML just after the target.
    After,
    /// Inserts the HTML at the start of the target's content.
    Prepend,
    /// Inserts the HTML at the end of the target's content.
    Append,
    /// Loads the whole page again.
    Refresh,
}

impl Action {
    /// Its name in a Turbo Stream, such as `replace`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Replace => "replace",
            Self::Remove => "remove",
            Self::Before => "before",
            Self::After => "after",
            Self::Prepend => "prepend",
            Self::Append => "append",
            Self::Refresh => "refresh",
        }
    }
}

/// One step of a [`Patch`](crate::Patch).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Operation {
    action: Action,
    target: String,
    html: String,
}

impl Operation {
    pub(super) fn new(action: Action, target: &str, html: &str) -> Self {
        Self { action, target: target.to_owned(), html: html.to_owned() }
    }

    /// What it does.
    pub fn action(&self) -> Action {
        self.action
    }

    /// The id of the element that it acts on, as `getElementById` takes it. A refresh has none.
    pub fn target(&self) -> Option<&str> {
        Some(self.target.as_str()).filter(|target| !target.is_empty())
    }

    /// The part of the new page that it brings, to be parsed as the content of a `<template>`. A removal and a refresh
    /// have none.
    pub fn html(&self) -> Option<&str> {
        Some(self.html.as_str()).filter(|html| !html.is_empty())
    }

    /// The most bytes that [`Operation::write`] takes for `target` and so many bytes of HTML.
    pub(super) fn size(target: &str, html: usize) -> usize {
        const FRAME: usize = r#"<turbo-stream action="replace" target=""></turbo-stream>"#.len();
        let target: usize = target.chars().map(|letter| reference(letter).map_or(letter.len_utf8(), str::len)).sum();
        FRAME + target + if html > 0 { "<template></template>".len() + html } else { 0 }
    }

    pub(super) fn write(&self, stream: &mut String) {
        stream.extend(["<turbo-stream action=\"", self.action.name()]);
        if let Some(target) = self.target() {
            stream.push_str("\" target=\"");
            for letter in target.chars() {
                stream.push_str(reference(letter).unwrap_or(letter.encode_utf8(&mut [0; 4])));
            }
        }
        stream.push_str("\">");
        if let Some(html) = self.html() {
            stream.extend(["<template>", html, "</template>"]);
        }
        stream.push_str("</turbo-stream>");
    }
}

/// How `letter` is written in an attribute, if not as itself.
fn reference(letter: char) -> Option<&'static str> {
    match letter {
        '&' => Some("&amp;"),
        '"' => Some("&quot;"),
        '<' => Some("&lt;"),
        '>' => Some("&gt;"),
        '\r' => Some("&#13;"),
        _ => None,
    }
}
