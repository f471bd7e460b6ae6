"""A set of templates, helpers and settings."""

from __future__ import annotations

import os
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING

from barbel._analysis import Diagnostic
from barbel._errors import Location
from barbel._options import Escape, Options, checked
from barbel._setup import BLOCK_FALLBACK, FALLBACK, Helper, Loader, Setup
from barbel._template import UNNAMED, Template

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from barbel._native import _Finding

Path = str | os.PathLike[str]


class Engine:
    """A set of templates, helpers and settings. Threads can share it, and may change it while others render.

    A `Template` keeps the engine as it was when the template was taken, so add helpers and partials first.
    """

    __module__ = "barbel"

    def __init__(self, **options: Unpack[Options]) -> None:
        self.__setstate__(Setup(checked(options)))

    def __getstate__(self) -> Setup:
        return self._settled()

    def __setstate__(self, setup: Setup) -> None:
        self._lock = threading.RLock()
        self._setup = setup
        # The setup, if it has been given out. Then it never changes, and the next change is made to a copy.
        self._shared: Setup | None = setup

    def _settled(self) -> Setup:
        if (shared := self._shared) is None:
            with self._lock:
                shared = self._shared = self._setup
        return shared

    @contextmanager
    def _changing(self) -> Iterator[Setup]:
        with self._lock:
            if self._shared is not None:
                self._setup, self._shared = self._setup.copy(), None
            yield self._setup

    def add_template(self, file: str, source: str) -> None:
        """Compiles `source` and adds it. The extension of `file` picks the dialect, and the rest is its name."""
        with self._changing() as setup:
            setup.native.add_template(file, source)

    def remove_template(self, name: str) -> bool:
        """Says whether there was one. What a loader has loaded is forgotten either way."""
        with self._changing() as setup:
            return setup.native.remove_template(name)

    def add_dir(self, folder: Path) -> None:
        """Compiles and adds every template under `folder`. If any is broken, none is added."""
        with self._changing() as setup:
            setup.native.add_dir(folder)
            if setup.options.get("named_files"):
                setup.folders += (os.path.abspath(folder),)

    def add_search_dir(self, folder: Path) -> None:
        """Looks in `folder` for templates that have not been added, and reads each when it is first used."""
        with self._changing() as setup:
            setup.add_search_dir(os.path.abspath(folder))

    def set_loader(self, loader: Loader) -> None:
        """Sets what is asked for a name that has not been added. Each answer is kept until the engine next changes.

        `loader` returns a source, a source and its dialect, or `None`.
        """
        with self._changing() as setup:
            setup.set_loader(loader)

    def add_bundle(self, bundle: bytes | Path) -> None:
        """Adds the templates of a bundle, or of the one at a path. If it is damaged, none is added."""
        with self._changing() as setup:
            if isinstance(bundle, bytes | bytearray | memoryview):
                setup.native.add_bundle(bytes(bundle))
            else:
                setup.native.add_bundle_file(bundle)

    def to_bundle(self) -> bytes:
        """The templates that have been added, as a bundle, which Rust and the `barbel` command can read too."""
        return self._settled().native.to_bundle()

    def write_bundle(self, path: Path) -> None:
        """Writes `to_bundle()` to `path`, which is replaced all at once or not at all."""
        self._settled().native.write_bundle(path)

    def add_helper(self, name: str, helper: Helper) -> None:
        """Adds a helper, or replaces the one of that name. A first parameter that is named `call` gets a `Call`."""
        with self._changing() as setup:
            setup.add_helper(name, helper)

    def add_standard_helpers(self) -> None:
        """Adds `json`, `default`, `date`, and the helpers for text, numbers and lists. Your own win over them."""
        with self._changing() as setup:
            setup.add_standard_helpers()

    def set_fallback_helper(self, helper: Helper) -> None:
        """Sets what Handlebars calls for a name that is neither a helper nor in the data, like `helperMissing`."""
        self.add_helper(FALLBACK, helper)

    def set_fallback_block_helper(self, helper: Helper) -> None:
        """Sets what Handlebars calls for `{{#name}}` when that is no helper, like `blockHelperMissing`."""
        self.add_helper(BLOCK_FALLBACK, helper)

    def add_global(self, name: str, value: object) -> None:
        """Adds a value that every template can read as `name`, wherever the data has no such name."""
        with self._changing() as setup:
            setup.add_global(name, value)

    def template_names(self) -> list[str]:
        """The names of the templates that have been added."""
        return self._settled().native.template_names()

    def template(self, name: str) -> Template:
        """The template `name`: its path in its folder, without the dialect's extension."""
        setup = self._settled()
        return Template._of(setup, setup.native.template(name))

    def compile(self, source: str, *, file: str = UNNAMED) -> Template:
        """Compiles `source` without adding it. The extensions of `file` pick the dialect and the escaper."""
        setup = self._settled()
        return Template._of(setup, setup.native.compile(file, source))

    def compile_file(self, path: Path) -> Template:
        """As `compile`, for the file at `path`."""
        setup = self._settled()
        return Template._of(setup, setup.native.compile_file(path))

    def render(
        self,
        name: str,
        data: object = None,
        *,
        block: str | None = None,
        variables: Mapping[str, object] | None = None,
        state: object = None,
        escape: Escape | None = None,
    ) -> str:
        """Renders the template `name`, as `Template.render` does."""
        return self.template(name).render(data, block=block, variables=variables, state=state, escape=escape)

    def check(self, source: str, *, file: str = UNNAMED, sample: object = None) -> list[Diagnostic]:
        """The errors and warnings in `source`. With a `sample` of the data, also the names that it lacks."""
        return _diagnostics(self._settled().native.check(file, source, sample))

    def check_path(self, path: Path, *, sample: object = None) -> list[Diagnostic]:
        """As `check`, for a file, or for every template in a folder."""
        return _diagnostics(self._settled().native.check_path(path, sample))


def _diagnostics(findings: list[_Finding]) -> list[Diagnostic]:
    return [
        Diagnostic(severity, code, message, advice, Location(*place) if place else None, text)
        for severity, code, message, advice, place, text in findings
    ]
