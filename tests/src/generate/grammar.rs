//! Well-formed source in each dialect.
//!
//! A form is text in which `%` and a letter stands for something generated: `%B` a body, `%K` a key, `%N` a dotted name,
//! `%E` an expression, `%P` a partial's name, `%W` whitespace, and `%=` the form's first name again. Forms that start
//! with `+` go beyond what the dialect's own implementation has, or meet one of its documented differences. Those that
//! start with `^` meet one only in an indented partial, which the page never is.

use super::{Choices, KEYS, NAMES, Reach};

pub(super) struct Grammar {
    pub tags: &'static [&'static str],
    pub expressions: &'static [&'static str],
}

const MUSTACHE: Grammar = Grammar {
    tags: &[
        "{{%E}}",
        "{{%E}}",
        "{{{%E}}}",
        "{{& %E }}",
        "{{#%K}}%B{{/%=}}",
        "{{#%K}}%B{{/%=}}",
        "{{^%K}}%B{{/%=}}",
        "{{#%K}}text{{/%=}}",
        "{{#%K}}<{{%E}}>{{/%=}}",
        "\n%W{{#%K}}\n%B\n%W{{/%=}}\r\n",
        "\n%W{{! note }}\n",
        "\n{{>%P}}\n",
        "\n{{=<| |>=}}\n<|%K|>\n<|={{ }}=|>\n",
        "+{{>%P}}",
        "+\n%W{{>%P}}\n",
        "+{{>*%K}}",
        "+{{#%E}}%B{{else}}%B{{/}}",
        "+{{^%E}}%B{{else}}%B{{/}}",
        "+{{<%P}}{{$%K}}%B{{/}}{{/}}",
        "+\n%W{{<%P}}\n{{$%K}}\n%W%B\n{{/}}\n{{/}}\n",
        "+{{$%K}}%B{{/}}",
        "+\n%W{{$%K}}\n%W%B\n{{/}}\n",
        "+{{%CONTENT_TYPE: TEXT}}",
        "+{{#lambda}}%B{{/lambda}}",
        "+{{#.}}%B{{/}}",
    ],
    expressions: &[
        "%K",
        "%K",
        ".",
        "+%N",
        "+.%N",
        "+%K.length",
        "+%K.0",
        "+index()",
        "+first()",
        "+last()",
        "+plusone(index())",
        "+uppercased(%N)",
        "+reversed(%N)",
        "+count(%N)",
        "+plusone(count(%K))",
        "+sorted(%N)",
        "+enumerated(%N)",
        "+same(%N)",
        "+lambda",
    ],
};

