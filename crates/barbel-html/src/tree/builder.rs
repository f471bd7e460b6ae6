//! The standard's tree construction, as far as it opens and closes elements. What moves nodes is only noted.

use std::ops::Range;

use super::open::{Open, lower_case};
use super::tokens::{Cutter, Token, TokenKind, attribute, attributes};
use super::{Namespace, Tree};
use crate::elements::{Realm, Traits, is_font_attribute, is_html_encoding};

const SECTIONS: [&str; 3] = ["tbody", "thead", "tfoot"];
const TABLE_FRAME: [&str; 5] = ["table", "tbody", "thead", "tfoot", "tr"];

/// How far the document has got.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Stage {
    Start,
    Head,
    AfterHead,
    Body,
}

/// Gives the tokens of a page, and builds its [`Tree`] on the way, since each depends on the other.
pub struct Parser<'h> {
    pub(super) cutter: Cutter<'h>,
    pub(super) open: Open<'h>,
    pub(super) stage: Stage,
    /// Whether a form has started, and no end tag has come for it.
    pub(super) has_form: bool,
    /// `</body>` and `</html>`, which count only if no content follows them.
    last_tags: [Option<Range<usize>>; 2],
}

impl<'h> Iterator for Parser<'h> {
    type Item = Token<'h>;

    fn next(&mut self) -> Option<Token<'h>> {
        let token = self.cutter.next()?;
        let is_raw = match token.kind {
            TokenKind::StartTag | TokenKind::SelfClosingTag => self.start(&token),
            TokenKind::EndTag => {
                self.end(&lower_case(token.name), token.range.clone());
                false
            }
            TokenKind::Text => {
                self.text(token.range.clone());
                return Some(token);
            }
            _ => return Some(token),
        };
        self.cutter.lexer.resume(is_raw, self.open.top().realm != Realm::Html);
        Some(token)
    }
}

impl<'h> Parser<'h> {
    /// A parser at the start of `html`.
    pub fn new(html: &'h str) -> Self {
        let (cutter, open) = (Cutter::new(html), Open::new(html));
        Self { cutter, open, stage: Stage::Start, has_form: false, last_tags: [None, None] }
    }

