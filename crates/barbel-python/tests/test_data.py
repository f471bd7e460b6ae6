"""How Python's objects read."""

import collections
import dataclasses
import datetime
import enum
import sqlite3
import types
import uuid
import weakref
from decimal import Decimal
from fractions import Fraction
from pathlib import PurePosixPath

import markupsafe
import numpy
import pandas
import pydantic
import pytest
from werkzeug.local import LocalProxy

import barbel


def handlebars(source, data):
    return barbel.render(source, data, dialect="handlebars", standard_helpers=True)


@dataclasses.dataclass(slots=True)
class Boat:
    name: str
    oars: int


class Model(pydantic.BaseModel):
    name: str
    oars: int


class Plain:
    def __init__(self, name, oars):
        self.name, self.oars = name, oars


class Slotted:
    __slots__ = ("name", "oars")
    __init__ = Plain.__init__


def row(**fields):
    database = sqlite3.connect(":memory:")
    database.row_factory = sqlite3.Row
    found = database.execute("select ? as name, ? as oars", list(fields.values())).fetchone()
    database.close()
    return found


RECORDS = [
    dict,
    collections.OrderedDict,
    collections.UserDict,
    lambda **fields: collections.ChainMap({}, fields),
    lambda **fields: types.MappingProxyType(fields),
    lambda **fields: LocalProxy(lambda: fields),
    row,
    Boat,
    collections.namedtuple("Pair", "name oars"),
    Model,
    Plain,
    Slotted,
    types.SimpleNamespace,
]


@pytest.mark.parametrize("make", RECORDS)
def test_every_sort_of_record_reads_as_a_dict_does(make):
    boat = make(name="Tern", oars=2)
    data = {"boat": boat, "boats": [boat, boat], "count": "outer", "data": "!"}
    assert barbel.render("{{name}} {{oars}}{{absent}}", boat) == "Tern 2"
    assert barbel.render("{{#boat}}{{name}} {{count}}{{data}}{{0}}{{/boat}}", data) == "Tern outer!"
    assert barbel.render("{{#for(b of boats)}}{{b.oars}}{{/for}}", data, dialect="stache") == "22"
    assert barbel.render("{{#boats}}{{.name}}{{/boats}}", data, dialect="templatize") == "TernTern"
    assert handlebars("{{#each boat}}{{@key}}={{this}} {{/each}}", data) == "name=Tern oars=2 "
    assert handlebars("{{{json boat}}}", data) == '{"name":"Tern","oars":2}'


@pytest.mark.parametrize(
    "make", [list, tuple, set, iter, numpy.array, collections.deque, lambda it: (n for n in it), lambda it: range(1, 4)]
)
def test_every_iterable_is_a_list_that_can_be_read_twice(make):
    source = "{{#each it}}{{this}}{{#unless @last}},{{/unless}}{{/each}} {{it.length}} {{it.[1]}} {{join it '+'}}"
    assert handlebars(source, {"it": make([1, 2, 3])}) == "1,2,3 3 2 1+2+3"


def test_an_empty_generator_is_false():
    assert barbel.render("{{^it}}none{{/it}}", {"it": (n for n in ())}) == "none"


class State(enum.Enum):
    OPEN = "is open"
    SHUT = 2


class Level(enum.IntEnum):
    HIGH = 3


class Lazy:
    """As Django's lazy translations, which imitate `str`."""

    casefold = __iter__ = print

    def __str__(self):
        return "lazy"


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (None, ""),
        (True, "true"),
        (12.0, "12"),
        (0.1, "0.1"),
        (-(2**63), "-9223372036854775808"),
        (2**64 + 1, "18446744073709551617"),
        pytest.param(-(10**5000), "-1" + "0" * 5000, id="huge"),
        (Decimal("1.10"), "1.10"),
        (Decimal("NaN"), "NaN"),
        (Fraction(1, 3), "1/3"),
        (numpy.int32(7), "7"),
        (numpy.float64(0.5), "0.5"),
        (numpy.float32(0.1), "0.1"),
        (numpy.True_, "true"),
        (numpy.str_("<"), "&lt;"),
        (numpy.timedelta64(3, "D"), "3 days"),
        (numpy.datetime64("2026-01-02"), "2026-01-02"),
        (1 + 2j, "(1+2j)"),
        (State.OPEN, "is open"),
        (State.SHUT, "SHUT"),
        (Level.HIGH, "3"),
        (datetime.date(2026, 1, 2), "2026-01-02"),
        (datetime.datetime(2026, 1, 2, 3, 4, tzinfo=datetime.timezone.utc), "2026-01-02T03:04:00+00:00"),
        (datetime.timedelta(minutes=90), "1:30:00"),
        (uuid.UUID(int=1), "00000000-0000-0000-0000-000000000001"),
        (PurePosixPath("a/<b>"), "a/&lt;b&gt;"),
        ("é".encode(), "é"),
        (Lazy(), "lazy"),
        (markupsafe.Markup("<b>"), "<b>"),
        (barbel.Safe("<b>"), "<b>"),
        (barbel.Safe("<b>") + "", "&lt;b&gt;"),
        (pydantic.SecretStr("key"), "**********"),
        (ValueError("<"), "&lt;"),
        (Plain("Tern", 2), "[object Object]"),
    ],
)
def test_values_print(value, text):
    assert barbel.render("{{v}}|{{#all}}{{.}}{{/all}}", {"v": value, "all": [value]}) == f"{text}|{text}"