const HANDLEBARS: Grammar = Grammar {
    tags: &[
        "{{%N}}",
        "{{%K}}",
        "{{this}}",
        "|{{{%N}}}|",
        "{{~%N~}}",
        "{{@index}}",
        "{{@key}}",
        "+{{@../index}}",
        "{{@root.%K}}",
        "{{lookup %E %E}}",
        "{{#if %E}}%B{{/if}}",
        "{{#if %E}}text{{else}}other{{/if}}",
        "{{#unless %E}}%B{{^}}%B{{/unless}}",
        "{{#if %E}}%B{{else if %E}}%B{{else}}%B{{/if}}",
        "{{~#if %E~}}%B{{~else~}}%B{{~/if~}}",
        "\n%W{{#if %E}}\n%B\n%W{{else if %E}}\n%B\n%W{{/if}}\n",
        "{{#if %E includeZero=true}}%B{{/if}}",
        "{{#each %E}}%B{{else}}%B{{/each}}",
        "{{#each %K}}%B{{/each}}",
        "{{#each %K}}<{{%K}}>{{/each}}",
        "\n%W{{#each %N}}\r\n%B\n%W{{/each}}%W\n",
        "{{#each %K}}{{../%K}}{{#each %K}}{{@../key}}{{@root.%K}}{{/each}}{{/each}}",
        "{{#each %K as |c d|}}{{d}}{{c.%K}}{{/each}}",
        "{{#with %E}}%B{{else}}%B{{/with}}",
        "{{#%N}}%B{{else}}%B{{/%=}}",
        "{{#%K}}text{{/%=}}",
        "{{^%N}}%B{{/%=}}",
        "{{> %P}}",
        "\n%W{{> %P}}\n",
        "{{> %P %E}}",
        "{{> %P a=%E}}",
        "{{#> %P}}%B{{/%=}}",
        "{{#> absent}}%B{{/absent}}",
        "{{#if @partial-block}}{{> @partial-block}}{{/if}}",
        "{{#if true}}{{#*inline \"q\"}}[{{%K}}]{{/inline}}%B{{/if}}",
        "\n%W{{!-- note --}}\n",
        " \\{{%K}}",
        " \\\\{{%K}}",
        "+{{../%N}}",
        "+{{> %P a=%E b=%E}}",
        "+\n%W{{> %P %K=%E}}\n",
        "+{{> %P %E %K=%E}}",
        "+{{#> %P %K=%E}}%B{{/%=}}",
        "+\n%W{{#> %P}}\n%W%B\n{{/%=}}\n",
        "+\n%W{{> @partial-block}}\n",
        "+{{#*inline \"r\"}}%B{{/inline}}{{> r %K=%E}}",
        "+{{#*inline \"r\"}}{{a}}{{b.%K}}{{#each %K}}{{../%K}}{{%K}}{{/each}}{{/inline}}{{> r a=%E b=%E}}",
        "+{{#*inline \"s\"}}{{%K}}{{%N}}{{context}}{{/inline}}{{#*inline \"r\"}}{{> s %K=%E}}{{%N}}{{/inline}}{{> r %K=%E}}",
        "+{{context}}",
        "+{{#each %E as |a b|}}%B{{/each}}",
        "+{{#with %E as |a|}}%B{{/with}}",
        "+{{> (same %E)}}",
        "+{{#*inline \"%P\"}}%B{{/inline}}",
        "+{{#twice}}%B{{/twice}}",
        "+{{#over %E as |a|}}%B{{else}}%B{{/over}}",
        "+{{#shouted}}%B{{/shouted}}",
        "+{{join %E %E a=%E}}",
        "+{{format %E \"$,.2f\"}}",
        "+{{{{twice}}}}{{a}}{{{{/twice}}}}",
    ],
    expressions: &[
        "%K",
        "%N",
        "this",
        "./%K",
        "@first",
        "@last",
        "@root",
        "\"a\"",
        "0",
        "true",
        "(lookup %N \"b\")",
        "%K.[0]",
        "+%K.length",
        "+../%K",
        "+(eq %E %E)",
        "+(not %E)",
        "+(and %E %E)",
        "+(or %E %E %E)",
        "+(lt %E %E)",
        "+lambda",
        "+(len %E)",
        "+(same %E)",
        "+(join %E)",
        "+(owned %E)",
    ],
};

const STACHE: Grammar = Grammar {
    tags: &[
        "{{%E}}",
        "{{%E}}",
        "{{{%E}}}",
        "{{- %E -}}",
        "{{#%E}}%B{{else}}%B{{/}}",
        "{{#%K}}text{{/}}",
        "{{^%E}}%B{{/}}",
        "{{#if(%E)}}%B{{else}}%B{{/if}}",
        "{{#if(%E)}}text{{/if}}",
        "{{#unless(%E)}}%B{{/}}",
        "{{#each(%E)}}%B{{else}}%B{{/}}",
        "{{#each(%K, a=value b=index c=key)}}%B{{/}}",
        "{{#for(a of %E)}}%B{{else}}%B{{/}}",
        "{{#for(a of %K)}}<{{a.%K}}>{{/}}",
        "\n%W{{#for(b of %K)}}\n%B\n{{/}}\n",
        "{{#with(%E)}}%B{{/}}",
        "{{#with(a=%E)}}%B{{/}}",
        "{{let %K=%E}}",
        "{{#let %K=%E}}%B{{/}}",
        "{{#switch(%E)}}{{#case(%E)}}%B{{/}}{{#default()}}%B{{/}}{{/}}",
        "{{>%P}}",
        "{{>%P %E}}",
        "{{%P(%E)}}",
        "{{<%P}}%B{{/%=}}",
        "{{>%P %K=%E}}",
        "{{%P(%K=%E)}}",
        "{{<r}}%B{{/r}}{{>r a=%E b=%E}}",
        "{{<r}}{{%N}}{{#if(%K)}}{{%E}}{{/if}}{{/r}}{{r(a=%E b=%E c=%E)}}",
        "{{<r}}{{a}}{{b.%K}}{{#for(c of %K)}}{{%N}}{{/for}}{{/r}}{{>r a=%E b=%E}}",
        "{{#for(c of %K)}}{{let a=%E}}{{a.%K}}%B{{/for}}",
        "{{context()}}",
        "{{#twice}}%B{{/}}",
        "{{#over(%E)}}%B{{else}}%B{{/}}",
        "{{#shouted()}}%B{{/}}",
        "{{scope.vars.set('a', %E)}}",
    ],
    expressions: &[
        "%K",
        "%K",
        "%N",
        "%N",
        "this",
        "./%K",
        "../%K",
        "%K[%E]",
        "%K.length",
        "scope.index",
        "scope.key",
        "scope.root.%K",
        "scope.vars.a",
        "scope.find('a.b')",
        "'a'",
        "2",
        "eq(%E, %E)",
        "and(%E, %E)",
        "or(%E, %E)",
        "not(%E)",
        "same(%E)",
        "join(%E, %E)",
        "owned(%E)",
        "owned(%E).a",
        "list(%E)",
        "%P(%E)",
        "lambda",
    ],
};

