//! TOML. Dates and times stay the text that they were written as.

use barbel::Result;
use serde_json::Value as Json;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::{Document, float, integer};

pub fn parse(document: &Document<'_>) -> Result<Json> {
    let table = DeTable::parse(document.text).map_err(|cause| {
        let at = cause.span().map_or(0, |span| span.start);
        document.error(at, format!("the data is not valid TOML: {}", cause.message()))
    })?;
    convert(document, Spanned::new(table.span(), DeValue::Table(table.into_inner())), 1)
}

fn convert(document: &Document<'_>, value: Spanned<DeValue<'_>>, depth: usize) -> Result<Json> {
    let (span, inner) = (value.span(), |value| convert(document, value, depth + 1));
    Ok(match value.into_inner() {
        DeValue::Array(_) | DeValue::Table(_) if document.is_too_deep(depth) => {
            return Err(document.too_deep(span.start));
        }
        DeValue::Array(items) => items.into_iter().map(inner).collect::<Result<_>>()?,
        DeValue::Table(table) => {
            table.into_iter().map(|(key, value)| Ok((key.into_inner(), inner(value)?))).collect::<Result<_>>()?
        }
        DeValue::String(text) => text.into(),
        DeValue::Boolean(value) => value.into(),
        DeValue::Datetime(_) => document.text[span].into(),
        DeValue::Integer(number) => integer(number.as_str(), number.radix())
            .ok_or_else(|| document.error(span.start, "this integer does not fit in 64 bits"))?,
        DeValue::Float(number) => {
            float(number.as_str().parse().map_err(|_| document.error(span.start, "this is not a number"))?)
        }
    })
}
