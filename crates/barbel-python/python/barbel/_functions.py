"""Which functions a template may call, and what they take."""

import inspect
import sys
from collections.abc import Callable
from types import FunctionType, MethodType
from typing import TypeVar
from weakref import WeakKeyDictionary

from barbel._native import Signature

Function = TypeVar("Function", bound=Callable[..., object])

_MARK = "_barbel_offers"
_POSITIONAL = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)

# For functions, and for the methods that they are bound as.
_signatures: tuple[WeakKeyDictionary[object, Signature], ...] = (WeakKeyDictionary(), WeakKeyDictionary())


def offer(method: Function) -> Function:
    """Lets templates call `method`. One that needs no arguments is called by reading it, like a property.

    No other method can be called, nor a function that an attribute leads to, since any might change data.
    """
    setattr(method.__func__ if isinstance(method, staticmethod | classmethod) else method, _MARK, offer)
    return method


def is_marked(function: object) -> bool:
    return getattr(function, _MARK, None) is offer


def signature_of(function: Callable[..., object]) -> Signature:
    plain = function.__func__ if isinstance(function, MethodType) else function
    if not isinstance(plain, FunctionType):
        return _inspect(function)
    known = _signatures[plain is not function]
    return known.get(plain) or known.setdefault(plain, _inspect(function))


def _inspect(function: Callable[..., object]) -> Signature:
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # as for some functions that are written in C
        return Signature(takes_call=False, required=[], most=sys.maxsize, takes_render=False)
    positional = [parameter for parameter in parameters if parameter.kind in _POSITIONAL]
    takes_call = bool(positional) and positional[0].name == "call"
    positional = positional[takes_call:]
    required = [parameter.name for parameter in positional if parameter.default is parameter.empty]
    takes_any = any(parameter.kind is parameter.VAR_POSITIONAL for parameter in parameters)
    takes_render = len(required) == 2 or (len(positional) > 1 and positional[1].name == "render")
    return Signature(takes_call, required, sys.maxsize if takes_any else len(positional), takes_render)
