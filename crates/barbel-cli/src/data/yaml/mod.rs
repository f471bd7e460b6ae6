//! YAML 1.2 with merge keys, and as lenient about indentation as the common loaders are.

mod builder;
mod scalar;
pub mod stream;
mod values;

use barbel::__private::Diagnose;
use barbel::Result;
use granit_parser::Parser;
pub use values::Lists;
use values::{Fault, Values};

use super::datum::Datum;
use super::document::Document;

/// Empty documents do not count, so front matter between two `---` lines is read.
pub fn parse(document: &Document<'_>) -> Result<Datum> {
    let parser = Parser::new_from_str_with_options(document.text, values::options());
    let mut values = Values::new(parser, Lists::Whole, document.rules);
    let locate = |fault: Fault| {
        let index = fault.marker().index();
        fault.located(document, index)
    };
    let first = values.next().map(|found| found.value).transpose().map_err(locate)?;
    let Some(second) = values.next() else { return Ok(first.unwrap_or_default()) };
    second.value.map_err(locate)?;
    let help = "to render once for each document, use `--each`".to_owned();
    Err(locate(Fault::Meaning(builder::invalid("a second document follows the first").with_help(help), second.start)))
}
