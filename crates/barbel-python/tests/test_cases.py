"""The project's case files, through Python. Other people's are read from `../shared`, beside the checkout."""

import json
import os
import pickle
from collections import OrderedDict
from pathlib import Path

import functions
import pytest

import barbel

ROOT = Path(__file__).parents[3]
SHARED = ROOT.parent / "shared"
OWN = sorted(set((ROOT / "tests/cases").glob("*.json")) - {ROOT / "tests/cases/number-formats.json"})
OUTSIDE = [
    *(SHARED / f"cases/{name}.json" for name in ["stache-reference", "templatize-reference", "handlebars-suite"]),
    *sorted(SHARED.glob("suites/mustache/*.json")),
]


def data_of(value, case, mapping, sequence):
    if isinstance(value, list):
        return sequence(data_of(item, case, mapping, sequence) for item in value)
    if not isinstance(value, dict):
        return value
    if "$fn" in value:
        return functions.named(value["$fn"])
    if value.get("__tag__") == "code":
        return functions.lambda_of(case["name"])
    return mapping((key, data_of(item, case, mapping, sequence)) for key, item in value.items())


class Items(list):
    """A list that is read as any iterable is."""


def outcome(case, dialect, way):
    engine = barbel.Engine(dialect=dialect, **case.get("options", {}))
    for name, source in {**case.get("partials", {}), "case-main": case["template"]}.items():
        engine.add_template(name, source)
    if way == "pickled":
        engine = pickle.loads(pickle.dumps(engine))
    for name in case.get("helpers", []):
        engine.add_helper(name, functions.named(name))
    containers = (OrderedDict, Items) if way == "subclasses" else (dict, list)
    return engine.render("case-main", data_of(case.get("data", {}), case, *containers))


def fault(case, dialect, way):
    try:
        text = outcome(case, dialect, way)
    except barbel.Error as error:
        return None if "expected" not in case and error.line else f"{case['name']}: {error}"
    expected = case.get("expected")
    is_right = text == expected or (case.get("compare") == "words" and text.split() == expected.split())
    return None if is_right else f"{case['name']}: wanted {expected!r}, got {text!r}"


@pytest.mark.parametrize("way", ["dicts", "subclasses", "pickled"])
@pytest.mark.parametrize("file", OWN + OUTSIDE, ids=lambda file: file.stem)
def test_every_case_passes(file, way):
    if not file.exists() and "CI" not in os.environ:
        pytest.skip(f"{file} is not there")
    suite = json.loads(file.read_text(encoding="utf-8"))
    faults = [fault(case, case.get("dialect", suite.get("dialect")), way) for case in suite["tests"]]
    assert faults
    assert not any(faults), "\n".join(filter(None, faults))


def test_every_number_format_passes():
    vectors = json.loads((ROOT / "tests/cases/number-formats.json").read_text(encoding="utf-8"))["tests"]
    template = barbel.Template("{{format value format}}", dialect="handlebars", escape="none")
    assert [template.render(vector) for vector in vectors] == [vector["expected"] for vector in vectors]
