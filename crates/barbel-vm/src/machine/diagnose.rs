//! Gives errors their place, and suggests what a name that is missing may have meant.

use barbel_bytecode::{Definition, Instr, Origin, Path, Program};

use super::Machine;
use super::lookup::Keys;
use super::scope::Role;
use crate::code::{Cause, Event, Site, Tag};
use crate::error::{Diagnose, Error, ErrorKind, Location, nearest};
use crate::value::Value;

impl<'a> Machine<'a> {
    /// Gives `error` the place of the current step, and the chain of tags that led there.
    #[cold]
    pub(super) fn locate(&self, error: Error) -> Error {
        let is_located = error.location().is_some() && !matches!(error.kind(), ErrorKind::Syntax | ErrorKind::Io);
        if is_located || !error.included_from().is_empty() {
            return error;
        }
        let tag = self.tag();
        const ENDS: usize = 8;
        let inlined_at = |site: &'a Site<'a>| match site.cause {
            Cause::Call { pc, .. } => site.outer.map(|site| Tag { site, pc }),
            _ => None,
        };
        let with_inlined = |tag: Tag<'a>| std::iter::once(tag).chain(tag.site.outwards().filter_map(inlined_at));
        let all = std::iter::once(tag).chain(self.frames.iter().rev().map(|frame| frame.tag)).flat_map(with_inlined);
        // A block includes nothing: what fills it was written elsewhere.
        let includes = all.skip(1).filter(|tag| !matches!(tag.instr(), Instr::Block { .. }));
        let mut tags: Vec<_> = std::iter::once(tag).chain(includes).collect();
        if tags.len() > 2 * ENDS {
            tags.drain(ENDS..tags.len() - ENDS);
        }
        tags.into_iter().fold(error, |error, Tag { site: Site { program, .. }, pc }| {
            error.at(Location::new(&program.file, program.source(), program.spans[pc as usize].range()))
        })
    }

    /// The strict-mode error for `path`, which suggests a name from where the path broke.
    #[cold]
    pub(super) fn missing_name(&mut self, program: &'a Program, path: &Path) -> Error {
        _ = self.open_arguments();
        let mut candidates = Vec::new();
        let mut add = |map: Value<'_>| {
            map.for_each_entry(&mut |key, _| {
                let is_of_use = candidates.len() < 100_000 && key.as_str().is_none_or(|key| key.len() <= 108);
                candidates.extend(is_of_use.then(|| key.to_string()));
            });
        };
        let mut keys: Vec<&str> = program.names(path.keys).collect();
        let mut wrong = "";
        while let Some(key) = keys.pop() {
            wrong = key;
            let found =
                self.look_up(path, keys.first().copied(), Keys::new(keys.get(1..).unwrap_or_default()), Value::MISSING);
            if let Some(map) =
                found.and_then(|found| found.value.settle(self.arena())).ok().filter(|value| !value.is_missing())
            {
                add(map);
                break;
            }
        }
        let (scopes, mut hint) = (|| self.scopes.visible().map(|(_, scope)| scope), None);
        if keys.is_empty() {
            if matches!(path.origin, Origin::FirstKey | Origin::WholePath) {
                let searched =
                    scopes().take(64).filter(|scope| scope.role < Role::Repeated || scope.role == Role::Variables);
                for scope in searched {
                    add(scope.value());
                }
                let names = scopes().flat_map(|scope| *scope.names).copied().chain(self.scopes.variable_names());
                candidates.extend(names.take(100_000).filter(|name| name.len() <= 108).map(String::from));
            } else if scopes().take(1024).any(|scope| scope.is_context() && !scope.value().get(wrong).is_missing()) {
                hint = Some(format!("another enclosing section has `{wrong}`, but this name does not search for it"));
            }
            let settings = self.place.settings;
            candidates.extend(Value::object(&settings.globals).entries().into_iter().map(|(key, _)| key));
            candidates.extend(settings.helpers.keys().cloned());
        }
        let name: String = program.slice(path.written).chars().take(100).collect();
        Error::of(ErrorKind::MissingName, format!("`{name}` is missing"))
            .with_help(hint.or_else(|| nearest(wrong, candidates)))
    }

    #[cold]
    pub(super) fn no_partial(&self, name: &str, site: &'a Site<'a>) -> Error {
        let inline = self.events(site, "").take(100_000).filter_map(|event| match event {
            Event::Defined(defined) if defined.kind == Definition::Inline && defined.name.len() <= 108 => {
                Some(defined.name.to_owned())
            }
            _ => None,
        });
        let shown: String = name.chars().take(100).collect();
        Error::of(ErrorKind::NotFound, format!("there is no partial `{shown}`"))
            .with_help(nearest(name, inline.chain(self.place.host.names())))
    }

    #[cold]
    pub(super) fn unknown_helper(&self, name: &str) -> Error {
        let name: String = name.chars().take(100).collect();
        let settings = self.place.settings;
        let known = settings.helpers.keys().map(String::as_str).chain(settings.standard.iter().map(|it| it.name));
        Error::of(ErrorKind::NotFound, format!("there is no helper or function `{name}`"))
            .with_help(nearest(&name, known))
    }
}
