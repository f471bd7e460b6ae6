"""What failures raise."""

import io
import pickle

import pytest

import barbel


def failure(kind, work, *arguments, **options):
    with pytest.raises(barbel.Error) as caught:
        work(*arguments, **options)
    assert type(caught.value) is kind, caught.value
    return caught.value


def test_an_error_has_its_place_and_the_partials_that_led_there():
    options = {"partials": {"row.hbs": "one\né {{nmae}}"}, "strict": True}
    error = failure(barbel.MissingNameError, barbel.render, "\n {{>row}}!", {"name": 1}, **options)
    assert (error.template, error.line, error.column, error.source_line) == ("row.hbs", 2, 3, "é {{nmae}}")
    assert (error.help, error.included_from) == ("did you mean `name`?", (("template", 2, 2, " {{>row}}!"),))
    assert str(error).startswith(f"row.hbs:2:3: {error.message}\n")
    assert str(error).endswith("^\n included from template:2:2\n help: did you mean `name`?")
    twin = pickle.loads(pickle.dumps(error))
    assert (type(twin), str(twin), vars(twin)) == (type(error), str(error), vars(error))


def test_each_kind_of_failure_has_its_class(tmp_path):
    engine = barbel.Engine()
    assert failure(barbel.TemplateSyntaxError, engine.compile, "a {{#b}}").column == 3
    assert failure(barbel.TemplateNotFoundError, engine.template, "absent").line is None
    assert isinstance(failure(barbel.FileError, engine.add_dir, tmp_path / "absent").__cause__, OSError)
    assert "bundle" in failure(barbel.BundleError, engine.add_bundle, b"nonsense").message
    assert "handlebars" in str(failure(barbel.Error, barbel.Engine, dialect="handlebar"))


def test_every_broken_template_of_a_folder_is_told(tmp_path):
    for name in "ab":
        (tmp_path / f"{name}.hbs").write_text("{{#if}}")
    error = failure(barbel.TemplateSyntaxError, barbel.Engine().add_dir, tmp_path)
    assert len(error.others) == 1
    assert "a.hbs:1:1" in str(error) and "b.hbs:1:1" in str(error)


@pytest.mark.parametrize(
    ("limit", "value", "source"),
    [
        ("max_template_size", 4, "12345"),
        ("max_nesting", 1, "{{#a}}{{#a}}{{/a}}{{/a}}"),
        ("max_depth", 5, "{{>loop}}"),
        ("max_data_depth", 2, "{{deep}}"),
        ("max_steps", 50, "{{#many}}{{.}}{{/many}}"),
        ("max_output", 50, "{{#many}}{{.}}{{/many}}"),
    ],
)
def test_a_limit_error_names_its_option(limit, value, source):
    partials = {"loop": "{{>loop}}"} if "loop" in source else None
    data = {"many": list(range(1000)), "deep": [[[[[1]]]]]}
    error = failure(barbel.LimitError, barbel.render, source, data, partials=partials, **{limit: value})
    assert (error.limit, error.help) == (limit, f"raise it with the option `{limit}`")


def test_what_the_programs_own_code_raises_is_the_cause():
    mine = KeyError("mine")

    def fail(*_):
        raise mine

    class Broken:
        field = property(fail)
        __iter__ = write = fail

    engine = barbel.Engine(dialect="handlebars")
    engine.add_helper("fail", fail)
    engine.set_loader(fail)
    kinds = {
        "  {{fail 1}}": barbel.HelperError,
        "  {{lambda}}": barbel.HelperError,
        "  {{it.field}}": barbel.DataError,
        "  {{#each it}}{{/each}}": barbel.DataError,
        "  {{> absent}}": barbel.FileError,
    }
    for source, kind in kinds.items():
        error = failure(kind, engine.compile(source).render, {"it": Broken(), "lambda": fail})
        assert (error.__cause__, error.line, error.source_line) == (mine, 1, source)
    assert failure(barbel.HelperError, barbel.render, "{{.}}", "a", escape=fail).__cause__ is mine
    assert failure(barbel.FileError, engine.compile("a").render_to, Broken()).__cause__ is mine


def test_an_error_inside_a_block_ends_the_render_whatever_its_helper_does():
    def forgiving(call):
        try:
            return call.body()
        except barbel.MissingNameError as error:
            return f"[{error.column}]"

    options = {"dialect": "handlebars", "strict": True}
    source = "{{#wrap}}{{#wrap}}{{absent}}{{/wrap}}{{/wrap}}"
    for wrap in [lambda call: call.body(), forgiving]:
        error = failure(barbel.MissingNameError, barbel.render, source, {}, helpers={"wrap": wrap}, **options)
        assert error.column == 19


@pytest.mark.parametrize("source", ["{{fetch}}", "{{#if (fetch)}}{{/if}}", "{{#each (rows)}}{{/each}}"])
def test_what_would_have_to_be_awaited_is_refused(source):
    async def fetch():
        return 1

    async def rows():
        yield 1

    pending = fetch()
    helpers = {"fetch": lambda: pending, "rows": rows}
    assert (
        "cannot await"
        in failure(barbel.DataError, barbel.render, source, dialect="handlebars", helpers=helpers).message
    )
    pending.close()


def test_an_exit_from_a_helper_is_not_wrapped():
    def leave():
        raise SystemExit(3)

    with pytest.raises(SystemExit):
        barbel.render("{{leave}}", {"leave": leave})


@pytest.mark.parametrize(
    "options", [{"dialekt": "x"}, {"strict": "no"}, {"max_steps": -1}, {"delimiters": "<% %>"}, {"escape": 1}]
)
def test_a_wrong_option_is_a_type_error_that_names_it(options):
    with pytest.raises(TypeError, match=f"`{next(iter(options))}`"):
        barbel.render("", **options)


@pytest.mark.parametrize("template", [None, b"bytes", io.StringIO()])
def test_a_template_must_be_text(template):
    with pytest.raises(TypeError, match="must be text"):
        barbel.render(template)


def test_other_arguments_of_the_wrong_type_are_named():
    with pytest.raises(TypeError, match="`partials`"):
        barbel.render("", partials=["a"])
    with pytest.raises(TypeError, match="`file`"):
        barbel.Template("").render_to("out.txt")
