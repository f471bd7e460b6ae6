//! Reads a page for as long as the open elements are sure to be a browser's, and tells what each token does to them.
//!
//! Up to there, the open elements are all of a parser's state in the body. So the same bytes inside the same elements
//! make the same nodes, and a reader may pass over bytes that leave the same elements open.

use std::ops::Range;

use super::builder::Stage;
use super::{Element, Parser, Token, TokenKind, Tree};
use crate::elements::Realm;

const CELLS: [&str; 2] = ["td", "th"];

/// What a token has done.
pub(crate) struct Reading<'h> {
    pub token: Token<'h>,
    /// How many of the elements that were open still are.
    pub kept: usize,
    /// The elements that it has made: those that it implies, and then its own.
    pub made: Range<usize>,
}

pub(crate) struct Reader<'h> {
    parser: Parser<'h>,
    /// The open elements, from the outermost.
    pub open: Vec<usize>,
    /// The start of the token at which it has stopped, if that is not the end of the page.
    pub doubt: Option<usize>,
}

impl<'h> Reader<'h> {
    pub fn new(html: &'h str) -> Self {
        Self { parser: Parser::new(html), open: Vec::new(), doubt: None }
    }

    pub fn elements(&self) -> &[Element<'h>] {
        &self.parser.open.tree.elements
    }

    pub fn is_in_body(&self) -> bool {
        self.parser.stage == Stage::Body
    }

    pub fn is_in_template(&self) -> bool {
        self.parser.open.find(&["template"]) > 0
    }

    pub fn finish(self) -> Tree<'h> {
        self.parser.finish()
    }

    /// Goes on at `position`, where the same names must be open as here.
    pub fn jump(&mut self, position: usize) {
        self.parser.cutter.at = position;
    }

    /// Lets the element that has just started stand for all that lies before `end`, and goes on there.
    pub fn fold(&mut self, end: usize) {
        let element = self.elements().len() - 1;
        if self.open.pop_if(|innermost| *innermost == element).is_some() {
            self.parser.has_form &= !self.parser.open.is_in(&["form"]);
            self.parser.open.pop(end..end);
        }
        self.parser.open.tree.elements[element].end_tag = end..end;
        self.parser.cutter.lexer.resume(false, self.parser.open.top().realm != Realm::Html);
        self.jump(end);
    }

    pub fn next(&mut self) -> Option<Reading<'h>> {
        let (first_made, repairs) = (self.elements().len(), self.parser.open.tree.repairs.len());
        let nearest = self.parser.open.top().nearest;
        let islands = [nearest.special, nearest.item_stop].map(|depth| self.parser.open.is_island(depth));
        let token = self.parser.next()?;
        let (open, depth) = (&self.parser.open, self.open.len());
        let elements = &open.tree.elements;
        let made = first_made..elements.len();
        let innermost = (open.depth() > 0).then(|| open.top().element);
        let innermost_kept = elements.get(first_made).map_or(innermost, |element| element.parent);

        let mut is_sure = true;
        while let Some(ended) = self.open.pop_if(|element| Some(*element) != innermost_kept) {
            is_sure &= leaves_no_trace(&elements[ended], &token);
        }
        let kept = self.open.len();
        self.open.extend(made.clone().take(open.depth() - kept));

        let is_repaired = open.tree.repairs.len() > repairs;
        is_sure &= match elements[made.clone()].last() {
            // It holds a copy of an option, with the ids that are in it.
            Some(element) if element.is(&["selectedcontent"]) => false,
            Some(element) => self.suits_its_template(element).unwrap_or(!is_repaired),
            None if self.ends_the_body_early(&token) => false,
            None => !is_repaired || kept == depth && self.makes_an_empty_element(&token),
        };
        // Browsers stop at an island when they look for the element that a tag ends, but `html5ever` goes on.
        is_sure &= match (token.kind, islands) {
            (TokenKind::EndTag, [true, _]) => kept < depth,
            (_, [_, true]) => !elements[made.clone()].last().is_some_and(|element| element.is(&["li", "dd", "dt"])),
            _ => true,
        };
        if !is_sure {
            self.doubt = Some(token.range.start);
            return None;
        }
        Some(Reading { token, kept, made })
    }

    /// A template takes rows, or cells, or neither, as its first element decides. `None` is for other elements.
    fn suits_its_template(&self, element: &Element<'_>) -> Option<bool> {
        let (elements, parent) = (self.elements(), element.parent?);
        let sort = |element: &Element<'_>| [element.is(&["tr"]), element.is(&CELLS)];
        if elements[parent].is(&["template"]) {
            let (own, first) = (sort(element), sort(&elements[parent + 1]));
            return (own != first || own.contains(&true)).then_some(own == first);
        }
        let is_in_row = elements[parent].is(&["tr"]) && elements[elements[parent].parent?].is(&["template"]);
        (is_in_row && element.is(&CELLS)).then_some(true)
    }

    /// Whether `token` is a `</body>` or `</html>` that more follows. It leaves a state besides the open elements, in
    /// which comments go outside them.
    fn ends_the_body_early(&self, token: &Token<'_>) -> bool {
        let rest = || self.parser.open.tree.html[token.range.end..].trim_ascii();
        token.kind == TokenKind::EndTag
            && ["body", "html"].iter().any(|name| name.eq_ignore_ascii_case(token.name))
            && !["", "</html>"].iter().any(|end| end.eq_ignore_ascii_case(rest()))
    }

    /// Whether `token` is a stray `</p>` or `</br>` whose element stays where it is written.
    fn makes_an_empty_element(&self, token: &Token<'_>) -> bool {
        token.kind == TokenKind::EndTag
            && ["p", "br"].iter().any(|name| name.eq_ignore_ascii_case(token.name))
            && self.is_in_body()
            && !self.is_in_template()
            && !self.parser.open.is_in(&["table", "tbody", "thead", "tfoot", "tr"])
    }
}

/// Whether `token` ends `element` in every browser, and leaves nothing of it that bears on later tags.
fn leaves_no_trace(element: &Element<'_>, token: &Token<'_>) -> bool {
    let is_ended_by = |name: &str| token.name.eq_ignore_ascii_case(name);
    // A form stays the current one, the others leave a marker among the formatting, and `p` depends on quirks mode.
    let lingers = || {
        element.is(&["form", "applet", "marquee", "object"])
            || is_ended_by("template") && element.is(&["td", "th", "caption"])
            || is_ended_by("table") && token.kind != TokenKind::EndTag && element.is(&["p"])
    };
    !element.end_tag.is_empty() || !lingers()
}
