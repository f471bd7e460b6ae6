"""`barbel.chevron`, beside chevron itself."""

import collections
import datetime
import io
import types

import chevron as original
import pytest

from barbel import chevron

BOLD = {"name": "<Ada>", "bold": lambda text, render: f"<b>{render(text)}</b>"}


class Crier(types.SimpleNamespace):
    def shout(self, text, render):
        return text.upper()


@pytest.mark.parametrize(
    "arguments",
    [
        {"template": "Hi {{a.b}} {{{c}}} {{d.1}}", "data": {"a": types.SimpleNamespace(b="<"), "c": "<", "d": (1, 2)}},
        {"template": "{{#bold}}Hi {{name}}{{/bold}}", "data": BOLD},
        {
            "template": "{{#in}}{{x}}{{name}}{{/in}}",
            "data": {**BOLD, "in": lambda text, render: render(text, {"x": 1})},
        },
        {"template": "<%name%> <%#bold%><%name%><%/bold%>", "data": BOLD, "def_ldel": "<%", "def_rdel": "%>"},
        {
            "template": "{{>a}} {{>b.mustache}}{{>absent}}",
            "partials_dict": {"a": "{{.}}", "b.mustache": "b", "unused": "{{#"},
            "data": 1,
        },
        {"template": "{{>file}} {{>sub/file}}"},
        {"template": "{{>file}}", "partials_path": "sub", "partials_ext": "ms"},
        {"template": "{{>file}}", "partials_path": None},
        {"template": "{{>file}}", "partials_dict": {"file": "first"}},
    ],
)
def test_it_gives_what_chevron_gives(arguments, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sub").mkdir()
    for file in ["file.mustache", "sub/file.mustache", "sub/file.ms"]:
        (tmp_path / file).write_text(file)
    assert chevron.render(**arguments) == original.render(**arguments)


@pytest.mark.parametrize("before", ["", "a\n", "a\n \t", "a ", "{{name}}"])
@pytest.mark.parametrize("text", ["x", "\nx\n", " \n x\n  ", "\r\nx\r\n", "\n", "\n\nx\n\n", "x\n", "\nx "])
@pytest.mark.parametrize("after", ["", "\nb", " \nb", " b"])
def test_a_lambda_gets_the_text_that_chevron_gives_it(before, text, after):
    source, seen = before + "{{#note}}" + text + "{{/note}}" + after, []
    for render in [original.render, chevron.render]:
        render(source, {"name": "n", "note": lambda text, _: seen.append(text) or ""})
    assert seen[0] == seen[1]


@pytest.mark.parametrize("bold", [lambda *given: BOLD["bold"](*given), lambda text, r=None: BOLD["bold"](text, r)])
def test_a_lambda_gets_render_whatever_its_parameters_are_called(bold):
    assert chevron.render("a\n{{#bold}}\n{{name}}\n{{/bold}}\nb", {**BOLD, "bold": bold}) == "a\n<b>&lt;Ada&gt;\n</b>b"


@pytest.mark.parametrize(
    ("source", "value", "theirs", "ours"),
    [
        ("{{v}}", True, "True", "true"),
        ("{{v}}", 12.0, "12.0", "12"),
        ("{{v}}", [1, 2], "[1, 2]", "1,2"),
        ("{{v}}", datetime.datetime(2026, 1, 2), "2026-01-02 00:00:00", "2026-01-02T00:00:00"),
        ("{{v}}", {"a": 1}, "{'a': 1}", "[object Object]"),
        ("{{#v}}[{{.}}]{{/v}}", [0, 1], "[1]", "[0][1]"),
        ("{{v.absent}}", collections.Counter(), "0", ""),
        ("{{v.-1}}", [1, 2], "2", ""),
        ("{{#v.f}}a{{/v.f}}", Crier(f=lambda text, render: "called"), "called", ""),
        ("{{v}}", "'", "'", "&#39;"),
        ("{{#v}}yes{{/v}}", {}, "", "yes"),
        ("{{#v}}{{a.b}}{{/v}}", {"a": {"c": 1}}, "outer", ""),
        ("{{v._secret}}", types.SimpleNamespace(_secret="s"), "s", ""),
        ("{{#v.shout}}a{{/v.shout}}", Crier(), "A", ""),
    ],
)
def test_the_manuals_differences(source, value, theirs, ours):
    data = {"v": value, "a": {"b": "outer"}}
    assert (original.render(source, data), chevron.render(source, data)) == (theirs, ours)


def test_a_template_may_be_a_file_and_a_broken_one_raises_chevron_error():
    assert chevron.render(io.StringIO("{{.}}"), 1) == "1"
    with pytest.raises(chevron.ChevronError):
        chevron.render("{{#a}}")
    with pytest.raises(TypeError, match="must be text"):
        chevron.render(b"bytes")


@pytest.mark.parametrize("workings", [{"padding": " "}, {"scopes": [{}]}])
def test_chevrons_own_workings_are_refused(workings):
    with pytest.raises(TypeError, match="ChainMap"):
        chevron.render("", {}, **workings)


def test_an_edit_to_a_partial_shows_at_once_and_no_name_leads_out_of_the_folder(tmp_path):
    folder = tmp_path / "partials"
    folder.mkdir()
    (tmp_path / "secret.mustache").write_text("secret")
    (folder / "link.mustache").symlink_to(tmp_path / "secret.mustache")
    for text in ["old", "new"]:
        (folder / "a.mustache").write_text(text)
        assert chevron.render("{{>a}}{{>../secret}}{{>link}}" + f"{{{{>{tmp_path}/secret}}}}", {}, folder) == text


def test_warn_tells_of_missing_names_and_uses_up_no_iterator(capsys):
    assert chevron.render("{{#rows}}{{.}}{{/rows}}{{absent}}", {"rows": iter([1, 2])}, warn=True) == "12"
    assert "`absent`" in capsys.readouterr().err
