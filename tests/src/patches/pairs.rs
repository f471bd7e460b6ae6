//! Turns bytes into two versions of a page. Fewer and smaller bytes give simpler pages, with fewer changes.

use crate::generate::Choices;
use crate::markup::soup;

/// In all of these, `#` stands for an id attribute or for none, and `@` for a text.
const STARTS: [(&str, &str); 6] = [
    ("<!doctype html><html><head><title#>@</title></head>\n<body>\n", "\n</body>\n</html>\n"),
    ("<!doctype html><main id=page>", "</main>"),
    ("<!doctype html><html#><body#><div id=page>\n", "</div></body></html>"),
    ("<div id=page>", "</div>"),
    ("", ""),
    ("<!doctype html><style#>@</style>\n", "</body>"),
];

const WRAPPERS: &str = "<div#>|</div>;<section#>\n|\n</section>;<div#><h2>@</h2>|<p>@</p></div>;<p#>|</p>;<span#>|</span>;\
    <b#>|</b>;<a# href=@>|</a>;<form#>|</form>;<pre#>|</pre>;<pre#>\n|</pre>;<template#>|</template>;<button#>|</button>;\
    <table#><tr#><td#>|</table>;<svg#><foreignObject#>|</foreignObject></svg>;<math#><mi#>|</mi></math>;<ul#><li#>|</ul>;\
    <select#>|</select>;<object#>|</object>;<ruby#>|</ruby>;<x-y#>|</x-y>;<div#>|;<noscript#>|</noscript>;<h1#>|</h1>";

/// A list's start, its row, another row, and its end.
const LISTS: &str = "<ul#>|<li#>@</li>|<li# class=\"@\"><b>@</b></li>|</ul>;<ol#>|<li#>@|<li#><p#>@|</ol>;\
    <table#><tbody#>|<tr#><td>@</td><td#>@</td></tr>|<tr#> <th>@</tr>|</tbody></table>;<table#>|<tr#><td>@|<td#>@|</table>;\
    <table#><tr#>|<td#>@</td>|<th#>@|</tr></table>;<table#>|<tbody#><tr><td>@</tbody>|<colgroup#><col#>|</table>;\
    <table#><colgroup#>|<col#>|<col# span=@>|</table>;<select#>|<option#>@</option>|<option# selected>@|</select>;\
    <select#>|<optgroup#><option#>@|<hr#>|</select>;<svg#>|<circle# r='@'/>|<g#><text#>@</text></g>|</svg>;\
    <div#>|<svg#><title>@</title></svg>|<svg#/>|</div>;<p#>|<span#>@</span>|<img# alt=\"@\">|</p>;\
    <dl#>|<dt#>@<dd#>@|<dt#>@</dt>|</dl>;<div#>|<form#><input name=@></form>|<input# value=\"@\">|</div>;\
    <div#>|<textarea#>@</textarea>|<script# type=a>@</script>|</div>;<pre#>|<i#>@</i>|<!--@--><i#></i>|</pre>;\
    <template#>|<tr#><td#>@</td></tr>|<td#>@</td>|</template>;|<div#>@</div>|<p#>@|;<ruby#>|<rt#>@|<rb#>@|</ruby>;\
    <ul#><li>@</li>|<li#><a href=\"@\">@</a></li>|<li#><template#>@</template></li>|<li>@</li></ul>";

const LEAVES: &str = "@;<p#>@</p>;<span#>@</span>;<br#>;<input# value=\"@\">;<!--@-->;<textarea#>\n@</textarea>;\
    <script# type=a>@<!--<script></script>--></script>;<style#>@</style>;<noscript#><i>@</i></noscript>;<title#>@</title>;\
    <svg#><script# type=a>@</script></svg>;<svg#><![CDATA[@]]><a#>@</a></svg>;<form#><input name=remove>@</form>;\
    <template# shadowrootmode=open>@</template>;<p#>@<div>@</div></p>;<p#>@<table#></table>;<b#><i#>@</b></i>;<td#>@</td>;\
    <table#><div#>@</div></table>;</template>;</span>;<body class=@>;<xmp#>@</xmp>;<div# id=other>@</div>;<meta#>";

const TEXTS: [&str; 16] =
    ["a", "b", "c", "d", "two words", "", "é", "&amp;", " ", "\n", "a\r\nb", "&lt", "1 < 2", "a", "b", "x='y'"];
const GAPS: [&str; 8] = ["", "\n", "", "\n  ", "\n", " ", "\r\n", ", "];

/// Few enough to clash, and some are one id in two spellings.
const ODD_IDS: [&str; 14] = [
    " id=a",
    " ID = 'a'",
    " id=\"&#97;\"",
    " id=\"é\"",
    " id=&eacute;",
    " id='\"<&>'",
    " id=\"&quot;&lt;&amp;&gt;\"",
    " id=\"a b\"",
    " id=\"a\r\nb\"",
    " id=\"a&#13;b\"",
    " id=\"\"",
    " id=k1",
    " id=\"k&#x35;\"",
    " id=k9",
];

