"""`render`, and the compiled templates that it keeps.

The cache holds no function and no data of the caller's: those are passed with each render.
"""

from __future__ import annotations

import threading
from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from barbel import _native
from barbel._options import Options, checked
from barbel._setup import Helper, Setup, paired
from barbel._template import UNNAMED, particulars

if TYPE_CHECKING:
    from typing_extensions import Unpack

Kept = TypeVar("Kept")

MOST_BYTES = 32 << 20
# About what an engine and a cache entry take, and the most that a byte of a partial takes once it is compiled.
_ENTRY_BYTES, _PARTIAL_FACTOR = 8 << 10, 32
_NOTHING: dict[str, Any] = {}


class Cache(Generic[Kept]):
    """Keeps values up to a total weight, and drops the oldest first. Reading `kept` takes no lock."""

    def __init__(self) -> None:
        self.kept: dict[Hashable, Kept] = {}
        self.weight = 0
        self._weights: dict[Hashable, int] = {}
        self._lock = threading.RLock()

    def add(self, key: Hashable, value: Kept, weight: int) -> None:
        weight += _ENTRY_BYTES
        if weight > MOST_BYTES:
            return
        with self._lock:
            self.discard(key)
            while self._weights and self.weight + weight > MOST_BYTES:
                self.discard(next(iter(self._weights)))
            self._weights[key], self.kept[key] = weight, value
            self.weight += weight

    def discard(self, key: Hashable) -> None:
        with self._lock:
            self.kept.pop(key, None)
            self.weight -= self._weights.pop(key, 0)


def weight_of(template: _native.Template, source: str, partials: Mapping[str, str]) -> int:
    return template.weigh() + len(source) + _PARTIAL_FACTOR * sum(len(name + text) for name, text in partials.items())


cache: Cache[_native.Template] = Cache()


def render(
    template: str,
    data: object = None,
    *,
    partials: Mapping[str, str] | None = None,
    helpers: Mapping[str, Helper] | None = None,
    standard_helpers: bool = False,
    **options: Unpack[Options],
) -> str:
    """Renders the source `template`, which is Mustache unless `dialect` says otherwise.

    Up to 32 MiB of compiled templates are kept, so to render one again costs no more than a `Template` does.
    """
    if not isinstance(template, str):
        raise TypeError(f"a template must be text, not {type(template)}")
    if not (partials or helpers or standard_helpers or options):
        compiled = cache.kept.get(template) or _compile(template, template, {}, {}, {}, False)
        return compiled.render(data, _NOTHING, _NOTHING)

    if not (isinstance(partials or {}, Mapping) and isinstance(helpers or {}, Mapping)):
        raise TypeError("`partials` and `helpers` must be mappings from names")
    given, partials = checked(options), partials or {}
    pairs = {name: paired(name, helper) for name, helper in (helpers or {}).items()}
    escape = given.pop("escape") if callable(given.get("escape")) else None
    settings = tuple((name, tuple(value.items()) if name == "extensions" else value) for name, value in given.items())
    key = template, settings, tuple(partials.items()), tuple(pairs), standard_helpers
    compiled = cache.kept.get(key) or _compile(key, template, given, partials, pairs, standard_helpers)
    if escape is None:
        return compiled.render(data, pairs, _NOTHING)
    return compiled.render_with(data, pairs, _NOTHING, particulars(None, None, None, escape))


def _compile(
    key: Hashable,
    source: str,
    options: dict[str, Any],
    partials: Mapping[str, str],
    helpers: Mapping[str, object],
    standard_helpers: bool,
) -> _native.Template:
    engine = Setup(options).native
    for file, partial in partials.items():
        engine.add_template(file, partial)
    for name in helpers:
        engine.declare_helper(name)
    if standard_helpers:
        engine.add_standard_helpers()
    compiled = engine.compile(UNNAMED, source)
    cache.add(key, compiled, weight_of(compiled, source, partials))
    return compiled
