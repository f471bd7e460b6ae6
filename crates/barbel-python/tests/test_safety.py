"""What a stranger's template cannot do, and what a careless program cannot break."""

import collections
import dataclasses
import functools
import gc
import itertools
import os
import signal
import subprocess
import sys
import threading
import types
import weakref
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import greenlet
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


def test_recursion_through_a_helper_ends_in_a_limit_error():
    options = {"partials": {"again": "{{#wrap}}{{> again}}{{/wrap}}"}, "helpers": {"wrap": lambda call: call.body()}}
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


def test_data_that_is_freed_during_a_render_stays_readable():
    def wreck(*_):
        for row in data["rows"]:
            row.clear()
        data["rows"].clear()
        data["map"].clear()
        gc.collect()
        junk.append([str(n) * 99 for n in range(200)])

    class Wrecker:
        field = property(wreck)

    for wrecking in ["{{wreck}}", "{{@root.wrecker.field}}", "{{#each @root.generator}}{{/each}}"]:
        junk = []
        data = {
            "rows": [{"text": str(n) * 99} for n in range(3)],
            "map": {str(n) * 99: [str(n) * 99] for n in range(2)},
            "wrecker": Wrecker(),
            "generator": (wreck() for _ in "a"),
        }
        source = (
            "{{#each map as |v k|}}{{#each @root.rows}}{{#with text}}W{{this}}{{/with}}{{/each}}{{k}}{{v}}{{/each}}"
        )
        text = barbel.render(source.replace("W", wrecking), data, dialect="handlebars", helpers={"wreck": wreck})
        assert text == "0" * 297 + "1" * 198


def test_a_helper_can_render_again_and_change_the_engine():
    engine = barbel.Engine(dialect="handlebars")

    def again(depth):
        engine.add_template("page", "{{this}}({{{again this}}})")
        return engine.render("page", depth - 1) if depth else "end"

    engine.add_helper("again", again)
    assert engine.compile("{{{again 3}}}").render() == "2(1(0(end)))"


def test_a_call_cannot_be_used_after_it_has_ended_or_from_another_stack():
    kept, refusals = [], []

    def attempt(call):
        with pytest.raises(barbel.HelperError, match="only by its own function") as caught:
            call.body()
        refusals.append(caught)

    def leak(call):
        kept.append(call)
        with ThreadPoolExecutor() as pool:
            pool.submit(attempt, call).result()
        greenlet.greenlet(attempt).switch(call)
        return call.body()

    helpers = {"leak": leak, "inner": lambda: attempt(kept[0])}
    assert barbel.render("{{#leak}}a{{inner}}{{/leak}}", dialect="handlebars", helpers=helpers) == "a"
    attempt(kept[0])
    assert len(refusals) == 4


def test_greenlets_can_take_turns_in_the_middle_of_renders():
    template, main = barbel.Template("{{#rows}}{{pause}}{{.}}{{/rows}}"), greenlet.getcurrent()
    texts = {}

    def work(letter):
        texts[letter] = template.render({"rows": [letter * 3] * len(letter), "pause": lambda: main.switch() and None})

    workers = {greenlet.greenlet(work): letter for letter in ["a", "bb", "ccc"]}
    while any(not worker.dead for worker in workers):
        for worker, letter in workers.items():
            if not worker.dead:
                worker.switch(letter)
    assert texts == {letter: letter * 3 * len(letter) for letter in workers.values()}


def test_threads_share_an_engine_while_it_changes():
    engine = barbel.Engine(dialect="handlebars")
    engine.add_helper("wrap", lambda call: os.sched_yield() or call.body())
    engine.set_loader(lambda name: os.sched_yield() or f"{name}:{{{{this}}}};")
    engine.add_template("page", "{{#each this}}{{#wrap}}{{> row}}{{/wrap}}{{/each}}")

    def work(number):
        for turn in range(200):
            engine.add_template(f"t{number}", f"{turn}")
            assert engine.render(f"t{number}") == str(turn)
            assert engine.render("page", [number, turn]) == f"row:{number};row:{turn};"
            assert barbel.render(f"{turn} {{{{.}}}}", number) == f"{turn} {number}"

    with ThreadPoolExecutor(8) as pool:
        assert len(list(pool.map(work, range(8)))) == 8


def test_a_long_render_lets_other_threads_run():
    data = {"rows": [0] * 1000, "stop": False}
    timer = threading.Timer(0.05, data.update, kwargs={"stop": lambda: 1 / 0})
    timer.start()
    with pytest.raises(barbel.HelperError):
        barbel.render("{{#rows}}" * 5 + "{{#stop}}{{/stop}}" + "{{/rows}}" * 5, data, max_steps=10**18)


@pytest.mark.parametrize(
    "work",
    [
        "'{{#for(999999999999999)}}{{/for}}'",
        "'{{#it}}{{/it}}', {'it': filter(None, __import__('itertools').cycle([0] * 99 + [1]))}",
    ],
)
def test_ctrl_c_stops_a_long_render(work):
    program = f"""
import barbel, os, signal, threading
signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Timer(0.1, os.kill, [os.getpid(), signal.SIGINT]).start()
barbel.render({work}, dialect="stache", max_steps=10**18, max_output=10**12)
"""
    ended = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, timeout=60)
    assert (ended.returncode, ended.stderr.splitlines()[-1]) == (-signal.SIGINT, "KeyboardInterrupt")


def test_a_million_renders_leak_no_references():
    engine = barbel.Engine(dialect="handlebars", strict=True)
    shared = ["".join("text"), Decimal(1), 10**30, Account(), {"a": 1.5}, (1,), lambda: 1]
    engine.add_helper("same", lambda value, **_: value)
    engine.add_helper("wrap", lambda call, value: call.body(value))
    engine.add_global("site", shared[0])
    data = dict(zip(["text", "decimal", "big", "account", "map", "tuple", "function"], shared, strict=True))
    usual = engine.compile("{{text}}{{account.name}}{{#each map}}{{@key}}{{/each}}{{#each tuple}}{{site}}{{/each}}")
    rich = engine.compile(
        "{{same decimal a=big}}{{#wrap account}}{{name}}{{/wrap}}{{function}}{{#wrap map}}{{absent}}{{/wrap}}"
    )

    def counts(renders):
        for number in range(renders):
            usual.render(data)
            if number % 50 == 0:
                with pytest.raises(barbel.MissingNameError):
                    rich.render(data)
        gc.collect()
        return [sys.getrefcount(it) for it in [data, Account, barbel.Safe, *shared]], sys.getallocatedblocks()

    (references, blocks), (later_references, later_blocks) = counts(1000), counts(1_000_000)
    assert later_references == references
    assert later_blocks - blocks < 1000


def test_an_engine_that_its_own_functions_refer_to_is_collected():
    class Site:
        def __init__(self):
            self.engine = barbel.Engine(escape=self.echo)
            self.engine.add_helper("echo", self.echo)
            self.engine.set_loader(self.echo)
            self.engine.add_global("site", self)
            self.page = self.engine.compile("{{>a}}{{echo(.)}}")

        def echo(self, text):
            return text

    site = Site()
    assert site.page.render("b") == "ab"
    site = weakref.ref(site)
    gc.collect()
    assert site() is None
