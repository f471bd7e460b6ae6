//! TOML. Dates and times stay the text that they were written as.

use barbel::__private::Diagnose;
use barbel::Result;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::datum::Datum;
use super::document::Document;
use super::number::{as_typed, float, integer};

pub fn parse(document: &Document<'_>) -> Result<Datum> {
    let table = DeTable::parse(document.text).map_err(|cause| {
        let at = cause.span().map_or(0, |span| span.start);
        let escape = document.text[..document.text.floor_char_boundary(at)].ends_with("\\u");
        match document.text.as_bytes().get(at..) {
            _ if cause.message().contains("recurs") => document
                .error(at, "TOML can have at most 80 levels of brackets, and 80 parts in a key")
                .with_help("write deeper data in JSON or YAML".to_owned()),
            Some([b'd' | b'D', b'8'..=b'f', ..]) if escape => document
                .error(at - 2, "the data is not valid TOML: this is half of a surrogate pair")
                .with_help("TOML has no pairs: write the character itself, or as in `\\U0001F6A3`".to_owned()),
            _ => document.syntax_error(at, "TOML", cause.message()),
        }
    })?;
    convert(document, Spanned::new(table.span(), DeValue::Table(table.into_inner())), 1)
}

fn convert(document: &Document<'_>, value: Spanned<DeValue<'_>>, depth: usize) -> Result<Datum> {
    let (span, inner) = (value.span(), |value| convert(document, value, depth + 1));
    let number = |number: Option<Datum>| match number {
        Some(number) if document.rules.as_typed => Ok(as_typed(number, &document.text[span.clone()])),
        number => number.ok_or_else(|| document.error(span.start, "this is not a number")),
    };
    match value.into_inner() {
        DeValue::Array(_) | DeValue::Table(_) if document.rules.is_too_deep(depth) => {
            Err(document.locate(document.rules.too_deep(), span.start))
        }
        DeValue::Array(items) => items.into_iter().map(inner).collect(),
        DeValue::Table(table) => {
            table.into_iter().map(|(key, value)| Ok((key.into_inner().into_owned(), inner(value)?))).collect()
        }
        DeValue::String(text) => Ok(Datum::Text(text.into_owned())),
        DeValue::Boolean(value) => Ok(Datum::Bool(value)),
        DeValue::Datetime(_) => Ok(document.text[span].into()),
        DeValue::Integer(digits) => number(integer(digits.as_str(), digits.radix())),
        DeValue::Float(digits) => number(digits.as_str().parse().ok().map(float)),
    }
}
