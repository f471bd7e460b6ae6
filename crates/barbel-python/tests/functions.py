"""The host functions that the case files describe in words, and the Mustache specification's lambdas."""

import itertools
from collections.abc import Mapping

from barbel import Safe


def counter():
    calls = itertools.count(1)
    return lambda: next(calls)


def kind(value=None):
    kinds = [(bool, "boolean"), (str, "string"), (int | float, "number"), (Mapping, "object"), (list | tuple, "list")]
    return next((name for types, name in kinds if isinstance(value, types)), "none")


def spelled(value):
    return {None: "", True: "true", False: "false"}[value] if value is None or isinstance(value, bool) else str(value)


def count_to(call, last):
    if last <= 0:
        return call.otherwise({"num": last})
    return Safe("".join(call.body({"num": num}) for num in range(1, last + 1)))


def full_name(call):
    return f"{call.this['first']} {call.this['last']}"


def fail(*_):
    raise RuntimeError("it always fails")


def named(name):
    return {
        "add": lambda one, other: one + other,
        "bold": lambda text: f"<b>{text}</b>",
        "box": lambda: {"h": 4, "w": 3},
        "colours": lambda: ["red", "green", "blue"],
        "contextName": lambda call: call.context.get("name"),
        "countTo": count_to,
        "counter": counter(),
        "double": lambda number: number * 2,
        "excuse": lambda *, who="dog", how="ate", what="homework": f"My {who} {how} my {what}",
        "fail": fail,
        "fullName": full_name,
        "full_name": full_name,
        "getTasksForPerson": lambda person: person["tasks"],
        "gives_full_name": lambda: full_name,
        "greeting": lambda *_: "Hello",
        "ifEven": lambda call, number: call.otherwise() if number % 2 else call.body(),
        "increment": lambda number: number + 1,
        "kind": kind,
        "madLib": lambda *words: ", ".join(f"{kind(word)}:{spelled(word)}" for word in words),
        "mr": lambda name: f"Mr. {name}",
        "no": lambda: False,
        "owner": lambda: {"first": "Ida", "last": "Wells", "tags": ["a", "b"], "full": full_name},
        "pairs": lambda entries, **_: ";".join(sorted(f"{key}:{spelled(value)}" for key, value in entries.items())),
        "reversed": lambda items: items[::-1],
        "safeBold": lambda text: Safe(f"<b>{text}</b>"),
        "same": lambda value: value,
        "signed": lambda call: f"{call.this['name']} @ {call.root['site']}",
        "twice": lambda call: Safe(call.body() + call.body()),
        "upper": str.upper,
        "user": lambda *_: "Justin",
    }[name]


def lambda_of(case):
    return {
        "Interpolation": lambda: "world",
        "Interpolation - Expansion": lambda: "{{planet}}",
        "Interpolation - Alternate Delimiters": lambda: "|planet| => {{planet}}",
        "Interpolation - Multiple Calls": counter(),
        "Escaping": lambda: ">",
        "Section": lambda text: "yes" if text == "{{x}}" else "no",
        "Section - Expansion": lambda text: text + "{{planet}}" + text,
        "Section - Alternate Delimiters": lambda text: text + "{{planet}} => |planet|" + text,
        "Section - Multiple Calls": lambda text: f"__{text}__",
        "Inverted Section": lambda: False,
    }[case]
