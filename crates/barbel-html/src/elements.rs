//! What the HTML standard says of each element, in one table that is built when compiling.

use std::ops::BitOr;

/// The groups that an HTML element is in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Traits(u16);

impl Traits {
    pub const VOID: Self = Self(1);
    /// Its content is text, not markup.
    pub const RAW: Self = Self(1 << 1);
    /// Its start tag ends SVG and MathML.
    pub const BREAKS_OUT: Self = Self(1 << 2);
    /// Its start tag ends a paragraph.
    pub const BLOCK: Self = Self(1 << 3);
    /// The end tag of an ordinary element does not reach past it.
    pub const SPECIAL: Self = Self(1 << 4);
    /// No end tag reaches past it, but for those of tables.
    pub const SCOPE: Self = Self(1 << 5);
    /// A browser opens it again if another element's end closes it.
    pub const FORMATTING: Self = Self(1 << 6);
    pub const HEADING: Self = Self(1 << 7);
    pub const TABLE_PART: Self = Self(1 << 8);
    /// It may stand in the head.
    pub const METADATA: Self = Self(1 << 9);
    /// Its end tag may be left out before that of its parent.
    pub const SHORT: Self = Self(1 << 10);
    /// Its start tag changes how what follows is read.
    pub const SWITCHES: Self = Self(1 << 11);
    /// It runs, loads or redirects something, or changes how the page is read. A value may not name it.
    pub const POWERFUL: Self = Self(1 << 12);
    /// It is in no other group, and has content.
    pub const INLINE: Self = Self(1 << 13);

    /// Those of the element `name`, in any letter case.
    #[inline]
    pub fn of(name: &[u8]) -> Self {
        if name.len() > 16 {
            return Self(0);
        }
        let key = name.iter().fold(0, |key, byte| key << 8 | u128::from(byte.to_ascii_lowercase()));
        Self(TABLE[slot(&TABLE, key)].1)
    }

    /// Whether it is in any of `groups`.
    #[inline]
    pub fn has(self, groups: Self) -> bool {
        self.0 & groups.0 != 0
    }
}

impl BitOr for Traits {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

const RAW: &str = "iframe noembed noframes noscript plaintext script style textarea title xmp";
const HEADINGS: &str = "h1 h2 h3 h4 h5 h6";
const TABLE_PARTS: &str = "caption col colgroup tbody td tfoot th thead tr";
const BLOCKS: &str = "address article aside blockquote center dd details dir div dl dt fieldset figcaption figure \
    footer form header hgroup hr li listing main menu nav ol p plaintext pre search section summary table ul xmp";
const SCOPES: &str = "applet caption html marquee object select table td template th";

const GROUPS: [(Traits, &[&str]); 14] = [
    (
        Traits::VOID,
        &["area base basefont bgsound br col embed frame hr image img input keygen link meta param source track wbr"],
    ),
    (Traits::RAW, &[RAW]),
    (
        Traits::BREAKS_OUT,
        &[
            "b big blockquote body br center code dd div dl dt em embed head hr i img li listing menu meta nobr ol p",
            "pre ruby s small span strike strong sub sup table tt u ul var",
            HEADINGS,
        ],
    ),
    (Traits::BLOCK, &[BLOCKS, HEADINGS, "dialog"]),
    (Traits::SPECIAL, &[BLOCKS, HEADINGS, TABLE_PARTS, SCOPES, RAW, "body button frameset head"]),
    (Traits::SCOPE, &[SCOPES]),
    (Traits::FORMATTING, &["a b big code em font i nobr s small strike strong tt u"]),
    (Traits::HEADING, &[HEADINGS]),
    (Traits::TABLE_PART, &[TABLE_PARTS]),
    (Traits::METADATA, &["base basefont bgsound link meta noframes noscript script style template title"]),
    (Traits::SHORT, &["dd dt li optgroup option p rb rp rt rtc"]),
    (Traits::SWITCHES, &[RAW, "listing math pre svg"]),
    (
        Traits::POWERFUL,
        &[RAW, "animate applet base body embed frame frameset head html link math meta object set svg template"],
    ),
    (
        Traits::INLINE,
        &[
            "abbr audio bdi bdo canvas cite data datalist del dfn ins kbd label legend map mark meter option output",
            "picture progress q ruby samp slot span sub sup time var video",
        ],
    ),
];

type Table = [(u128, u16); 512];

/// Where `key` is, or the empty slot where it would be.
#[inline]
const fn slot(table: &Table, key: u128) -> usize {
    let mut at = ((key as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 55) as usize;
    while table[at].0 != key && table[at].0 != 0 {
        at = (at + 1) % table.len();
    }
    at
}

static TABLE: Table = {
    let (mut table, mut groups) = ([(0, 0); 512], GROUPS.as_slice());
    while let [(traits, lists), further @ ..] = groups {
        let mut lists = *lists;
        while let [list, further @ ..] = lists {
            let (mut bytes, mut key) = (list.as_bytes(), 0);
            while let [byte, rest @ ..] = bytes {
                key = if *byte == b' ' { 0 } else { key << 8 | *byte as u128 };
                if let [] | [b' ', ..] = rest {
                    let at = slot(&table, key);
                    table[at] = (key, table[at].1 | traits.0);
                }
                bytes = rest;
            }
            lists = further;
        }
        groups = further;
    }
    table
};

/// What decides how the tags inside an element are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Realm {
    Html,
    Svg,
    Math,
    /// An SVG or MathML element whose content is HTML.
    Island,
    /// A MathML element for text, which may hold HTML too.
    MathText,
    /// MathML's `annotation-xml`, which may hold SVG.
    Annotation,
}

impl Realm {
    /// That of the element `name` in SVG or MathML. `encodes_html` is about its `encoding` attribute.
    pub fn of(name: &[u8], is_svg: bool, encodes_html: bool) -> Self {
        match (is_svg, name) {
            (true, b"foreignobject" | b"desc" | b"title") => Self::Island,
            (true, _) => Self::Svg,
            (false, b"mi" | b"mo" | b"mn" | b"ms" | b"mtext") => Self::MathText,
            (false, b"annotation-xml") if encodes_html => Self::Island,
            (false, b"annotation-xml") => Self::Annotation,
            (false, _) => Self::Math,
        }
    }

    /// Whether the start tag `name` is read by HTML's rules here.
    pub fn takes_as_html(self, name: &[u8]) -> bool {
        match self {
            Self::Html | Self::Island => true,
            Self::MathText => !matches!(name, b"mglyph" | b"malignmark"),
            Self::Annotation => name == b"svg",
            Self::Svg | Self::Math => false,
        }
    }

    /// Whether an HTML start tag closes it.
    pub fn is_left_for_html(self) -> bool {
        matches!(self, Self::Svg | Self::Math | Self::Annotation)
    }

    /// Whether it stops the search of an HTML end tag.
    pub fn is_barrier(self) -> bool {
        matches!(self, Self::Island | Self::MathText | Self::Annotation)
    }
}

/// Whether this value of `encoding` makes an annotation hold HTML.
pub(crate) fn is_html_encoding(value: &[u8]) -> bool {
    value.eq_ignore_ascii_case(b"text/html") || value.eq_ignore_ascii_case(b"application/xhtml+xml")
}

/// Whether this attribute makes `font` an HTML element.
pub(crate) fn is_font_attribute(name: &[u8]) -> bool {
    ["color", "face", "size"].iter().any(|known| name.eq_ignore_ascii_case(known.as_bytes()))
}
