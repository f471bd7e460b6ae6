//! Reads `#[data(...)]`, and refuses what does not belong where it stands.

use heck::{ToKebabCase, ToLowerCamelCase, ToShoutyKebabCase, ToShoutySnakeCase, ToSnakeCase, ToUpperCamelCase};
use syn::{Attribute, Ident, LitStr, Result};

pub type Recase = fn(&str) -> String;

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
    pub rename: Option<String>,
    pub rename_all: Option<Recase>,
    /// Whether it is read as serde would write it.
    pub serde: bool,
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
                    name if !allowed.contains(&name) => {
                        return Err(
                            meta.error(format!("{place} takes only these `data` attributes: {}", allowed.join(", ")))
                        );
                    }
                    "rename" if options.rename.is_some() => return Err(meta.error("`rename` is given twice")),
                    "rename" => return meta.value()?.parse().map(|name: LitStr| options.rename = Some(name.value())),
                    "rename_all" => {
                        return case(CASES, &meta.value()?.parse()?).map(|case| options.rename_all = Some(case));
                    }
                    "methods" => {
                        return meta.parse_nested_meta(|method| {
                            method.path.require_ident().map(|name| options.methods.push(name.clone()))
                        });
                    }
                    "serde" => {
                        options.serde = true;
                        return Ok(());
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
            if options.serde && options.reading == Reading::Display {
                return Err(syn::Error::new_spanned(attribute, "a field takes only one of `serde` and `display`"));
            }
        }
        Ok(options)
    }
}

/// The entry of `cases` that `name` stands for.
pub fn case<T: Copy>(cases: [(&str, T); 8], name: &LitStr) -> Result<T> {
    let found = cases.iter().find(|(known, _)| *known == name.value()).map(|&(_, case)| case);
    found.ok_or_else(|| {
        syn::Error::new(name.span(), format!("the cases are {}", cases.map(|(known, _)| known).join(", ")))
    })
}
