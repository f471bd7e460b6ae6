"""The options of an engine."""

from collections.abc import Callable, Mapping
from typing import Any, Literal, TypedDict

Dialect = Literal["mustache", "hummingbird", "jmustache", "handlebars", "handlebars-rust", "stache", "templatize"]
Escape = Literal["html", "contextual", "none", "json", "url", "shell", "csv"] | Callable[[str], str]


class Options(TypedDict, total=False):
    """The keywords that `Engine`, `Template` and `render` take. `None` is the same as leaving one out."""

    # Of a template whose name has no known extension. It is Mustache at first.
    dialect: Dialect | None
    # By default it follows a template's inner extension, as in `mail.txt.mustache`, and is otherwise HTML.
    escape: Escape | None
    # Whether it is an error to print a missing name, or to use a missing partial.
    strict: bool | None
    # Whether a section on `0` is rendered.
    zero_is_true: bool | None
    # Those that Mustache and Templatize templates start with.
    delimiters: tuple[str, str] | None
    # Further extensions that mark a file as a template, such as `{"html": "handlebars"}`.
    extensions: Mapping[str, Dialect] | None
    # Whether `{{> logo.svg}}` finds a file of any kind in the engine's folders.
    named_files: bool | None
    max_template_size: int | None
    max_nesting: int | None
    max_depth: int | None
    max_data_depth: int | None
    max_steps: int | None
    max_output: int | None


def checked(options: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of those `options` that are given."""
    for name, value in options.items():
        if name not in Options.__annotations__:
            raise TypeError(f"there is no option `{name}`; there are {', '.join(Options.__annotations__)}")
        if value is not None and (wanted := _unmet_need(name, value)):
            raise TypeError(f"the option `{name}` must be {wanted}, not {value!r}")
    return {name: _copied(value) for name, value in options.items() if value is not None}


def _unmet_need(name: str, value: Any) -> str | None:
    if name.startswith("max_"):
        is_met, need = type(value) is int and 0 <= value < 2**64, "a whole number"
    elif name == "dialect":
        is_met, need = isinstance(value, str), "the name of a dialect"
    elif name == "escape":
        is_met, need = isinstance(value, str) or callable(value), "the name of an escaper, or a function"
    elif name == "delimiters":
        is_met, need = isinstance(value, tuple | list) and list(map(type, value)) == [str, str], "two strings"
    elif name == "extensions":
        is_met, need = isinstance(value, Mapping), "a mapping from extensions to dialects"
    else:
        is_met, need = isinstance(value, bool), "True or False"
    return None if is_met else need


def _copied(value: object) -> object:
    return dict(value) if isinstance(value, Mapping) else tuple(value) if isinstance(value, list) else value
