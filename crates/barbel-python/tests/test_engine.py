"""Folders, loaders, bundles, options, analyses, patches and the cache."""

import io
import types
from pathlib import Path

import pytest

import barbel
from barbel import _cache

ROOT = Path(__file__).parents[3]


@pytest.mark.parametrize("spelling", [str, Path])
def test_a_folder_becomes_a_bundle_that_renders_the_same(tmp_path, spelling):
    (tmp_path / "shop").mkdir()
    (tmp_path / "shop/page.mustache").write_text("<h1>{{title}}</h1>{{#rows}}{{>row}}{{/rows}}")
    (tmp_path / "row.hbs").write_text("<li>{{this}}</li>")
    engine, from_file, from_bytes, searching = (barbel.Engine() for _ in range(4))
    engine.add_dir(spelling(tmp_path))
    engine.write_bundle(spelling(tmp_path / "site.barbel"))
    from_file.add_bundle(spelling(tmp_path / "site.barbel"))
    from_bytes.add_bundle(engine.to_bundle())
    searching.add_search_dir(spelling(tmp_path))
    pages = [it.template("shop/page") for it in (engine, from_file, from_bytes, searching)]
    pages.append(engine.compile_file(spelling(tmp_path / "shop/page.mustache")))
    assert {page.render({"title": "<", "rows": [1]}) for page in pages} == {"<h1>&lt;</h1><li>1</li>"}
    assert sorted(from_file.template_names()) == ["row", "shop/page"]


def test_a_template_keeps_the_engine_as_it_was():
    engine = barbel.Engine()
    engine.add_template("part", "old")
    engine.add_global("site", "Tide")
    page = engine.compile("{{>part}} {{site}}")
    assert engine.remove_template("part")
    engine.add_global("site", types.SimpleNamespace(name="Ebb"))
    assert (page.render(), engine.compile("{{>part}}{{site.name}}").render()) == ("old Tide", "Ebb")


def test_a_loader_is_asked_once_and_may_choose_the_dialect():
    asked, engine = [], barbel.Engine()
    engine.set_loader(
        lambda name: asked.append(name) or {"a": "{{>b}}{{>c}}", "b": ("{{this}}", "handlebars")}.get(name)
    )
    assert [engine.render("a", number) for number in (1, 2)] == ["1", "2"]
    assert (asked.count("a"), asked.count("b")) == (1, 1)


@pytest.mark.parametrize(
    ("options", "source", "text"),
    [
        ({"escape": "none"}, "{{v}}", 'a "<'),
        ({"escape": "json"}, "{{v}}", 'a \\"\\u003c'),
        ({"escape": "url"}, "{{v}}", "a%20%22%3C"),
        ({"escape": "shell"}, "{{v}}", "'a \"<'"),
        ({"escape": "csv"}, "{{v}}", '"a ""<"'),
        ({"escape": "contextual"}, "<a href='?q={{v}}'>", "<a href='?q=a%20%22%3C'>"),
        ({"escape": str.upper}, "b{{v}}", 'bA "<'),
        ({"zero_is_true": True}, "{{#zero}}yes{{/zero}}", "yes"),
        ({"delimiters": ("<%", "%>")}, "<%zero%>{{zero}}", "0{{zero}}"),
        ({"dialect": "jmustache", "strict": None}, "{{#all}}{{-index}}{{/all}}", "1"),
    ],
)
def test_options_work_by_every_route(options, source, text):
    data = {"v": 'a "<', "zero": 0, "all": ["a"]}
    templates = [barbel.Template(source, **options), barbel.Engine(**options).compile(source)]
    assert {barbel.render(source, data, **options), *(template.render(data) for template in templates)} == {text}


def test_extensions_choose_the_dialect_and_the_escaper(tmp_path):
    (tmp_path / "page.html").write_text("{{this}}{{> logo.svg}}")
    (tmp_path / "logo.svg").write_text("<svg/>")
    engine = barbel.Engine(extensions={"html": "handlebars"}, named_files=True)
    engine.add_dir(tmp_path)
    assert engine.render("page.html", "<") == "&lt;<svg/>"
    assert engine.compile("{{this}}", file="mail.txt.hbs").render("<") == "<"


def test_a_render_takes_a_block_variables_and_an_escaper():
    page = barbel.Template("a{{#*inline 'part'}}{{this}}{{@user.name}}{{/inline}}{{> part}}b", dialect="handlebars")
    assert page.render("<", block="part", variables={"user": {"name": "Ada"}}, escape="url") == "%3CAda"


def test_render_to_writes_whole_characters_in_pieces():
    pieces, file = [], io.StringIO()
    page, data = barbel.Template("a{{#.}}{{.}}{{/.}}"), ["€" * 100_001] * 3
    page.render_to(types.SimpleNamespace(write=pieces.append), data)
    page.render_to(file, data)
    assert len(pieces) > 3
    assert "".join(pieces) == file.getvalue() == page.render(data)


def test_check_reports_findings_with_their_places(tmp_path):
    engine = barbel.Engine()
    (finding,) = engine.check("{{#boats}}{{nmae}}{{/boats}}", sample={"boats": [types.SimpleNamespace(name=1)]})
    assert (finding.severity, finding.code, finding.help) == ("warning", "missing-name", "did you mean `name`?")
    assert (finding.location.column, "^" in str(finding)) == (11, True)
    (tmp_path / "a.hbs").write_text("{{#if a}}")
    assert [finding.severity for finding in engine.check_path(tmp_path)] == ["error"]


def test_vars_lists_what_a_template_uses():
    used = barbel.Template("{{title}}{{#rows}}{{name}}{{/rows}}").vars()
    assert used == (barbel.Use("name", "title"), barbel.Use("section", "rows", (barbel.Use("name", "name"),)))


def test_a_patch_has_operations_and_a_stream():
    patch = barbel.Patch.between("<p id=a>1</p>", "<p id=a>2</p>")
    assert [(it.action, it.target, it.html) for it in patch.operations] == [("replace", "a", "<p id=a>2</p>")]
    assert patch.turbo_stream().startswith('<turbo-stream action="replace" target="a">')
    assert (bool(patch), patch.is_empty(), bool(barbel.Patch.between("a", "a"))) == (True, False, False)


def test_the_cache_is_bounded_and_keeps_recent_templates():
    for number in range(200):
        source = f"{number}" + "x" * 300_000
        assert barbel.render(source) == source
    assert 10 < len(_cache.cache.kept) < 112
    kept = _cache.cache.kept[source]
    barbel.render(source)
    assert _cache.cache.kept[source] is kept


def test_the_cache_tells_apart_partials_helpers_and_options():
    source = "{{>p}}{{f(.)}}"
    texts = [
        barbel.render(source, "<", partials={"p": p}, helpers={"f": f}, escape=escape)
        for p, f, escape in [("a", str, None), ("b", str, None), ("b", len, None), ("b", str, "url")]
    ]
    assert texts == ["a&lt;", "b&lt;", "b1", "b%3C"]
