"""Ways to read and list the members of an object. None of them changes it."""

import dataclasses
from collections.abc import Iterable
from types import MemberDescriptorType
from typing import Any

MISSING = object()


def item(mapping: Any, key: object) -> object:
    """It asks first, since to read a missing key would add it to a `defaultdict`."""
    return _item_among(mapping, mapping, key)


def keyed_item(row: Any, key: object) -> object:
    """The same for what is no `Mapping`, such as a `sqlite3.Row`, where `in` may search the values."""
    return _item_among(row.keys(), row, key)


def _item_among(keys: Any, mapping: Any, key: object) -> object:
    try:
        is_there = key in keys
    except (TypeError, AttributeError):
        # Digits are also tried as an integer, which a map of text may refuse.
        if isinstance(key, str):
            raise
        return MISSING
    return mapping[key] if is_there else MISSING


def keys(mapping: Any) -> Iterable[object]:
    listed: Iterable[object] = mapping.keys()
    return listed


def attribute_names(record: object) -> list[str]:
    members = (member for base in reversed(record.__class__.__mro__) for member in vars(base).items())
    slots = [name for name, member in members if isinstance(member, MemberDescriptorType)]
    return [*slots, *getattr(record, "__dict__", ())]


def dataclass_names(record: Any) -> list[str]:
    return [field.name for field in dataclasses.fields(record)]


def tuple_names(record: Any) -> list[str]:
    return list(record.__match_args__)


def model_names(model: Any) -> list[str]:
    """Those that pydantic would dump."""
    fields = [name for name, field in model.__class__.model_fields.items() if not field.exclude]
    return [*fields, *(model.model_extra or ()), *model.__class__.model_computed_fields]
