//! The elements that are open inside SVG or MathML, where `title`, `style` and `script` hold markup.
//!
//! The HTML elements outside are not kept, so that all ordinary content is one place. An end tag that matches nothing
//! here is taken to close one of those, if it has the name of one. That is a guess, so until a later tag settles it,
//! any markup that SVG and HTML read differently loses the place.

use smallvec::SmallVec;

use super::attribute::Notes;
use crate::elements::{Realm, Traits};
use crate::word::Word;

const DEEPEST: usize = 128;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Open {
    /// A hash of its name.
    name: u32,
    realm: Realm,
    /// Whether it is, or is inside, a script or a style sheet that is read as markup.
    is_code: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Foreign {
    open: SmallVec<[Open; 4]>,
    /// In XML every element is read alike, and only code is kept.
    pub is_xml: bool,
    is_lost: bool,
    /// Whether it has guessed that SVG or MathML has ended.
    is_in_doubt: bool,
}

fn hash(name: &[u8]) -> u32 {
    name.iter().fold(0x811c_9dc5, |hash, &byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193))
}

impl Foreign {
    pub fn xml() -> Self {
        Self { is_xml: true, ..Self::default() }
    }

    pub fn weight(&self) -> usize {
        self.open.capacity() * size_of::<Open>()
    }

    #[inline]
    pub fn is_html(&self) -> bool {
        self.open.is_empty() && !self.is_xml && !self.is_lost && !self.is_in_doubt
    }

    /// Whether it has lost count, for good.
    pub fn is_lost(&self) -> bool {
        self.is_lost
    }

    /// Notes markup that SVG and HTML read differently.
    pub fn note_ambiguity(&mut self) {
        self.is_lost |= self.is_in_doubt;
    }

    pub fn is_in_code(&self) -> bool {
        self.open.last().is_some_and(|open| open.is_code)
    }

    pub fn allows_cdata(&self) -> bool {
        self.is_xml || self.realm() != Realm::Html
    }

    fn realm(&self) -> Realm {
        self.open.last().map_or(Realm::Html, |open| open.realm)
    }

    fn push(&mut self, name: &[u8], realm: Realm) {
        let is_code = self.is_in_code() || realm == Realm::Svg && matches!(name, b"script" | b"style");
        self.is_lost |= self.open.len() == DEEPEST;
        if !self.is_lost {
            self.open.push(Open { name: hash(name), realm, is_code });
        }
    }

    fn leave_for_html(&mut self) {
        while self.realm().is_left_for_html() {
            self.open.pop();
        }
    }

    /// Takes a start tag, and says whether its element is HTML's.
    pub fn start(&mut self, name: &Word, traits: Traits, is_self_closing: bool, notes: Notes) -> bool {
        let name = name.as_bytes();
        if self.is_xml {
            if !is_self_closing && matches!(name, b"script" | b"style") {
                self.push(name, Realm::Svg);
            }
            return false;
        }
        if self.is_in_doubt && self.open.is_empty() {
            let is_island = |is_svg| Realm::of(name, is_svg, false).is_barrier();
            self.is_lost |= name != b"title" && (is_island(true) || is_island(false));
            self.is_in_doubt = !traits.has(Traits::BREAKS_OUT);
        }
        let is_foreign = !self.realm().takes_as_html(name);
        let is_svg = match name {
            _ if is_foreign && (traits.has(Traits::BREAKS_OUT) || notes.is_html_font) => {
                self.leave_for_html();
                None
            }
            _ if is_foreign => Some(self.realm() == Realm::Svg),
            b"svg" | b"math" => Some(name == b"svg"),
            _ => None,
        };
        match is_svg {
            Some(_) if is_self_closing => {}
            Some(is_svg) => self.push(name, Realm::of(name, is_svg, notes.encodes_html == Some(true))),
            None if self.open.is_empty() => {}
            None => self.start_html(name, traits),
        }
        is_svg.is_none()
    }

    fn start_html(&mut self, name: &[u8], traits: Traits) {
        if traits.has(Traits::BLOCK) {
            self.end_html(b"p");
        }
        let is_sibling = |open: &Open| open.realm == Realm::Html && open.name == hash(name);
        if traits.has(Traits::SHORT) && self.open.last().is_some_and(is_sibling) {
            self.open.pop();
        }
        if !traits.has(Traits::VOID | Traits::TABLE_PART) {
            self.push(name, Realm::Html);
        }
    }

    pub fn end(&mut self, name: &Word, traits: Traits) {
        if self.open.is_empty() {
            return;
        }
        let (name, key) = (name.as_bytes(), hash(name.as_bytes()));
        let first = self.open.iter().rposition(|open| open.realm == Realm::Html).map_or(0, |at| at + 1);
        if !self.is_xml && matches!(name, b"p" | b"br") {
            self.leave_for_html();
        } else if let Some(at) = self.open[first..].iter().rposition(|open| open.name == key) {
            return self.open.truncate(first + at);
        }
        if self.is_xml || self.end_html(name) {
            return;
        }
        let holds_content = traits.has(Traits::SPECIAL | Traits::FORMATTING | Traits::INLINE)
            && !traits.has(Traits::VOID | Traits::RAW)
            && !matches!(name, b"body" | b"html" | b"head" | b"form" | b"frameset");
        if (holds_content || name.contains(&b'-')) && !self.open.iter().any(|open| open.realm.is_barrier()) {
            self.open.clear();
            self.is_in_doubt = true;
        }
    }

    /// Ends the HTML element `name`, and says whether it was in reach.
    fn end_html(&mut self, name: &[u8]) -> bool {
        let (key, first) = (hash(name), self.open.iter().rposition(|open| open.realm.is_barrier()).unwrap_or(0));
        let found = self.open[first..].iter().rposition(|open| open.realm == Realm::Html && open.name == key);
        found.map(|at| self.open.truncate(first + at)).is_some()
    }
}
