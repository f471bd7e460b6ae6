"""What a careless program cannot break."""

import gc
import os
import signal
import subprocess
import sys
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from pathlib import Path

import greenlet
import pytest

import barbel


class Plain:
    name = "Ada"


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
    shared = ["".join("text"), Decimal(1), 10**30, Plain(), {"a": 1.5}, (1,), lambda: 1]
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
        return [sys.getrefcount(it) for it in [data, Plain, barbel.Safe, *shared]], sys.getallocatedblocks()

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


@pytest.mark.parametrize("stack", [128 << 10, 2 << 20, 8 << 20])
@pytest.mark.parametrize("depth", [1000, 100_000])
@pytest.mark.parametrize("greenlets", [0, 2])
def test_deep_recursion_ends_in_an_error_on_a_stack_of_any_size(stack, depth, greenlets):
    command = [sys.executable, Path(__file__).with_name("recurse.py"), *map(str, [stack, depth, greenlets])]
    run = subprocess.run(command, capture_output=True, text=True)
    assert (run.returncode, run.stdout) == (0, "ended\n" * max(greenlets, 1)), run.stderr[-2000:]
