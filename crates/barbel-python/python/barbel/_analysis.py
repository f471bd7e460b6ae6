"""What `check` and `vars` give."""

from dataclasses import dataclass, field
from typing import Literal

from barbel._errors import Location


@dataclass(frozen=True)
class Diagnostic:
    """One finding of `Engine.check`. Its `str` shows the source line."""

    __module__ = "barbel"

    severity: Literal["error", "warning"]
    code: str
    message: str
    help: str | None
    location: Location | None
    _text: str = field(repr=False)

    def __str__(self) -> str:
        return self._text


@dataclass(frozen=True)
class Use:
    """Something that a template uses, and what it uses inside that."""

    __module__ = "barbel"

    kind: Literal["name", "section", "helper", "partial", "block"]
    name: str
    inside: tuple["Use", ...] = ()