const TEMPLATIZE: Grammar = Grammar {
    tags: &[
        "{{%E}}",
        "{{%E}}",
        "{{%E;}}",
        "{{%E::upper}}",
        "{{%E::$,.2f}}",
        "{{%E::raw}}",
        "{{&%E}}",
        "{{&%N::capitalize}}",
        "{{#%N}}%B{{/%=}}",
        "{{#%K}}%B{{/%=}}",
        "{{#%K}}text{{/%=}}",
        "{{#.%K}}%B{{/%=}}",
        "{{#%K}}<{{.%K}}>{{/%=}}",
        "{{#%K}}{{%=.%K}}{{#%=.a}}%B{{/%=.a}}{{/%=}}",
        "{{^%N}}%B{{/%=}}",
        "{{&#%K}}%B{{/%=}}",
        "{{#.}}%B{{/.}}",
        "{{#%K->owned}}%B{{/%=}}",
        "{{#->join}}%B{{/join}}",
        "{{>%P}}",
        "{{>.%P}}",
        "{{>%P::upper}}",
        "\\{{%K}}",
    ],
    expressions: &["%K", "%N", ".", ".%K", ".%N", "%N->same", "%N->owned->join", "lambda"],
};

struct Writer<'w, 'b> {
    choices: &'w mut Choices<'b>,
    grammar: &'static Grammar,
    reach: Reach,
    /// The template's position in [`NAMES`].
    position: usize,
}

pub(super) fn template(choices: &mut Choices<'_>, dialect: &str, reach: Reach, position: usize) -> String {
    let grammar = match dialect {
        "handlebars" => &HANDLEBARS,
        "handlebars-rust" => &super::handlebars_rust::GRAMMAR,
        "jmustache" => &super::jmustache::GRAMMAR,
        "stache" => &STACHE,
        "templatize" => &TEMPLATIZE,
        _ => &MUSTACHE,
    };
    let mut writer = Writer { choices, grammar, reach, position };
    // mustache.js takes a line with several tags and no text for standalone, which the specification does not.
    let filler = if reach == Reach::Reference && dialect == "mustache" { "_" } else { "" };
    (0..if position == 0 { 2 } else { 1 }).map(|_| writer.body(position, filler)).collect()
}

impl Writer<'_, '_> {
    fn body(&mut self, depth: usize, filler: &str) -> String {
        let texts = ["", "", "x", " ", "\n", "  ", "é\n\n y", "<p class=\"a piece of text that is longer\">"];
        let mut body = String::new();
        for _ in 0..if depth < 4 { self.choices.below(4) } else { 0 } {
            body += &[self.choices.pick(&texts), filler, &self.form(self.grammar.tags, depth + 1, filler)].concat();
        }
        body + filler + self.choices.pick(&texts)
    }

    fn form(&mut self, forms: &[&'static str], depth: usize, filler: &str) -> String {
        let is_allowed = |form: &&str| {
            self.reach == Reach::Everything || !form.starts_with('+') && (self.position == 0 || !form.starts_with('^'))
        };
        let forms: Vec<&str> = forms.iter().copied().filter(is_allowed).take(if depth < 7 { 99 } else { 1 }).collect();
        let mut pieces = self.choices.pick(&forms).trim_start_matches(['+', '^']).split('%');
        let (mut text, mut name) = (pieces.next().unwrap_or_default().to_owned(), None);
        for (letter, rest) in pieces.map(|piece| piece.split_at(1)) {
            let filled = match letter {
                "B" => self.body(depth, filler),
                "E" => self.form(self.grammar.expressions, depth + 1, filler),
                "K" => self.choices.pick(&KEYS).to_owned(),
                "N" => (0..=self.choices.below(2)).map(|_| self.choices.pick(&KEYS)).collect::<Vec<_>>().join("."),
                "P" => self.partial().to_owned(),
                "W" => self.choices.pick(&["", "  ", "\t"]).to_owned(),
                "=" => name.clone().unwrap_or_default(),
                _ => format!("%{letter}"),
            };
            name = name.or("KNP".contains(letter).then(|| filled.clone()));
            text += &(filled + rest);
        }
        text
    }

    fn partial(&mut self) -> &'static str {
        match &NAMES[self.position + 1..] {
            _ if self.reach == Reach::Everything && self.choices.one_in(24) => self.choices.pick(&NAMES),
            [] => "leaf",
            later => self.choices.pick(later),
        }
    }
}
