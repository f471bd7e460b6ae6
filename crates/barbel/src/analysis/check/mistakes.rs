//! Warns of tags that compile, and then do not do what they seem to.

use barbel_bytecode::{Dispatch, Escaping, Instr, Program};
use barbel_html::Start;
use barbel_vm::{Host, Settings, is_builtin};

use super::findings::Findings;
use crate::analysis::outline::{Kind, Known, Node, inline_names};
use crate::analysis::partials::Partials;
use crate::options::{extension, name_of, start_of};
use crate::{Dialect, Escape};

/// What the compiler or the VM knows by name, in some dialect.
const BUILT_IN: &str = "if unless each with for switch case default let lookup log eq ne gt gte lt lte and or not len \
    format list first last count empty reversed sorted enumerated uppercase uppercased lowercase lowercased capitalized";

/// The inner extensions of files that are not markup, by the escaper that suits them.
const NOT_MARKUP: [(&str, &str); 5] = [
    ("`json` inside double quotes, or else `none`", "yaml yml toml json jsonld webmanifest"),
    ("`contextual`", "js mjs cjs css"),
    ("`shell`", "sh bash zsh"),
    ("`csv`", "csv"),
    (
        "`none`",
        "txt md markdown rst adoc tex ini cfg conf env properties ics tsv sql ts scss less py rb rs go java kt swift c h \
         cc cpp hpp cs dart scala lua proto graphql tf gradle ps1 bat",
    ),
];

pub(super) fn check(partials: &Partials<'_>, program: &Program, findings: &mut Findings) {
    let (settings, dialect) =
        (partials.library.settings(), partials.library.contents.options.dialect_for(&program.file));
    for (pc, instr) in program.code.iter().enumerate() {
        let (Instr::Load { path, .. } | Instr::Call { path, .. }) = *instr else { continue };
        let written = program.slice(program.path(path).written);
        if written.len() > 100 || settings.helpers.contains_key(written) {
            continue;
        }
        if is_else_if(written) {
            let help = match dialect {
                Dialect::Handlebars | Dialect::HandlebarsRust => "write `{{else if …}}`, as two words",
                _ => "nest a second section in the else part; `{{else if …}}` is Handlebars",
            };
            findings.warn("misspelt", program, pc, || (format!("`{written}` starts no branch"), Some(help.to_owned())));
        } else if let Some(owner) = owner(written, dialect) {
            findings.warn_once("other-dialect", owner.trim_start_matches("handlebars or "), program, pc, || {
                let help = format!("this looks like {owner} syntax: choose that dialect");
                (format!("`{written}` is only a key in {dialect}"), Some(help))
            });
        } else if let Instr::Call { dispatch, arguments: 1.., .. } = *instr
            && program.path(path).is_word()
            && partials.budget.spend(settings.helpers.len() + 128)
            && let Some(meant) = near_miss(settings, written, dispatch)
            && !(dispatch == Dispatch::Method && is_partial(partials, program, written))
        {
            findings.warn_once("misspelt", written, program, pc, || {
                let help =
                    format!("did you mean `{meant}`? If it is the program's own, add it or name it with `--helper`");
                (format!("there is no helper `{written}`"), Some(help))
            });
        }
    }
}

fn is_else_if(written: &str) -> bool {
    let word = written.split([' ', '(']).next().unwrap_or_default();
    ["elseif", "elsif", "elif", "else-if", "else_if", "elseunless"].iter().any(|it| word.eq_ignore_ascii_case(it))
}

