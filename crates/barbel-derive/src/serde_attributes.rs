//! Reads `#[serde(...)]` as far as it bears on serializing. One that is not known is refused, since it may hide a field.

use proc_macro2::TokenTree;
use quote::ToTokens;
use syn::meta::ParseNestedMeta;
use syn::punctuated::Punctuated;
use syn::{Attribute, ExprPath, Ident, LitStr, Result, Token, WherePredicate};

use crate::attributes::{Recase, case};

/// These change nothing of what is written.
const IGNORED: [&str; 12] = [
    "alias",
    "borrow",
    "crate",
    "default",
    "deny_unknown_fields",
    "deserialize_with",
    "expecting",
    "field_identifier",
    "from",
    "other",
    "skip_deserializing",
    "try_from",
];

/// One of serde's cases. It takes a field's name to be in snake case and a variant's in Pascal case, whatever they are,
/// and changes only ASCII letters.
#[derive(Clone, Copy)]
pub struct Rule {
    pub field: Recase,
    pub variant: Recase,
}

const RULES: [(&str, Rule); 8] = [
    ("lowercase", Rule { field: str::to_owned, variant: str::to_ascii_lowercase }),
    ("UPPERCASE", Rule { field: str::to_ascii_uppercase, variant: str::to_ascii_uppercase }),
    ("PascalCase", Rule { field: joined, variant: str::to_owned }),
    (
        "camelCase",
        Rule {
            field: |name| with_initial(&joined(name), char::to_ascii_lowercase),
            variant: |name| with_initial(name, char::to_ascii_lowercase),
        },
    ),
    ("snake_case", Rule { field: str::to_owned, variant: parted }),
    (
        "SCREAMING_SNAKE_CASE",
        Rule { field: str::to_ascii_uppercase, variant: |name| parted(name).to_ascii_uppercase() },
    ),
    ("kebab-case", Rule { field: dashed, variant: |name| dashed(&parted(name)) }),
    (
        "SCREAMING-KEBAB-CASE",
        Rule {
            field: |name| dashed(name).to_ascii_uppercase(),
            variant: |name| dashed(&parted(name)).to_ascii_uppercase(),
        },
    ),
];

fn with_initial(name: &str, change: fn(&char) -> char) -> String {
    let mut letters = name.chars();
    letters.next().iter().map(change).chain(letters).collect()
}

/// `a_b` as `AB`.
fn joined(name: &str) -> String {
    name.split('_').map(|word| with_initial(word, char::to_ascii_uppercase)).collect()
}

/// `AB` as `a_b`.
fn parted(name: &str) -> String {
    let marked = name.char_indices().flat_map(|(at, letter)| {
        (at > 0 && letter.is_uppercase()).then_some('_').into_iter().chain([letter.to_ascii_lowercase()])
    });
    marked.collect()
}

fn dashed(name: &str) -> String {
    name.replace('_', "-")
}

/// The attributes of a type, a variant or a field. Serde's own derive refuses one that is out of place.
#[derive(Default)]
pub struct Serde {
    pub rename: Option<String>,
    pub rename_all: Option<Rule>,
    pub rename_all_fields: Option<Rule>,
    pub tag: Option<String>,
    pub content: Option<String>,
    pub untagged: bool,
    pub transparent: bool,
    pub into: bool,
    pub skip: bool,
    pub flatten: bool,
    /// `skip_serializing_if`.
    pub unless: Option<ExprPath>,
    /// The function that `serialize_with` or `with` names.
    pub with: Option<ExprPath>,
    pub bound: Option<Vec<WherePredicate>>,
}

impl Serde {
    /// Reads `attributes` if they are `wanted`, and otherwise gives none.
    pub fn parse(attributes: &[Attribute], wanted: bool) -> Result<Self> {
        let mut serde = Self::default();
        for attribute in attributes.iter().filter(|attribute| wanted && attribute.path().is_ident("serde")) {
            attribute.parse_nested_meta(|meta| serde.read(&meta))?;
        }
        Ok(serde)
    }

    fn read(&mut self, meta: &ParseNestedMeta<'_>) -> Result<()> {
        let text = || meta.value()?.parse::<LitStr>();
        let rule = || for_serializing(meta)?.map(|name| case(RULES, &name)).transpose();
        match meta.path.to_token_stream().to_string().as_str() {
            "rename" => self.rename = for_serializing(meta)?.map(|name| name.value()).or(self.rename.take()),
            "rename_all" => self.rename_all = rule()?.or(self.rename_all),
            "rename_all_fields" => self.rename_all_fields = rule()?.or(self.rename_all_fields),
            "tag" => self.tag = Some(text()?.value()),
            "content" => self.content = Some(text()?.value()),
            "untagged" => self.untagged = true,
            "transparent" => self.transparent = true,
            "into" => self.into = text().map(|_| true)?,
            "skip" | "skip_serializing" => self.skip = true,
            "flatten" => self.flatten = true,
            "skip_serializing_if" => self.unless = Some(text()?.parse()?),
            "serialize_with" => self.with = Some(text()?.parse()?),
            "with" => {
                let module = text()?;
                let mut function: ExprPath = module.parse()?;
                function.path.segments.push(Ident::new("serialize", module.span()).into());
                self.with = Some(function);
            }
            "bound" => {
                if let Some(bounds) = for_serializing(meta)? {
                    let bounds = bounds.parse_with(Punctuated::<WherePredicate, Token![,]>::parse_terminated)?;
                    self.bound = Some(bounds.into_iter().collect());
                }
            }
            name if IGNORED.contains(&name) => {
                while !meta.input.is_empty() && !meta.input.peek(Token![,]) {
                    meta.input.parse::<TokenTree>()?;
                }
            }
            name => {
                let advice = "derive `Data` without it, or pass the value as `barbel::Serde(&value)`";
                return Err(meta.error(format!("`#[data(serde)]` cannot honour `{name}`: {advice}")));
            }
        }
        Ok(())
    }
}

/// The text of `name = "…"` or of `name(serialize = "…")`.
fn for_serializing(meta: &ParseNestedMeta<'_>) -> Result<Option<LitStr>> {
    if meta.input.peek(Token![=]) {
        return meta.value()?.parse().map(Some);
    }
    let mut found = None;
    meta.parse_nested_meta(|direction| {
        let text = direction.value()?.parse()?;
        if direction.path.is_ident("serialize") {
            found = Some(text);
        }
        Ok(())
    })?;
    Ok(found)
}
