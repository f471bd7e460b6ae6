"""Engines and templates in other processes."""

import copy
import multiprocessing
import pickle
import shutil

import pytest

import barbel


def load(name):
    return "loaded" if name == "remote" else None


def render(job):
    engine, template, number = job
    return engine.render("page", {"n": number}), template.render({"n": number})


@pytest.fixture
def engine(tmp_path):
    (tmp_path / "page.hbs").write_text("{{upper site}} {{twice n}} {{> remote}} {{odd 1}} {{#if 0}}zero{{/if}}")
    engine = barbel.Engine(strict=True, zero_is_true=True, max_steps=1000)
    engine.add_dir(tmp_path)
    shutil.rmtree(tmp_path)
    engine.add_standard_helpers()
    engine.add_helper("twice", twice)
    engine.set_fallback_helper(str)
    engine.add_global("site", "tide")
    engine.set_loader(load)
    return engine


def twice(number):
    return 2 * number


def test_workers_render_without_the_folder(engine):
    template = engine.compile("<{{twice(n)}}&{{'&'}}>", file="a.txt.stache")
    with multiprocessing.get_context("spawn").Pool(2) as pool:
        pages = pool.map(render, [(engine, template, number) for number in range(4)])
        assert pages == [(f"TIDE {2 * n} loaded 1 zero", f"<{2 * n}&&>") for n in range(4)]
        with pytest.raises(barbel.MissingNameError) as caught:
            pool.apply(barbel.Template("\n{{absent}}", strict=True).render, [{}])
    assert caught.value.line == 2


@pytest.mark.parametrize("twin", [copy.copy, copy.deepcopy, lambda it: pickle.loads(pickle.dumps(it))])
def test_a_copy_has_the_options_and_changes_on_its_own(engine, twin):
    other = twin(engine)
    other.add_template("page", "{{#.}}{{.}}{{/.}}")
    with pytest.raises(barbel.LimitError):
        other.render("page", [1] * 5000)
    assert engine.render("page", {"n": 1}).startswith("TIDE")


def test_a_template_keeps_its_dialect_delimiters_and_escaper():
    template = barbel.Template("[[n::.1f]] [[s]]", dialect="templatize", delimiters=("[[", "]]"), escape=str.upper)
    assert pickle.loads(pickle.dumps(template)).render({"n": 1, "s": "a"}) == "1.0 A"
