"""Decides how templates see the objects of each type.

The native part reads exact dicts, lists, tuples, text, floats and small integers itself, and asks once for any other
type. Whatever the shape, it reads no attribute that starts with `_`, and calls no method that was not offered.
"""

import datetime
import decimal
import enum
import functools
import numbers
import operator
import sys
import types
import weakref
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, is_dataclass, replace
from typing import Any, Literal

from barbel import _members

Sort = Literal["hidden", "text", "number", "markup", "record", "mapping", "iterable", "range", "routine", "callable"]


@dataclass(frozen=True)
class Shape:
    sort: Sort
    # The value of text, a number or markup; the text of a record that has one. A number may be given as its digits.
    read: Callable[[Any], object] | None = None
    # The item under a key, or `MISSING`.
    item: Callable[[Any, object], object] | None = None
    # What a loop goes over in a record or a mapping.
    keys: Callable[[Any], Iterable[object]] = _members.attribute_names
    # The attributes that may be read, if not all.
    attributes: frozenset[str] | None = None
    # Whether its attributes are what the program has put there, as a dict's values are.
    is_namespace: bool = False
    # For an object that is read as another type than its own, that type.
    stands_for: Callable[[Any], type] | None = None


class _False:
    """What a record that is false stands for."""


_NONE: frozenset[str] = frozenset()
# These lead to the interpreter's own state.
_HIDDEN = (
    types.ModuleType,
    types.FrameType,
    types.CodeType,
    types.TracebackType,
    types.CellType,
    types.GetSetDescriptorType,
    types.MemberDescriptorType,
    property,
)
_ROUTINES = (
    types.FunctionType,
    types.MethodType,
    types.BuiltinFunctionType,
    types.MethodDescriptorType,
    types.ClassMethodDescriptorType,
    types.MethodWrapperType,
    types.WrapperDescriptorType,
    functools.partial,
)
# Scalars that no rule fits, by package and name, so that none has to be imported.
_BY_NAME: dict[tuple[str, str], Callable[[Any], object]] = {
    ("builtins", "bool"): bool,
    ("builtins", "NoneType"): lambda _: None,
    ("builtins", "complex"): str,
    ("numpy", "bool"): bool,
    ("numpy", "bool_"): bool,
    ("numpy", "datetime64"): str,
    ("numpy", "timedelta64"): str,
    ("pandas", "NAType"): lambda _: None,
    ("pandas", "NaTType"): lambda _: None,
}


def shape_of(cls: type) -> Shape:
    if issubclass(cls, _HIDDEN):
        return Shape("hidden", attributes=_NONE)
    if issubclass(cls, _ROUTINES):
        return Shape("routine", attributes=_NONE)
    if issubclass(cls, types.CoroutineType | types.AsyncGeneratorType):
        return Shape("text", _refuse_to_wait, attributes=_NONE)
    if cls is types.SimpleNamespace:
        return Shape("record", is_namespace=True)
    shape = _scalar(cls) or _record(cls) or _collection(cls) or _plain(cls)
    is_proxy = cls in weakref.ProxyTypes or _defines(cls, "__class__")
    return replace(shape, stands_for=operator.attrgetter("__class__")) if is_proxy else shape


def _refuse_to_wait(_: object) -> None:
    raise TypeError("a render cannot await; do that first, and pass the result")


def _defines(cls: type, name: str) -> bool:
    """Whether `cls` gives its objects `name`, other than from `object`. `hasattr` would ask a metaclass too."""
    return next((vars(base)[name] for base in cls.__mro__[:-1] if name in vars(base)), None) is not None


def _package(cls: type) -> str:
    return str(cls.__module__).partition(".")[0]


def _is_standard(cls: type) -> bool:
    return _package(cls) in sys.stdlib_module_names


def _scalar(cls: type) -> Shape | None:
    if _defines(cls, "__html__"):
        return Shape("markup", operator.methodcaller("__html__"))
    if known := _BY_NAME.get((_package(cls), cls.__name__)):
        return Shape("text", known, attributes=_NONE)
    if cls is _False:
        return Shape("text", lambda _: "")
    if issubclass(cls, numbers.Integral | decimal.Decimal | float):
        read = _digits if issubclass(cls, numbers.Integral) else float if issubclass(cls, float) else str
        return Shape("number", read, attributes=_NONE if _is_standard(cls) and not issubclass(cls, enum.Enum) else None)
    if issubclass(cls, enum.Enum):
        return Shape("text", _enum_text)
    if issubclass(cls, datetime.date | datetime.time):
        return Shape("text", operator.methodcaller("isoformat"))
    if issubclass(cls, bytes | bytearray):
        return Shape("text", operator.methodcaller("decode"), attributes=_NONE)
    if issubclass(cls, numbers.Real) and not issubclass(cls, numbers.Rational):
        return Shape("number", str, attributes=_NONE)
    # The first is `str` and its imitations, such as a lazy translation. The second is a UUID, a path and the like.
    if _defines(cls, "casefold") or (_is_standard(cls) and _defines(cls, "__str__") and not _is_more_than_text(cls)):
        return Shape("text", str)
    return None


def _is_more_than_text(cls: type) -> bool:
    return issubclass(cls, BaseException) or _defines(cls, "keys")


def _digits(integer: Any) -> str:
    """`str` refuses an integer of more than 4,300 digits."""
    return str(decimal.Decimal(int(integer)))


def _enum_text(member: enum.Enum) -> str:
    return member.value if isinstance(member.value, str) else member.name or ""


def _own_text(cls: type) -> Callable[[Any], object] | None:
    """Without a `__str__` of its own, `str` gives the `repr`, which may show what templates must not see."""
    return str if _defines(cls, "__str__") else None


def _record(cls: type) -> Shape | None:
    """Types that declare their fields. Those are records even if they can be iterated or called."""
    if _defines(cls, "__pydantic_fields_set__"):
        return Shape("record", _own_text(cls), keys=_members.model_names)
    if is_dataclass(cls) and not issubclass(cls, Mapping):
        return _with_truth(cls, Shape("record", _own_text(cls), keys=_members.dataclass_names))
    if issubclass(cls, tuple) and _defines(cls, "__match_args__"):
        return Shape("record", _own_text(cls), keys=_members.tuple_names)
    return None


def _collection(cls: type) -> Shape | None:
    # The attributes of Python's own collections are their workings, such as a generator's frame.
    attributes = _NONE if _is_standard(cls) and not issubclass(cls, enum.EnumMeta) else None
    if issubclass(cls, Mapping):
        return Shape("mapping", item=_members.item, keys=_members.keys, attributes=attributes)
    if _defines(cls, "keys") and _defines(cls, "__getitem__"):
        return Shape("mapping", item=_members.keyed_item, keys=_members.keys, attributes=attributes)
    if cls is range:
        return Shape("range", attributes=_NONE)
    return Shape("iterable", attributes=attributes) if _defines(cls, "__iter__") else None


def _plain(cls: type) -> Shape:
    # What pydantic can have in a field, and is no model: a URL, a secret and the like.
    if _defines(cls, "__get_pydantic_core_schema__") and _defines(cls, "__str__"):
        return Shape("text", str)
    # To call a class is to run its constructor, which nobody has offered.
    is_callable = _defines(cls, "__call__") and not issubclass(cls, type)
    return _with_truth(cls, Shape("callable" if is_callable else "record", _own_text(cls)))


def _with_truth(cls: type, shape: Shape) -> Shape:
    if shape.sort != "record" or not _defines(cls, "__bool__"):
        return shape
    return replace(shape, stands_for=lambda record: type(record) if record else _False)