    /// Reads the rest of the page, and gives its tree.
    pub fn finish(mut self) -> Tree<'h> {
        self.by_ref().for_each(drop);
        let [body, html] = self.last_tags.clone();
        // Of the two in the wrong order, `</html>` is left to lie in no element.
        let html = html.filter(|html| body.as_ref().is_none_or(|body| body.end <= html.start));
        for (name, end_tag) in [("body", body), ("html", html)] {
            if let (depth @ 1.., Some(end_tag)) = (self.open.find(&[name]), end_tag) {
                self.open.empty(depth, end_tag.start);
                self.open.pop(end_tag);
            }
        }
        self.open.empty(0, self.open.tree.html.len());
        self.open.tree
    }

    fn text(&mut self, range: Range<usize>) {
        let blank = self.open.tree.html[range.clone()].bytes().take_while(u8::is_ascii_whitespace).count();
        if blank < range.len() && !self.open.top().traits.has(Traits::RAW) {
            self.last_tags = [None, None];
            self.enter_body(range.start + blank);
            self.leave_table_frame(range.start + blank);
        }
    }

    fn enter_body(&mut self, at: usize) {
        if self.stage != Stage::Body && self.open.find(&["template"]) == 0 {
            self.end_current(&["head"], at);
            self.stage = Stage::Body;
        }
    }

    /// Deals with content that has no place between the parts of a table.
    fn leave_table_frame(&mut self, at: usize) {
        if self.open.top().traits.has(Traits::TABLE_PART | Traits::SCOPE) {
            self.end_current(&["colgroup"], at);
            if self.open.is_in(&TABLE_FRAME) {
                self.open.note_repair(at);
            }
        }
    }

    fn end_current(&mut self, names: &[&str], at: usize) {
        if self.open.is_in(names) {
            self.open.pop(at..at);
        }
    }

    fn end_in_scope(&mut self, names: &[&str], stops: &[&str], end_tag: Range<usize>) -> bool {
        self.open.in_scope(names, stops).map(|depth| self.open.close(depth, end_tag)).is_some()
    }

    /// Ends the innermost elements whose end tags are optional, up to one called `kept`.
    fn end_short(&mut self, kept: &[&str], at: usize) {
        while self.open.top().traits.has(Traits::SHORT) && !self.open.is_in(kept) {
            self.open.pop(at..at);
        }
    }

    fn leave_foreign(&mut self, at: usize) {
        while self.open.top().realm.is_left_for_html() {
            self.open.pop(at..at);
        }
    }

    fn imply(&mut self, name: &'static str, at: usize) {
        self.open.push(name, at..at, Namespace::Html, Realm::Html);
    }

    /// Takes a start tag, and says whether raw text follows it.
    fn start(&mut self, token: &Token<'h>) -> bool {
        let (name, html, tag) = (lower_case(token.name), self.open.tree.html, token.range.clone());
        let traits = Traits::of(name.as_bytes());
        self.last_tags = [None, None];
        if !self.open.top().realm.takes_as_html(name.as_bytes()) {
            let is_styled = || attributes(html, tag.clone()).any(|it| is_font_attribute(html[it.name].as_bytes()));
            if !(traits.has(Traits::BREAKS_OUT) || name == "font" && is_styled()) {
                self.start_foreign(token, self.open.current().map_or(Namespace::Svg, |outer| outer.namespace));
                return false;
            }
            self.leave_foreign(tag.start);
        }
        if !self.make_way(&name, traits, tag.clone()) {
            return false;
        }
        match &*name {
            "svg" => self.start_foreign(token, Namespace::Svg),
            "math" => self.start_foreign(token, Namespace::MathMl),
            _ => self.open.push(token.name, tag.clone(), Namespace::Html, Realm::Html),
        }
        if traits.has(Traits::VOID) {
            self.open.pop(tag.end..tag.end);
        }
        traits.has(Traits::RAW)
    }

    fn start_foreign(&mut self, token: &Token<'h>, namespace: Namespace) {
        let encoding = || attribute(self.open.tree.html, token.range.clone(), "encoding");
        let encodes_html =
            namespace == Namespace::MathMl && encoding().is_some_and(|it| is_html_encoding(it.as_bytes()));
        let realm = Realm::of(lower_case(token.name).as_bytes(), namespace == Namespace::Svg, encodes_html);
        self.open.push(token.name, token.range.clone(), namespace, realm);
        if token.kind == TokenKind::SelfClosingTag {
            self.open.pop(token.range.end..token.range.end);
        }
    }

    /// Ends and opens what the HTML start tag `name` implies, and says whether it makes an element.
    fn make_way(&mut self, name: &str, traits: Traits, tag: Range<usize>) -> bool {
        let at = tag.start;
        if matches!(name, "html" | "head" | "body" | "frameset" | "frame") {
            return self.start_frame(name, at);
        }
        match self.stage {
            Stage::Start | Stage::Head if traits.has(Traits::METADATA) => self.stage = Stage::Head,
            Stage::AfterHead if traits.has(Traits::METADATA) && name != "noscript" => self.open.note_repair(at),
            _ => self.enter_body(at),
        }
        if traits.has(Traits::TABLE_PART) {
            return self.start_table_part(name, at);
        }
        if name == "table" && self.open.find(&["table"]) > self.open.find(&["td", "th", "caption", "template"]) {
            self.open.close(self.open.find(&["table"]), at..at);
        }
        match name {
            "template" => {}
            "script" | "style" => self.end_current(&["colgroup"], at),
            _ => self.leave_table_frame(at),
        }
        match name {
            "form" if self.open.find(&["template"]) == 0 && std::mem::replace(&mut self.has_form, true) => {
                return false;
            }
            "select" if self.end_in_scope(&["select"], &[], at..at) => return false,
            "input" => _ = self.end_in_scope(&["select"], &[], at..at),
            "button" => _ = self.end_in_scope(&["button"], &[], at..at),
            "a" | "nobr" if self.open.find(&[name]) > self.open.find(&["td", "th", "caption", "template"]) => {
                self.end_formatting(name, at..at);
            }
            "li" | "dd" | "dt" => {
                let item = self.open.find(if name == "li" { &["li"] } else { &["dd", "dt"] });
                if item >= self.open.top().nearest.item_stop.max(1) {
                    self.open.close(item, at..at);
                }
            }
            "option" | "optgroup" | "hr" if self.open.in_scope(&["select"], &[]).is_some() => {
                if name == "hr" {
                    self.end_in_scope(&["p"], &["button"], at..at);
                }
                self.end_short(if name == "option" { &["optgroup"] } else { &[] }, at);
            }
            "option" | "optgroup" => self.end_current(&["option"], at),
            "rb" | "rtc" | "rp" | "rt" if self.open.in_scope(&["ruby"], &[]).is_some() => {
                self.end_short(if matches!(name, "rp" | "rt") { &["rtc"] } else { &[] }, at);
            }
            _ => {}
        }
        if traits.has(Traits::BLOCK) {
            self.end_in_scope(&["p"], &["button"], at..at);
        }
        if traits.has(Traits::HEADING) && self.open.top().traits.has(Traits::HEADING) {
            self.open.pop(at..at);
        }
        true
    }

    /// Takes the start tag of one of the elements that frame a document.
    fn start_frame(&mut self, name: &str, at: usize) -> bool {
        let is_in_time = match name {
            "html" => self.stage == Stage::Start && self.open.depth() == 0,
            "head" => self.stage == Stage::Start,
            "body" => self.stage != Stage::Body && self.open.find(&["template"]) == 0,
            _ => false,
        };
        match name {
            _ if !is_in_time => self.open.note_repair(at),
            "head" => self.stage = Stage::Head,
            "body" => self.enter_body(at),
            _ => {}
        }
        is_in_time
    }

    fn start_table_part(&mut self, name: &str, at: usize) -> bool {
        let (table, template) = (self.open.find(&["table"]), self.open.find(&["template"]));
        if template > table {
            // What a template takes depends on its first tag.
            self.open.note_repair(at);
        }
        let frame = table.max(template);
        if frame == 0 {
            return false;
        }
        let inside = |names: &[&str]| Some(self.open.find(names)).filter(|&depth| depth > frame);
        let (parent, implied): (_, &[&'static str]) = match name {
            "td" | "th" if let Some(row) = inside(&["tr"]) => (row, &[]),
            "td" | "th" if let Some(section) = inside(&SECTIONS) => (section, &["tr"]),
            "td" | "th" => (frame, &["tbody", "tr"]),
            "tr" => inside(&SECTIONS).map_or((frame, &["tbody"]), |section| (section, &[])),
            "col" => inside(&["colgroup"]).map_or((frame, &["colgroup"]), |group| (group, &[])),
            _ => (frame, &[]),
        };
        self.open.empty(parent, at);
        implied.iter().filter(|_| parent != template).for_each(|name| self.imply(name, at));
        true
    }

    fn end(&mut self, name: &str, tag: Range<usize>) {
        let (traits, at) = (Traits::of(name.as_bytes()), tag.start);
        if !matches!(name, "body" | "html") {
            self.last_tags = [None, None];
        }
        if matches!(name, "p" | "br") {
            self.leave_foreign(at);
        } else if self.open.top().realm != Realm::Html
            && let Some(depth) = self.open.find_foreign(name)
        {
            return self.open.close(depth, tag);
        }
        if !matches!(name, "colgroup" | "col" | "template") {
            self.end_current(&["colgroup"], at);
        }
        let nearest = self.open.top().nearest;
        let close_from = |open: &mut Open<'_>, depth: usize, least: usize| {
            if depth >= least.max(1) {
                open.close(depth, tag.clone());
            }
        };
        match name {
            "body" | "html" => {
                self.enter_body(at);
                self.last_tags[usize::from(name == "html")].get_or_insert(tag);
            }
            "head" if self.stage <= Stage::Head && self.open.find(&["template"]) == 0 => {
                self.end_in_scope(&["head"], &[], tag);
                self.stage = Stage::AfterHead;
            }
            "p" if self.stage != Stage::Body && self.open.find(&["template"]) == 0 => {}
            "p" if self.end_in_scope(&["p"], &["button"], tag.clone()) => {}
            // Each makes an element that has no start tag.
            "p" | "br" => self.open.note_repair(at),
            "li" => _ = self.end_in_scope(&["li"], &["ol", "ul"], tag),
            "form" => self.end_form(tag),
            _ if traits.has(Traits::TABLE_PART) || matches!(name, "table" | "template") => {
                let (depth, frame) = (self.open.find(&[name]), self.open.find(&["table", "template"]));
                if depth > 0 && (depth >= frame || name == "template") {
                    self.open.empty(depth, at);
                    self.open.pop(tag);
                }
            }
            _ if traits.has(Traits::HEADING) => close_from(&mut self.open, nearest.heading, nearest.scope),
            _ if traits.has(Traits::FORMATTING) => self.end_formatting(name, tag),
            _ if traits.has(Traits::SPECIAL | Traits::BLOCK) => _ = self.end_in_scope(&[name], &[], tag),
            _ => {
                let depth = self.open.find(&[name]);
                close_from(&mut self.open, depth, nearest.special);
            }
        }
    }

    fn end_form(&mut self, tag: Range<usize>) {
        let is_known = self.open.find(&["template"]) > 0 || std::mem::take(&mut self.has_form);
        if self.open.find(&["form"]) == 0 {
            return;
        }
        if is_known && self.open.in_scope(&["form"], &[]).is_some() {
            self.end_short(&[], tag.start);
        }
        if is_known && self.open.is_in(&["form"]) { self.open.pop(tag) } else { self.open.note_repair(tag.start) }
    }

    fn end_formatting(&mut self, name: &str, tag: Range<usize>) {
        match self.open.find(&[name]) {
            0 => {}
            depth if depth > self.open.top().nearest.special => self.open.close(depth, tag),
            _ => self.open.note_repair(tag.start),
        }
    }
}
