"""What a stranger's template cannot do."""

import collections
import dataclasses
import functools
import itertools
import sys
import types

import pytest

import barbel

SECRET = "the secret"


def every_way(path, data):
    """What each dialect's ways of reading, looping over and calling `path` print, or the text of their errors."""
    *start, last = path.split(".")
    holder = ".".join(start)
    sources = {
        "mustache": ["{{P}}", "{{#P}}{{.}}{{/P}}", "{{#H}}{{L}}{{/H}}", "{{#enumerated(H)}}{{value}}{{/}}"],
        "jmustache": ["{{P}}"],
        "handlebars": [
            "{{P}}",
            "{{P 0}}",
            "{{lookup H 'L'}}",
            "{{json P}}",
            "{{json H}}",
            "{{#each H}}{{this}}{{/each}}",
        ],
        "handlebars-rust": ["{{P}}", "{{H}}"],
        "stache": ["{{P}}", "{{P()}}", "{{P(0)}}", "{{H['L']}}", "{{#with(H)}}{{L()}}{{/with}}"],
        "templatize": ["{{P}}", "{{H->P}}"],
    }
    for dialect, patterns in sources.items():
        for pattern, strict in itertools.product(patterns, [False, True]):
            source = pattern.translate({ord("P"): path, ord("H"): holder, ord("L"): last})
            try:
                yield barbel.render(source, data(), dialect=dialect, strict=strict, standard_helpers=True)
            except barbel.Error as error:
                yield error.message


@dataclasses.dataclass
class Account:
    name: str = "Ada"
    _token: str = SECRET

    def close(self, *_):
        self.name = "closed"


def generator():
    hidden = SECRET
    yield len(hidden)


def traceback():
    try:
        raise ValueError
    except ValueError as error:
        return error.__traceback__


def holders():
    running = generator()
    return {
        "account": Account(),
        "plain": types.SimpleNamespace(_token=SECRET, module=sys.modules[__name__], namespace=globals()),
        "generator": running,
        "lending": types.SimpleNamespace(frame=running.gi_frame, code=generator.__code__, traceback=traceback()),
        "function": generator,
        "partial": functools.partial(len, SECRET),
        "module": sys.modules[__name__],
        "namespace": globals(),
        "cls": Account,
        "cell": types.CellType(SECRET),
    }


@pytest.mark.parametrize(
    "path",
    [
        "account._token",
        "account.__dict__._token",
        "account.__class__._token",
        "account.close.__func__.__globals__.SECRET",
        "cls._token",
        "plain._token",
        "plain.module.SECRET",
        "plain.namespace.SECRET",
        "generator.gi_frame.f_globals.SECRET",
        "lending.frame.f_globals.SECRET",
        "lending.code.co_names",
        "lending.traceback.tb_frame.f_globals.SECRET",
        "function.__globals__.SECRET",
        "partial.args",
        "module.SECRET",
        "namespace.SECRET",
        "cell.cell_contents",
    ],
)
def test_private_names_frames_code_modules_and_globals_are_out_of_reach(path):
    assert not [text for text in every_way(path, holders) if SECRET in text or "SECRET," in text]


def test_the_same_trials_do_reach_what_is_public():
    assert sum(SECRET in text for text in every_way("a.b", lambda: {"a": types.SimpleNamespace(b=SECRET)})) > 20


@pytest.mark.parametrize(
    "path",
    [
        "items.clear",
        "items.pop",
        "map.clear",
        "map.popitem",
        "set.pop",
        "queue.popleft",
        "counts.new",
        "account.close",
        "stored.callback",
    ],
)
def test_no_template_changes_the_data(path):
    def make():
        items = [1, 2]
        stored = Account()
        stored.callback = items.clear
        counts = collections.defaultdict(list)
        return {
            "items": items,
            "map": {"a": 1},
            "set": {1},
            "queue": collections.deque([1]),
            "counts": counts,
            "account": Account(),
            "stored": stored,
        }

    data = make()
    assert list(every_way(path, lambda: data))
    assert data == make()


HOLDERS = [
    lambda function: {"f": function},
    lambda function: {"f": [function]},
    lambda function: {"f": collections.deque([function])},
    lambda function: collections.OrderedDict(f=function),
    lambda function: types.SimpleNamespace(f=function),
]


@pytest.mark.parametrize("hold", HOLDERS)
def test_a_function_that_an_attribute_leads_to_is_called_only_if_it_is_offered(hold):
    def calls(place, mark):
        made, account = [], Account()
        account.hooks = hold(mark(lambda *_: made.append(1)))
        data = {"a": place(account)}
        list(every_way("a.hooks.f", lambda: data))
        helpers = {"same": lambda value: value, "enter": lambda call, value: call.body(value)}
        source = "{{#with (same a.hooks)}}{{f}}{{/with}}{{#enter a.hooks}}{{f}}{{/enter}}"
        barbel.render(source, data, dialect="handlebars", helpers=helpers)
        return len(made)

    assert calls(lambda account: account, lambda function: function) == 0
    assert calls(lambda account: account, barbel.offer) > 0
    assert calls(vars, lambda function: function) > 0


def test_a_class_in_the_data_is_not_constructed():
    made = []

    class Costly:
        def __init__(self, *_):
            made.append(self)

    assert list(every_way("a.b", lambda: {"a": {"b": Costly}}))
    assert not made


def test_a_cycle_ends_in_a_limit_error():
    ring, node = [], types.SimpleNamespace()
    ring.append(ring)
    node.next = node
    for source in ["{{ring}}", "{{json node}}", "{{> walk node}}", "{{#wrap}}{{> walk node}}{{/wrap}}"]:
        options = {
            "partials": {"walk": "{{#with next}}{{> walk}}{{/with}}"},
            "helpers": {"wrap": lambda call: call.body()},
        }
        with pytest.raises(barbel.LimitError):
            barbel.render(source, {"ring": ring, "node": node}, dialect="handlebars", standard_helpers=True, **options)


@pytest.mark.parametrize("frames", [0, 10])
def test_recursion_through_a_helper_ends_in_a_limit_error(frames):
    def wrap(call, left=frames):
        return wrap(call, left - 1) if left else call.body()

    options = {"partials": {"again": "{{#wrap}}{{> again}}{{/wrap}}"}, "helpers": {"wrap": wrap}}
    with pytest.raises(barbel.LimitError):
        barbel.render("{{> again}}", dialect="handlebars", **options)


@pytest.mark.parametrize(
    "endless",
    [
        itertools.count,
        lambda: itertools.repeat(None),
        lambda: ("x" * (n % 2 + 10**6) for n in itertools.count()),
        lambda: range(10**18),
    ],
)
def test_an_endless_iterator_ends_in_a_limit_error(endless):
    with pytest.raises(barbel.LimitError):
        barbel.render("{{#it}}.{{/it}}", {"it": endless()}, max_steps=100_000, max_output=1 << 20)


def test_an_endless_iterator_ends_under_the_default_limits_too():
    with pytest.raises(barbel.LimitError):
        barbel.render("{{#it}}{{.}}{{/it}}", {"it": itertools.count()})


def test_a_property_that_makes_new_objects_without_end_is_stopped():
    class Fractal:
        parts = property(lambda _: [Fractal(), Fractal(), "x" * (10_000 + len(SECRET))])

    source = "{{#parts}}" * 40 + "{{/parts}}" * 40
    with pytest.raises(barbel.LimitError, match="the values that the data has made"):
        barbel.render(source, Fractal(), max_output=1 << 20)