/// The same part of the old page and of the new.
type Both = [String; 2];

struct Writer<'b> {
    choices: Choices<'b>,
    ids: usize,
    /// One in so many choices is an unusual one.
    rarity: usize,
    /// Rows that have left a list, and may join another.
    loose: Vec<String>,
}

/// An old page and a new one.
pub fn pair(bytes: &[u8]) -> [String; 2] {
    let mut choices = Choices(bytes);
    let (rarity, (start, end)) = (choices.pick(&[64, 24, 8]), choices.pick(&STARTS));
    let mut writer = Writer { choices, ids: 0, rarity, loose: Vec::new() };
    joined([writer.fill(start), writer.content(0), writer.fill(end)])
}

fn joined(parts: impl IntoIterator<Item = Both>) -> Both {
    parts.into_iter().fold(Both::default(), |[old, new], part| [old + &part[0], new + &part[1]])
}

impl Writer<'_> {
    fn is_unusual(&mut self) -> bool {
        self.choices.one_in(self.rarity)
    }

    fn pick(&mut self, table: &'static str) -> Vec<&'static str> {
        self.choices.pick(&table.split(';').collect::<Vec<_>>()).split('|').collect()
    }

    fn id(&mut self, is_wanted: bool) -> String {
        self.ids += 1;
        match (self.is_unusual(), is_wanted) {
            (true, _) => self.choices.pick(&ODD_IDS).to_owned(),
            (_, true) => format!(" id=\"k{}\"", self.ids),
            _ => String::new(),
        }
    }

    fn fill(&mut self, pattern: &str) -> Both {
        let is_keyed = !self.choices.one_in(4);
        let part = |letter| match letter {
            '#' => {
                let id = self.id(is_keyed);
                [id.clone(), if self.is_unusual() && self.choices.one_in(3) { self.id(true) } else { id }]
            }
            '@' => {
                let text = self.choices.pick(&TEXTS);
                [text, if self.choices.one_in(12) { self.choices.pick(&TEXTS) } else { text }].map(str::to_owned)
            }
            _ => [letter; 2].map(String::from),
        };
        joined(pattern.chars().map(part))
    }

    fn content(&mut self, depth: usize) -> Both {
        let count = 1 + self.choices.below(3);
        let part = |_| {
            let mut both = self.node(depth);
            if self.is_unusual() {
                both[self.choices.below(2)].clear();
            }
            both
        };
        joined((0..count).map(part))
    }

    fn node(&mut self, depth: usize) -> Both {
        if self.is_unusual() {
            let mut scrap = || soup(&[(); 4].map(|()| self.choices.below(256) as u8));
            let (old, new) = (scrap(), scrap());
            return if self.choices.one_in(2) { [old, new] } else { [old.clone(), old] };
        }
        match self.choices.below(6) {
            1 | 2 => self.list(),
            3 | 4 if depth < 4 => {
                let tags = self.pick(WRAPPERS);
                joined([self.fill(tags[0]), self.content(depth + 1), self.fill(tags[1])])
            }
            _ => {
                let leaves: Vec<_> = LEAVES.split(';').collect();
                let count = if self.choices.one_in(3) { leaves.len() } else { 9 };
                let leaf = self.choices.pick(&leaves[..count]);
                self.fill(leaf)
            }
        }
    }

    /// A row with a fresh id. Only some vary, so that a long list takes few bytes.
    fn row(&mut self, parts: &[&str]) -> Both {
        if self.choices.one_in(6) {
            let pattern = self.choices.pick(&parts[1..3]);
            return self.fill(pattern);
        }
        let row =
            parts[1].replacen('#', &self.id(true), 1).replace('#', "").replace('@', &"t".repeat(1 + self.ids % 3));
        [row.clone(), row]
    }

    fn list(&mut self) -> Both {
        let (parts, gap) = (self.pick(LISTS), self.choices.pick(&GAPS));
        let (start, count) = (self.fill(parts[0]), self.choices.pick(&[2, 3, 0, 1, 5, 12, 24]));
        let (old, mut new): (Vec<_>, Vec<_>) = (0..count).map(|_| self.row(&parts).into()).unzip();
        for _ in 0..self.choices.below(3) {
            let [from, to] = [(); 2].map(|()| self.choices.below(new.len().max(1)));
            match self.choices.below(6) {
                0 | 1 if !new.is_empty() => {
                    let row = new.remove(from);
                    new.insert(to, row);
                }
                2 if !new.is_empty() => self.loose.push(new.remove(from)),
                3 if self.choices.one_in(3) => new.reverse(),
                4 if let Some(row) = self.loose.pop() => new.insert(to, row),
                _ => new.insert(self.choices.below(new.len() + 1), self.row(&parts)[1].clone()),
            }
        }
        let (before, after) = self.choices.pick(&[(gap, gap), ("", gap), (gap, ""), ("", "")]);
        let write =
            |rows: Vec<String>| if rows.is_empty() { String::new() } else { [before, &rows.join(gap), after].concat() };
        joined([start, [old, new].map(write), self.fill(parts[3])])
    }
}
