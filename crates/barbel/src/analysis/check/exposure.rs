//! Judges one value in one place of a page that is escaped for HTML.

use barbel_bytecode::{Instr, Program};
use barbel_html::Spot;
use barbel_vm::Settings;

use super::findings::Findings;
use crate::analysis::outline::Known;
use crate::options::{extension, name_of};

/// The built-in and standard helpers that give a number, a boolean or percent-encoded text.
const HARMLESS: &str = "len count eq ne gt gte lt lte not add sub mul div mod round floor ceil abs sum urlencode";

/// Reports a value at `spot` if it is not safe there.
pub(super) fn warn(spot: Spot, value: Known, program: &Program, pc: usize, findings: &mut Findings) {
    let data_attribute = "put the value in a quoted `data-` attribute, and read it from there";
    let fixed_start = "start the URL with fixed text such as `/path/` or `https://example.com/`";
    let (code, place, fix) = match spot {
        Spot::Inert => return,
        _ if !matches!(spot, Spot::Script | Spot::Style) && is_in_doc_comment(program, pc) => return,
        Spot::Handler => ("event-handler", "in an event handler", data_attribute),
        Spot::Unquoted => ("unquoted-attribute", "in an unquoted attribute", "put quotes around the attribute's value"),
        Spot::Attributes => (
            "unquoted-attribute",
            "among a tag's attributes, where it can add any",
            "use a section to choose among fixed attributes",
        ),
        Spot::TagName => {
            ("unquoted-attribute", "that names a tag", "write `&lt;` if this is text, or choose among fixed tags")
        }
        Spot::CodeAttribute => ("in-script", "in an attribute that holds code", data_attribute),
        Spot::UrlStart => ("url-start", "at the start of a URL, where it can be `javascript:`", fixed_start),
        Spot::CodeUrlStart => ("url-start", "that can choose the host that scripts come from", fixed_start),
        Spot::Script => ("in-script", "inside `<script>`", data_attribute),
        Spot::Style => ("in-style", "inside `<style>`", "use the value to choose among fixed class names"),
    };
    let other = if spot == Spot::CodeUrlStart { "" } else { ", or render with contextual escaping" };
    let describe = || (format!("HTML escaping does not protect a value {place}"), Some(format!("{fix}{other}")));
    let name = if let Known::Path(path) = value { program.slice(program.path(path).written) } else { "" };
    match spot {
        // Such a name is the same value wherever it stands.
        _ if name.starts_with('@') && name.contains('.') => findings.warn_once(code, name, program, pc, describe),
        Spot::UrlStart | Spot::CodeUrlStart | Spot::Script if !name.is_empty() => {
            findings.warn_once(code, &format!("{spot:?} {name} {}", program.file), program, pc, describe);
        }
        _ => findings.warn(code, program, pc, describe),
    }
}

/// Whether the tag at `pc` is in a comment of generated code, as a link in Javadoc is, and so in no page.
fn is_in_doc_comment(program: &Program, pc: usize) -> bool {
    let before = &program.source().as_bytes()[..program.spans[pc].range().start];
    let line = before[before.len().saturating_sub(256)..].rsplit(|&byte| byte == b'\n').next().unwrap_or_default();
    let is_comment = [&b" * "[..], b"/** ", b"/// "].iter().any(|mark| {
        line.windows(mark.len()).position(|window| window == *mark).is_some_and(|at| line[..at].trim_ascii().is_empty())
    });
    is_comment && extension(name_of(&program.file)).is_none()
}

/// Whether the program, not the data, decides what the tag at `pc` prints, or it can only be a number or encoded.
pub(super) fn is_harmless(program: &Program, pc: usize, settings: &Settings) -> bool {
    let [before @ .., call @ Instr::Call { path, .. }] = &program.code[..pc] else { return false };
    let (name, count) = (program.slice(program.path(*path).written), call.stack_effect(program).0);
    let is_own = settings.helpers.contains_key(name);
    let is_fixed = |instr: &&Instr| {
        matches!(instr, Instr::String { .. } | Instr::Number { .. } | Instr::Constant { .. } | Instr::Map { .. })
    };
    let fixed = before.iter().rev().take(32).take_while(is_fixed).map(|instr| instr.stack_effect(program));
    let mut given = fixed.scan(0, |given, (pops, pushes)| {
        *given += pushes as isize - pops as isize;
        Some(*given)
    });
    match count {
        0 => is_own,
        _ => given.any(|given| given == count as isize) || !is_own && HARMLESS.split(' ').any(|known| known == name),
    }
}

/// Whether `program` ends a tag whose name is a value. In other languages, `<{{name}}>` is a type's parameter.
pub(super) fn has_named_end_tag(program: &Program) -> bool {
    program.code.iter().any(|instr| matches!(*instr, Instr::Text { text } if program.str(text).ends_with("</")))
}