/// The dialect in which the name `written` has a meaning that it lacks in this one.
fn owner(written: &str, dialect: Dialect) -> Option<&'static str> {
    let is_literal = |item: &str| item.parse::<f64>().is_ok() || item.starts_with(['"', '\'']) || item == "true";
    let items = written.strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
    let is_list =
        items.is_some_and(|items| items.contains([',', '"']) && items.split(',').map(str::trim).all(is_literal));
    let is_mustache = matches!(dialect, Dialect::Mustache | Dialect::Hummingbird);
    match written {
        "-first" | "-last" | "-index" if dialect != Dialect::JMustache => Some("jmustache"),
        _ if is_mustache && written.ends_with(".entrySet") => Some("jmustache"),
        _ if is_mustache && (written == "this" || written.starts_with("this.")) => Some("handlebars or jmustache"),
        _ if dialect == Dialect::Templatize
            && ["if ", "each ", "unless ", "with "].iter().any(|it| written.starts_with(it)) =>
        {
            Some("handlebars")
        }
        _ if is_list && dialect == Dialect::Handlebars => Some("handlebars-rust"),
        "scope.index" | "scope.key" if dialect == Dialect::Handlebars => Some("stache"),
        _ => None,
    }
}

fn is_partial(partials: &Partials<'_>, program: &Program, name: &str) -> bool {
    partials.budget.spend(program.code.len());
    inline_names(program).any(|inline| inline == name) || !matches!(partials.find(name, program), Ok(None))
}

/// The known helper that `name` is one slip away from, if it is not known itself.
fn near_miss<'s>(settings: &'s Settings, name: &str, dispatch: Dispatch) -> Option<&'s str> {
    let standard = settings.standard.iter().map(|helper| helper.name);
    let mut known = settings.helpers.keys().map(String::as_str).chain(standard).chain(BUILT_IN.split(' '));
    let is_known =
        is_builtin(name, dispatch) || settings.fallback_helper.is_some() || known.clone().any(|it| it == name);
    known.find(|known| !is_known && is_slip(name.as_bytes(), known.as_bytes()))
}

/// Whether `name` is `known` but for its case, two letters swapped, or one more or fewer. Only in a long name does one
/// wrong letter count, since `match` and `batch` are both words.
fn is_slip(name: &[u8], known: &[u8]) -> bool {
    let same = name.iter().zip(known).take_while(|(one, other)| one.eq_ignore_ascii_case(other)).count();
    let is_long = known.len() >= 4;
    match (&name[same..], &known[same..]) {
        ([], []) => true,
        ([a, b, rest @ ..], [c, d, other @ ..]) if (a, b) == (d, c) && rest == other => is_long || known.len() == 2,
        ([extra, rest @ ..], other) if rest == other => is_long || same > 0 && name[same - 1] == *extra,
        (rest, [_, other @ ..]) if rest == other => is_long,
        ([_, rest @ ..], [_, other @ ..]) => rest == other && known.len() >= 6,
        _ => false,
    }
}

/// Warns if `program` writes something that is not markup with an escaper for markup, and says whether it is such a file.
pub(super) fn check_escaper(program: &Program, nodes: &[Node], escape: &Escape, findings: &mut Findings) -> bool {
    let inner = extension(name_of(&program.file)).unwrap_or_default().to_ascii_lowercase();
    let Some((advice, _)) = NOT_MARKUP.iter().find(|(_, all)| all.split(' ').any(|known| known == inner)) else {
        return false;
    };
    let mut first = None;
    Node::each(nodes, &mut |node| match node.kind {
        Kind::Print(Known::Harmless, _) | Kind::Print(_, Escaping::Raw | Escaping::Html) => {}
        Kind::Print(..) => _ = first.get_or_insert(node.pc),
        _ => {}
    });
    let is_for_html =
        *escape == Escape::Html || *escape == Escape::Contextual && start_of(&program.file) == Start::Page;
    if let Some(pc) = first.filter(|_| is_for_html) {
        findings.warn_once("wrong-escape", &inner, program, pc, || {
            let message =
                format!("values in a `.{inner}` template would be escaped for HTML, so `&` prints as `&amp;`");
            (message, Some(format!("choose a mode with `--escape` or `Options::escape`: {advice}")))
        });
    }
    true
}
