"""chevron's `render`, by Barbel: write `from barbel import chevron` in place of `import chevron`."""

from __future__ import annotations

import os
import sys
from collections.abc import Mapping, Sequence
from typing import Protocol

from barbel._cache import Cache, weight_of
from barbel._errors import TemplateSyntaxError as ChevronError
from barbel._options import checked
from barbel._setup import Setup
from barbel._template import UNNAMED, Template

__all__ = ["ChevronError", "render"]


class _Readable(Protocol):
    def read(self) -> str: ...


class _Partials:
    """Finds partials as chevron does: in a mapping, and then in a folder."""

    def __init__(self, sources: Mapping[str, str], folder: str | None, extension: str | None) -> None:
        self.sources, self.folder = dict(sources), folder
        self.suffix = f".{extension}" if extension else ""
        self.has_used_folder = False

    def __call__(self, name: str) -> str | None:
        if name in self.sources or not self.folder:
            return self.sources.get(name)
        self.has_used_folder = True
        folder = os.path.realpath(self.folder)
        try:
            path = os.path.realpath(os.path.join(folder, name + self.suffix))
            if os.path.commonpath([folder, path]) != folder:
                return None
            with open(path, encoding="utf-8") as file:
                return file.read()
        except UnicodeError:
            raise
        except (OSError, ValueError):
            return None


_cache: Cache[tuple[Template, _Partials]] = Cache()


def render(
    template: str | _Readable = "",
    data: object = None,
    partials_path: str | os.PathLike[str] | None = ".",
    partials_ext: str | None = "mustache",
    partials_dict: Mapping[str, str] | None = None,
    padding: str = "",
    def_ldel: str = "{{",
    def_rdel: str = "}}",
    scopes: Sequence[object] | None = None,
    warn: bool = False,
) -> str:
    """Renders a Mustache template, given as text or as an open file."""
    if padding or scopes is not None:
        raise TypeError("`padding` and `scopes` are chevron's workings; for several scopes, pass a `ChainMap` as data")
    source = template.read() if hasattr(template, "read") else template
    if not isinstance(source, str):
        raise TypeError(f"a template must be text, or a file that is open as text, not {type(source)}")
    folder, sources = os.fspath(partials_path or ""), partials_dict or {}
    key = source, folder, partials_ext, tuple(sources.items()), def_ldel, def_rdel
    if (known := _cache.kept.get(key)) is None:
        setup, partials = Setup(checked({"delimiters": (def_ldel, def_rdel)})), _Partials(sources, folder, partials_ext)
        setup.set_loader(partials)
        known = Template._of(setup, setup.native.compile(UNNAMED, source)), partials
        _cache.add(key, known, weight_of(known[0]._native, source, sources))
    compiled, partials = known
    try:
        text = compiled._native.render(data, {}, {}, is_chevron=True)
        # This comes second, since it uses up iterators too.
        if warn:
            _warn_of_missing_names(compiled, source, data)
        return text
    finally:
        # chevron reads a partial's file each time, so an edit shows at once.
        if partials.has_used_folder:
            _cache.discard(key)


def _warn_of_missing_names(compiled: Template, source: str, data: object) -> None:
    for _, code, *_, text in compiled._setup.native.check(UNNAMED, source, data):
        if code == "missing-name":
            print(text, file=sys.stderr)
