"""The examples, and the code in the manual."""

import doctest
import re
import runpy
from pathlib import Path

import pytest

import barbel

ROOT = Path(__file__).parents[3]
EXAMPLES = Path(__file__).parents[1] / "examples"


def test_flask_serves_a_page():
    client = runpy.run_path(str(EXAMPLES / "shop/shop.py"))["app"].test_client()
    response = client.get("/")
    assert (response.status_code, response.mimetype) == (200, "text/html")
    assert '<a href="/?q=Ash%20oar">Ash oar</a>: $148.00' in response.text
    assert '<a href="/?q=Rod%20%26%20reel">Rod &amp; reel</a>: sold out' in response.text
    assert "Nothing matches &lt;script&gt;." in client.get("/?q=<script>").text


@pytest.mark.parametrize("page", ["README.md", "docs/python.md", "docs/from-chevron.md"])
def test_the_manuals_code_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"^```python\n(.*?)^```", (ROOT / page).read_text(), re.DOTALL | re.MULTILINE)
    assert any("assert " in block for block in blocks)
    exec("\n".join(blocks), {"__name__": __name__})


def test_the_manual_shows_the_spark_example_as_it_is():
    code = (EXAMPLES / "reminders.py").read_text()
    assert code[code.index("template = ") :] in (ROOT / "docs/deployment.md").read_text()


def test_the_packages_own_example_runs():
    assert tuple(doctest.testmod(barbel)) == (0, 2)
