//! Warns of values in places where HTML escaping does not protect.

use barbel_bytecode::{Escaping, Program};
use barbel_vm::markup::{Scanner, State};
use barbel_vm::with_stack;

use super::findings::Findings;
use crate::analysis::outline::{Kind, Known, Node};

const URL_ATTRIBUTES: [&str; 8] = ["href", "src", "action", "formaction", "poster", "cite", "background", "xlink:href"];

pub(super) fn check(program: &Program, nodes: &[Node], findings: &mut Findings) {
    scan(program, nodes, &mut Scanner::default(), findings);
}

fn scan(program: &Program, nodes: &[Node], scanner: &mut Scanner, findings: &mut Findings) {
    for node in nodes {
        match node.kind {
            Kind::Text(text) => program.str(text).bytes().for_each(|byte| _ = scanner.feed(byte)),
            Kind::Print(value, escaping) => {
                if let Some((code, place, fix)) =
                    danger(scanner).filter(|_| value != Known::Harmless && escaping != Escaping::Raw)
                {
                    let message = || format!("HTML escaping does not protect a value {place}");
                    findings.warn(code, program, node.pc, || (message(), Some(fix.to_owned())));
                }
                scanner.feed(b'x');
            }
            // A definition is written here but rendered elsewhere, which is taken to be ordinary content.
            Kind::Define(..) => with_stack(|| check(program, &node.body, findings)),
            _ if node.body.is_empty() && node.otherwise.is_empty() => {}
            _ => with_stack(|| {
                let mut other = scanner.clone();
                scan(program, &node.body, scanner, findings);
                scan(program, &node.otherwise, &mut other, findings);
                if !node.body.iter().any(|node| matches!(node.kind, Kind::Text(_) | Kind::Print(..))) {
                    *scanner = other;
                }
            }),
        }
    }
}

/// The code, the description and the fix for the scanner's place, if a value is not safe there.
fn danger(scanner: &Scanner) -> Option<(&'static str, &'static str, &'static str)> {
    let is_url = URL_ATTRIBUTES.iter().any(|name| name.as_bytes() == scanner.attribute)
        || scanner.tag == b"object" && scanner.attribute == b"data";
    let is_code = scanner.attribute == b"srcdoc" || is_url && scanner.value.trim_ascii().starts_with(b"javascript:");
    let data_attribute = "put the value in a quoted `data-` attribute, and read it from there";
    Some(match (scanner.state, &scanner.tag[..]) {
        (State::BeforeValue | State::Value(_), _) if scanner.attribute.starts_with(b"on") => {
            ("event-handler", "in an event handler", data_attribute)
        }
        (State::BeforeValue | State::Value(None), _) => {
            ("unquoted-attribute", "in an unquoted attribute", "put quotes around the attribute's value")
        }
        (State::InTag | State::AttributeName, _) => (
            "unquoted-attribute",
            "among a tag's attributes, where it can add any",
            "use a section to choose among fixed attributes, and put values in quotes",
        ),
        (State::Value(_), _) if is_code => ("in-script", "in an attribute that holds code", data_attribute),
        (State::Value(_), _) if is_url && scanner.value.trim_ascii().is_empty() => (
            "url-start",
            "at the start of a URL, where it can be `javascript:`",
            "start the URL with fixed text such as `/path/` or `https://`, or check its scheme before rendering",
        ),
        (State::RawText, b"script") => ("in-script", "inside `<script>`", data_attribute),
        (State::RawText, b"style") => {
            ("in-style", "inside `<style>`", "use the value to choose among fixed class names")
        }
        _ => return None,
    })
}