@pytest.mark.parametrize("absent", [None, pandas.NA, pandas.NaT])
def test_the_missing_values_of_pandas_are_none(absent):
    assert handlebars("{{v}}|{{#if v}}yes{{/if}}|{{json v}}", {"v": absent}) == "||null"


def test_a_url_of_pydantics_is_text():
    data = {"url": pydantic.HttpUrl("https://a.example/b")}
    assert handlebars("{{{json url}}} {{url.host}}", data) == '"https://a.example/b" a.example'


def test_an_attribute_error_means_that_a_name_is_missing():
    class Visitor:
        city = property(lambda visitor: visitor.profile.city)

    assert barbel.render("{{#visitor}}{{city}}{{/visitor}}", {"visitor": Visitor(), "city": "outer"}) == "outer"


def test_values_that_are_text_or_numbers_have_members_too():
    data = {"day": datetime.date(2026, 1, 2), "states": list(State), "level": Level.HIGH, "State": State}
    assert (
        barbel.render("{{day.year}} {{#day}}{{month}}{{/day}} {{#states}}{{name}} {{/states}}", data)
        == "2026 1 OPEN SHUT "
    )
    assert (
        barbel.render("{{level.name}} {{#level}}{{name}}{{/level}} {{State.OPEN.value}}", data) == "HIGH HIGH is open"
    )
    assert (
        handlebars("{{#with day}}{{year}}{{/with}} {{#each states}}{{this.name}} {{/each}}", data) == "2026 OPEN SHUT "
    )
    assert barbel.render("{{#for(s of states)}}{{s.name}} {{/for}}", data, dialect="stache") == "OPEN SHUT "
    assert barbel.render("{{day.year}}{{#states}} {{.name}}{{/states}}", data, dialect="templatize") == "2026 OPEN SHUT"


def test_decimals_big_integers_dates_and_enums_work_with_built_ins():
    data = {
        "price": Decimal("1234.5"),
        "zero": Decimal("0.00"),
        "big": 10**30,
        "day": datetime.date(2026, 1, 2),
        "s": State.OPEN,
    }
    source = (
        "{{format price ',.2f'}} {{#if zero}}y{{else}}n{{/if}} {{gt big 5}} {{date day '%d.%m.'}} {{eq s 'is open'}}"
    )
    assert handlebars(source, data) == "1,234.50 n true 02.01. true"


def test_keys_need_not_be_text():
    data = {"by": {1: "one", State.OPEN: "open"}, "key": State.OPEN}
    assert handlebars("{{by.[1]}} {{lookup by key}} {{#each by}}{{@key}};{{/each}}", data) == "one open 1;is open;"


def test_a_property_is_read_only_if_a_template_asks_for_it():
    reads = []

    class Counted:
        used = property(lambda _: reads.append("used") or "yes")
        unused = property(lambda _: reads.append("unused"))

    assert (barbel.render("{{a.used}}", {"a": Counted()}), reads) == ("yes", ["used"])


def test_an_object_can_be_false_or_have_a_text_of_its_own():
    class Form(Plain):
        def __bool__(self):
            return self.oars > 0

        def __str__(self):
            return f"<{self.name}>"

    source = "{{#f}}{{.}} {{oars}}{{/f}}{{^f}}no {{f.name}}{{/f}}"
    assert [barbel.render(source, {"f": Form("Tern", oars)}) for oars in (2, 0)] == ["&lt;Tern&gt; 2", "no Tern"]


def test_a_proxy_reads_as_its_target():
    boat = Plain("Tern", 2)
    data = {"weak": weakref.proxy(boat), "text": LocalProxy(lambda: "<"), "none": LocalProxy(lambda: None)}
    assert barbel.render("{{weak.name}} {{text}}{{#none}}some{{/none}}", data) == "Tern &lt;"


def test_a_model_has_its_extra_and_computed_fields():
    class Order(pydantic.BaseModel, extra="allow"):
        price: int
        code: str = pydantic.Field(exclude=True)

        @pydantic.computed_field
        @property
        def total(self) -> int:
            return self.price * 2

    assert handlebars("{{{json this}}}", Order(price=2, code="x", note="n")) == '{"price":2,"note":"n","total":4}'


def test_a_key_of_a_dict_may_start_with_an_underscore():
    assert barbel.render("{{_id}}", {"_id": 7}) == "7"


def test_text_that_is_not_unicode_fails_only_where_it_is_printed():
    assert barbel.render("{{b}}", {"a": "\ud800", "b": 1}) == "1"
    with pytest.raises(barbel.DataError, match="surrogates not allowed"):
        barbel.render("{{a}}", {"a": "\ud800"})
