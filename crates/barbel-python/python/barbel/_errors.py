"""The exceptions, and how the native part's faults become them."""

from typing import NamedTuple

Place = tuple[str, int, int, str]
# Its kind, message, help and place, that place as a marked line, the tags that led there, and its cause.
Fault = tuple[str, str, str | None, Place | None, str | None, list[Place], BaseException | None]


class Location(NamedTuple):
    """A place in a template. Lines and columns count from 1."""

    template: str
    line: int
    column: int
    source_line: str

    def __str__(self) -> str:
        return f"{self.template}:{self.line}:{self.column}"


class Error(Exception):
    """Any failure of Barbel's. Its text shows template source, so it is not for visitors."""

    __module__ = "barbel"

    message: str = ""
    help: str | None = None
    # These four are `None` for a failure that is in no template.
    template: str | None = None
    line: int | None = None
    column: int | None = None
    source_line: str | None = None
    # The partial tags that led there, from the innermost.
    included_from: tuple[Location, ...] = ()
    # The further faults, as when a folder has several broken templates.
    others: tuple["Error", ...] = ()


class TemplateSyntaxError(Error):
    """A template does not compile."""

    __module__ = "barbel"


class TemplateNotFoundError(Error):
    """There is no template or block of that name."""

    __module__ = "barbel"


class MissingNameError(Error):
    """In strict mode, a template has printed a name that the data lacks."""

    __module__ = "barbel"


class HelperError(Error):
    """A helper or a lambda has failed. What it raised is the `__cause__`."""

    __module__ = "barbel"


class DataError(Error):
    """The data cannot be read. What a property or an iterator raised is the `__cause__`."""

    __module__ = "barbel"


class FileError(Error):
    """A file, a loader or a writer has failed. What was raised is the `__cause__`."""

    __module__ = "barbel"


class BundleError(Error):
    """A bundle is damaged, or from a later release."""

    __module__ = "barbel"


class LimitError(Error):
    """A template or a render has passed a limit."""

    __module__ = "barbel"

    # The option that sets it, such as `max_steps`.
    limit: str = ""


_CLASSES: dict[str, type[Error]] = {
    "syntax": TemplateSyntaxError,
    "not found": TemplateNotFoundError,
    "missing name": MissingNameError,
    "helper": HelperError,
    "data": DataError,
    "file": FileError,
    "bundle": BundleError,
}


def error_from(faults: list[Fault]) -> Error:
    """The exception for the first of `faults`, which tells of the others too."""
    first, *others = map(_one_error, faults)
    first.others = tuple(others)
    first.args = ("\n\n".join(map(str, [first, *others])),)
    return first


def _one_error(fault: Fault) -> Error:
    kind, message, advice, place, marked, callers, cause = fault
    error: Error
    if kind.startswith("max_"):
        error = LimitError()
        error.limit, advice = kind, f"raise it with the option `{kind}`"
    elif isinstance(cause, RecursionError):
        # A recursion through helpers may meet Python's limit before the engine's.
        error = LimitError()
        error.limit, advice = "max_depth", "this is Python's own limit, which `sys.setrecursionlimit` raises"
    else:
        error = _CLASSES.get(kind, Error)()
    error.message, error.help = message, advice
    error.included_from = tuple(Location(*caller) for caller in callers)
    lines = [message]
    if place:
        error.template, error.line, error.column, error.source_line = place
        lines = [f"{Location(*place)}: {message}\n{marked}"]
    lines += [f" included from {caller}" for caller in error.included_from]
    if advice:
        lines.append(f" help: {advice}")
    error.args = ("\n".join(lines),)
    if cause is not None:
        error.__cause__ = cause
    return error
