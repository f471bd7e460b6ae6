"""All that an engine has been given. It pickles as a bundle, with what a bundle does not hold."""

from __future__ import annotations

import copy
import weakref
from collections.abc import Callable
from typing import Any

from barbel import _native
from barbel._functions import signature_of

Helper = Callable[..., object]
Loader = Callable[[str], "str | tuple[str, str] | None"]

# No template can spell these names.
FALLBACK, BLOCK_FALLBACK = "\0fallback", "\0block fallback"


class Hook:
    """Holds a function for the native part, which has only a weak proxy: Python's collector cannot see into it."""

    def __init__(self, function: Callable[[str], object]) -> None:
        self.function = function

    def __call__(self, text: str) -> object:
        return self.function(text)


def _as_pair(loader: Loader) -> Callable[[str], object]:
    def load(name: str) -> object:
        found = loader(name)
        if found is None or isinstance(found, tuple):
            return found
        if not isinstance(found, str):
            raise TypeError(f"a loader must return a source, a source and a dialect, or None, not {type(found)}")
        return found, None

    return load


def paired(name: str, helper: Helper) -> tuple[Helper, _native.Signature]:
    """`helper` as a render takes it."""
    if not callable(helper):
        raise TypeError(f"the helper `{name.lstrip(chr(0))}` must be callable, not {type(helper)}")
    return helper, signature_of(helper)


class Setup:
    def __init__(self, options: dict[str, Any]) -> None:
        self.options = options
        escape = options.get("escape")
        self.escaper = Hook(escape) if callable(escape) else None
        escape = weakref.proxy(self.escaper) if self.escaper else escape
        self.native = _native.Engine(options, None if escape is None else _native.Escaper(escape))
        self.helpers: dict[str, tuple[Helper, _native.Signature]] = {}
        self.globals: dict[str, object] = {}
        self.has_standard_helpers = False
        # The folders that are read while rendering.
        self.folders: tuple[str, ...] = ()
        self.loader: Loader | None = None
        self.loading: Hook | None = None

    def copy(self) -> Setup:
        twin = object.__new__(Setup)
        vars(twin).update(vars(self), native=self.native.copy())
        twin.helpers, twin.globals = copy.copy(self.helpers), copy.copy(self.globals)
        return twin

    def add_helper(self, name: str, helper: Helper) -> None:
        pair = paired(name, helper)
        if name in (FALLBACK, BLOCK_FALLBACK):
            self.native.declare_fallback(name, name == BLOCK_FALLBACK)
        else:
            self.native.declare_helper(name)
        self.helpers[name] = pair

    def add_global(self, name: str, value: object) -> None:
        self.native.declare_global(name)
        self.globals[name] = value

    def add_standard_helpers(self) -> None:
        self.native.add_standard_helpers()
        self.has_standard_helpers = True

    def add_search_dir(self, folder: str) -> None:
        self.native.add_search_dir(folder)
        self.folders += (folder,)

    def set_loader(self, loader: Loader) -> None:
        if not callable(loader):
            raise TypeError(f"a loader must be callable, not {type(loader)}")
        self.loader, self.loading = loader, Hook(_as_pair(loader))
        self.native.set_loader(weakref.proxy(self.loading))

    def __getstate__(self) -> dict[str, Any]:
        return {
            "options": self.options,
            "bundle": self.native.to_bundle(),
            "helpers": {name: helper for name, (helper, _) in self.helpers.items()},
            "globals": self.globals,
            "has_standard_helpers": self.has_standard_helpers,
            "folders": self.folders,
            "loader": self.loader,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        Setup.__init__(self, state["options"])
        self.native.add_bundle(state["bundle"])
        for name, helper in state["helpers"].items():
            self.add_helper(name, helper)
        for name, value in state["globals"].items():
            self.add_global(name, value)
        if state["has_standard_helpers"]:
            self.add_standard_helpers()
        for folder in state["folders"]:
            self.add_search_dir(folder)
        if state["loader"] is not None:
            self.set_loader(state["loader"])
