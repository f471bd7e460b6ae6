//! Reads `#[data(...)]`, and refuses what does not belong where it stands.

use heck::{ToKebabCase, ToLowerCamelCase, ToShoutyKebabCase, ToShoutySnakeCase, ToSnakeCase, ToUpperCamelCase};
use syn::ext::IdentExt;
use syn::{Attribute, Ident, LitStr, Result};

type Recase = fn(&str) -> String;

const CASES: [(&str, Recase); 8] = [
    ("lowercase", str::to_lowercase),
    ("UPPERCASE", str::to_uppercase),
    ("PascalCase", str::to_upper_camel_case),
    ("camelCase", str::to_lower_camel_case),
    ("snake_case", str::to_snake_case),
    ("SCREAMING_SNAKE_CASE", str::to_shouty_snake_case),
    ("kebab-case", str::to_kebab_case),
    ("SCREAMING-KEBAB-CASE", str::to_shouty_kebab_case),
];

/// How a field is read.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Reading {
    #[default]
    Data,
    Skip,
    Flatten,
    Display,
}

#[derive(Default)]
pub struct Options {
    rename: Option<String>,
    rename_all: Option<Recase>,
    pub reading: Reading,
    pub methods: Vec<Ident>,
}

impl Options {
    /// Reads the attributes of `place`, which takes only the `allowed` ones.
    pub fn parse(attributes: &[Attribute], place: &str, allowed: &[&str]) -> Result<Self> {
        let mut options = Self::default();
        for attribute in attributes.iter().filter(|attribute| attribute.path().is_ident("data")) {
            attribute.parse_nested_meta(|meta| {
                let name = meta.path.get_ident().map(Ident::to_string).unwrap_or_default();
                let reading = match name.as_str() {
                    _ if allowed.is_empty() => return Err(meta.error(format!("{place} takes no `data` attributes"))),
                    name if !allowed.contains(&name) => {
                        return Err(
                            meta.error(format!("{place} takes only these `data` attributes: {}", allowed.join(", ")))
                        );
                    }
                    "rename" if options.rename.is_some() => return Err(meta.error("`rename` is given twice")),
                    "rename" => return meta.value()?.parse().map(|name: LitStr| options.rename = Some(name.value())),
                    "rename_all" => return recase(&meta.value()?.parse()?).map(|case| options.rename_all = Some(case)),
                    "methods" => {
                        return meta.parse_nested_meta(|method| {
                            method.path.require_ident().map(|name| options.methods.push(name.clone()))
                        });
                    }
                    "skip" => Reading::Skip,
                    "flatten" => Reading::Flatten,
                    _ => Reading::Display,
                };
                match std::mem::replace(&mut options.reading, reading) {
                    Reading::Data => Ok(()),
                    _ => Err(meta.error("a field takes only one of `skip`, `flatten` and `display`")),
                }
            })?;
            if options.rename.is_some() && matches!(options.reading, Reading::Skip | Reading::Flatten) {
                return Err(syn::Error::new_spanned(attribute, "a skipped or flattened field has no key to rename"));
            }
        }
        Ok(options)
    }

    /// The key of the member `name`, which has these options and lies inside `outer`.
    pub fn key(&self, name: &Ident, outer: &Self) -> String {
        let name = name.unraw().to_string();
        self.rename.clone().or_else(|| outer.rename_all.map(|recase| recase(&name))).unwrap_or(name)
    }
}

fn recase(name: &LitStr) -> Result<Recase> {
    let found = CASES.iter().find(|(known, _)| *known == name.value()).map(|&(_, recase)| recase);
    found.ok_or_else(|| {
        syn::Error::new(name.span(), format!("the cases are {}", CASES.map(|(known, _)| known).join(", ")))
    })
}
