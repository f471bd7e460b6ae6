//! Prints errors and warnings to standard error, in the style of a compiler. Colour needs a terminal, and no `NO_COLOR`.

use std::io::Write;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use barbel::{Diagnostic, Error, Location, Severity};

/// How a subcommand ended, when it has already said all that there is to say.
#[derive(Clone, Copy, PartialEq)]
pub enum Outcome {
    Done,
    Faults,
}

pub fn warning(message: &str, help: &str) {
    print(Group::with_title(Level::WARNING.primary_title(message)), Some(help));
}

pub fn error(error: &Error) {
    for error in error.all() {
        let group = Group::with_title(Level::ERROR.primary_title(error.message()));
        let callers = error.included_from().iter().map(|caller| Level::NOTE.message(format!("included from {caller}")));
        print(located(group, error.location()).elements(callers), error.help());
    }
}

pub fn diagnostic(found: &Diagnostic) {
    let level = if found.severity() == Severity::Error { Level::ERROR } else { Level::WARNING };
    let group = Group::with_title(level.primary_title(found.message()).id(found.code()));
    print(located(group, found.location()), found.help());
}

/// Prints one plain line. A closed standard error is no reason to stop.
pub fn line(text: &str) {
    _ = writeln!(anstream::stderr(), "{text}");
}

fn located<'a>(group: Group<'a>, location: Option<&'a Location>) -> Group<'a> {
    let Some(at) = location else { return group };
    let snippet =
        Snippet::source(at.source_line()).line_start(at.line()).annotation(AnnotationKind::Primary.span(at.mark()));
    if at.source_line()[..at.mark().start].chars().count() + 1 == at.column() {
        return group.element(snippet.path(at.file()));
    }
    // Of a long line only a part is kept, so the column cannot be counted from the snippet.
    group.element(Origin::path(at.file()).line(at.line()).char_column(at.column())).element(snippet)
}

fn print<'a>(group: Group<'a>, help: Option<&'a str>) {
    // A name in a message comes from a template or the data, and must not drive the terminal.
    let help = help.map(|help| Level::HELP.message(help.replace(char::is_control, " ")));
    line(&(Renderer::styled().render(&[group.elements(help)]) + "\n"));
}
