"""Helpers, block helpers, lambdas and offered methods."""

import datetime
import functools
import types
from decimal import Decimal

import pytest

import barbel


def handlebars(source, data=None, **helpers):
    return barbel.render(source, data, dialect="handlebars", helpers=helpers)


def test_a_helper_gets_the_callers_own_objects():
    given = [{"a": 1}, [1], datetime.date(2026, 1, 2), Decimal(1), 10**30, object(), barbel.Safe("<")]
    seen = []
    handlebars("{{#each this}}{{note this}}{{/each}}", given, note=seen.append)
    assert list(map(id, seen)) == list(map(id, given))


def test_named_arguments_are_keywords_in_every_dialect_that_has_them():
    helpers = {"pad": lambda text, width=3, fill=".": text.ljust(width, fill)}
    assert barbel.render("{{pad a fill='-'}}", {"a": "x"}, dialect="handlebars", helpers=helpers) == "x--"
    assert (
        barbel.render("{{pad(a, width=2)}} {{pad a width=4}}", {"a": "x"}, dialect="stache", helpers=helpers)
        == "x. x..."
    )
    assert barbel.render("{{pad(a)}}", {"a": "x"}, helpers=helpers) == "x.."
    assert barbel.render("{{a->pad}}", {"a": "x"}, dialect="templatize", helpers=helpers) == "x.."


def test_any_callable_is_a_helper():
    helpers = {"most": max, "half": functools.partial(pow, exp=0.5), "title": str.title, "number": int}
    assert handlebars("{{most 1 2}} {{half 9}} {{title 'a b'}} {{number '07'}}", **helpers) == "2 3 A B 7"


def test_what_a_helper_returns_is_data_and_is_escaped_unless_it_is_safe():
    helpers = {"plain": lambda: "<{{x}}>", "safe": lambda: barbel.Safe("<b>"), "some": lambda: (n for n in "ab")}
    assert handlebars("{{plain}}{{safe}}{{#each (some)}}{{this}};{{/each}}", **helpers) == "&lt;{{x}}&gt;<b>a;b;"


def test_a_block_helper_renders_its_parts():
    def repeat(call, times, gap=""):
        passes = (call.body({"n": n}, variables={"of": times}, parameters=[n * n]) for n in range(times))
        return gap.join(passes) if times else call.otherwise()

    source = "{{#repeat count gap=', ' as |square|}}{{n}}/{{@of}}={{square}}{{../end}}{{else}}none{{/repeat}}"
    assert handlebars(source, {"count": 3, "end": "<"}, repeat=repeat) == "0/3=0&lt;, 1/3=1&lt;, 2/3=4&lt;"
    assert handlebars(source, {"count": 0}, repeat=repeat) == "none"


def test_what_a_block_helper_returns_is_markup_and_what_it_writes_is_escaped():
    helpers = {"give": lambda text: text, "write": lambda call, text: call.write(text)}
    assert handlebars("{{#give '<'}}{{/give}}{{#write '<'}}{{/write}}", **helpers) == "<&lt;"


def test_a_call_tells_of_the_render_and_writes_escaped_values():
    def tell(call):
        call.write([call.name, call.is_block, call.context, call.root["site"], call.variable("index"), call.state])

    engine = barbel.Engine(dialect="handlebars")
    engine.add_helper("tell", tell)
    page = engine.compile("{{#each all}}{{tell}}{{/each}}")
    assert page.render({"all": ["<"], "site": "s"}, state="fr") == "tell,false,&lt;,s,0,fr"


def test_fallback_helpers_answer_to_unknown_names():
    engine = barbel.Engine(dialect="handlebars")
    engine.set_fallback_helper(lambda call, *arguments: f"{call.name}{list(arguments)}")
    engine.set_fallback_block_helper(lambda call, value: f"({value} {call.body()})")
    assert engine.compile("{{odd 1}} {{#a}}in{{/a}}").render({"a": 2}) == "odd[1] (2 in)"


def test_what_a_lambda_returns_is_a_template_unless_it_takes_render():
    data = {"name": "{{secret}}", "secret": 1, "bold": lambda text: f"<b>{text}</b>"}
    assert barbel.render("{{#bold}}{{name}}{{/bold}}", data) == "<b>{{secret}}</b>"
    data["bold"] = lambda text, render: f"<b>{render(text)}</b>"
    assert barbel.render("{{#bold}}{{name}}{{/bold}}", data) == "<b>{{secret}}</b>"


def test_an_offered_method_can_be_called_and_is_a_field_if_it_needs_nothing():
    class Boat:
        name = "Tern"

        @barbel.offer
        def title(self):
            return self.name.upper()

        @barbel.offer
        def greet(self, word):
            return f"{word}, {self.name}"

        @barbel.offer
        @staticmethod
        def bold(text, render):
            return f"<b>{render(text)}</b>"

    data = {"boat": Boat(), "tools": types.SimpleNamespace(twice=lambda n: 2 * n)}
    assert (
        barbel.render("{{boat.title}} {{boat.greet('Hi')}} {{tools.twice(2)}}", data, dialect="stache")
        == "TERN Hi, Tern 4"
    )
    assert barbel.render("{{#boat}}{{#bold}}{{title}}{{/bold}}{{/boat}}", data) == "<b>TERN</b>"


def test_what_is_not_callable_is_refused_at_once():
    with pytest.raises(TypeError, match="the helper `a` must be callable"):
        barbel.Engine().add_helper("a", "text")
