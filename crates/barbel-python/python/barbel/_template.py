"""A compiled template."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Protocol

from barbel import _native
from barbel._analysis import Use
from barbel._options import Escape, Options, checked
from barbel._setup import Setup

if TYPE_CHECKING:
    from typing_extensions import Unpack

# What errors call a template that has no file.
UNNAMED = "template"


class Writer(Protocol):
    def write(self, text: str, /) -> object: ...


class Template:
    """A compiled template, with its engine as that was when the template was taken. Threads can share it."""

    __module__ = "barbel"
    __slots__ = ("__weakref__", "_native", "_setup")

    def __init__(self, source: str, **options: Unpack[Options]) -> None:
        """Compiles `source` on its own, with no partials and no helpers."""
        self._setup = Setup(checked(options))
        self._native = self._setup.native.compile(UNNAMED, source)

    @classmethod
    def _of(cls, setup: Setup, native: _native.Template) -> Template:
        template = object.__new__(cls)
        template._setup, template._native = setup, native
        return template

    @property
    def file(self) -> str:
        """The name of its file, as errors give it."""
        return self._native.file

    def render(
        self,
        data: object = None,
        *,
        block: str | None = None,
        variables: Mapping[str, object] | None = None,
        state: object = None,
        escape: Escape | None = None,
    ) -> str:
        """Renders `data`.

        `block` keeps only that Mustache block or inline partial. `variables` are Handlebars' `@` names. `state` is for
        helpers, and templates cannot read it. `escape` takes the place of the template's own escaper.
        """
        setup = self._setup
        if block is None and variables is None and state is None and escape is None:
            return self._native.render(data, setup.helpers, setup.globals)
        return self._native.render_with(
            data, setup.helpers, setup.globals, particulars(block, variables, state, escape)
        )

    def render_to(
        self,
        file: Writer,
        data: object = None,
        *,
        block: str | None = None,
        variables: Mapping[str, object] | None = None,
        state: object = None,
        escape: Escape | None = None,
    ) -> None:
        """As `render`, but writes the text in pieces. After an error, some of it may have been written."""
        if not hasattr(file, "write"):
            raise TypeError(f"`file` must be open for writing text, not {type(file)}")
        given = particulars(block, variables, state, escape, file.write)
        self._native.render_with(data, self._setup.helpers, self._setup.globals, given)

    def vars(self) -> tuple[Use, ...]:
        """The names, partials and helpers that it uses, nested by section and followed through partials."""
        return self._native.vars(Use)

    def __repr__(self) -> str:
        return f"<barbel.Template {self.file!r}>"

    def __getstate__(self) -> tuple[Setup, bytes]:
        return self._setup, self._native.to_bundle()

    def __setstate__(self, state: tuple[Setup, bytes]) -> None:
        self._setup, bundle = state
        self._native = self._setup.native.unbundle(bundle)


def particulars(
    block: str | None,
    variables: Mapping[str, object] | None,
    state: object,
    escape: Escape | None,
    write: Callable[[str], object] | None = None,
) -> _native._Particulars:
    return block, list((variables or {}).items()), state, None if escape is None else _native.Escaper(escape), write
