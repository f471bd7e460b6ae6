//! `barbel vars`.

use barbel::__private::with_stack;
use barbel::{Result, Template, Use, UseKind};
use serde_json::{Value as Json, json};

use crate::arguments::Report;
use crate::output;

pub fn run(template: &Template, format: Report) -> Result<()> {
    let uses = template.vars()?;
    let mut text = String::new();
    match format {
        Report::Json => text = format!("{:#}\n", to_json(&uses)),
        Report::Text => tree(&uses, 0, &mut text),
    }
    output::print(text)
}

fn kind(used: &Use) -> &'static str {
    match used.kind() {
        UseKind::Section => "section",
        UseKind::Helper => "helper",
        UseKind::Partial => "partial",
        UseKind::Block => "block",
        _ => "name",
    }
}

fn to_json(uses: &[Use]) -> Json {
    let one = |used: &Use| {
        let mut entry = json!({"kind": kind(used), "name": used.name()});
        entry["inside"] = with_stack(|| to_json(used.inside()));
        entry
    };
    uses.iter().map(one).collect()
}

fn tree(uses: &[Use], depth: usize, text: &mut String) {
    for used in uses {
        let label = if used.kind() == UseKind::Name { String::new() } else { format!(" ({})", kind(used)) };
        text.push_str(&format!("{}{}{label}\n", "  ".repeat(depth), used.name()));
        with_stack(|| tree(used.inside(), depth + 1, text));
    }
}
