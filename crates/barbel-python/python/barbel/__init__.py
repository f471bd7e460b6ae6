"""A fast, safe template engine for Mustache, Handlebars, CanJS stache and Templatize.

>>> import barbel
>>> barbel.render("Hello, {{name}}!", {"name": "Ada"})
'Hello, Ada!'

Start at `render` for one template, or at `Engine` for a set of them.
"""

from barbel._analysis import Diagnostic, Use
from barbel._cache import render
from barbel._engine import Engine
from barbel._errors import (
    BundleError,
    DataError,
    Error,
    FileError,
    HelperError,
    LimitError,
    Location,
    MissingNameError,
    TemplateNotFoundError,
    TemplateSyntaxError,
)
from barbel._functions import offer
from barbel._markup import Safe
from barbel._native import VERSION, Call, Operation, Patch
from barbel._options import Dialect, Escape, Options
from barbel._template import Template

__version__: str = VERSION

__all__ = [
    "BundleError",
    "Call",
    "DataError",
    "Diagnostic",
    "Dialect",
    "Engine",
    "Error",
    "Escape",
    "FileError",
    "HelperError",
    "LimitError",
    "Location",
    "MissingNameError",
    "Operation",
    "Options",
    "Patch",
    "Safe",
    "Template",
    "TemplateNotFoundError",
    "TemplateSyntaxError",
    "Use",
    "offer",
    "render",
]
