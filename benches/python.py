"""Times the Python package beside its peers, in turns, and prints the ratios as Markdown.

Each engine has its template compiled, or for chevron tokenized, and its output is checked first.
"""

import dataclasses
import functools
import html
import json
import statistics
import subprocess
import timeit
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import chevron
import chevron.tokenizer
import jinja2
import minijinja

import barbel

Job = Callable[[], str]

HERE = Path(__file__).parent
MAIN = ["big-table", "fortunes", "storefront", "teams"]
TURN_SECONDS, ROUNDS = 0.01, 41


def sentence(items: Iterable[str]) -> str:
    *rest, last = list(items) or [""]
    return " and ".join([*rest, last]) if len(rest) < 2 else f"{', '.join(rest)}, and {last}"


# What the twins use in place of Barbel's number and list formats.
FILTERS: dict[str, Callable[[Any], str]] = {
    "thousands": lambda number: f"{number:,.0f}",
    "dollars": lambda number: f"${number:,.2f}",
    "percent": lambda number: f"{number:.1%}",
    "sentence": sentence,
}


@functools.cache
def record_type(fields: tuple[str, ...]) -> type:
    return dataclasses.make_dataclass("Record", fields)


def as_dataclasses(value: Any) -> object:
    if isinstance(value, dict):
        return record_type(tuple(value))(*map(as_dataclasses, value.values()))
    return list(map(as_dataclasses, value)) if isinstance(value, list) else value


def barbel_job(folder: Path, data: object) -> Job:
    engine = barbel.Engine()
    engine.add_dir(folder)
    page = engine.template("main" if "main" in engine.template_names() else "main.txt")
    return lambda: page.render(data)


def chevron_job(folder: Path, data: dict[str, Any]) -> Job:
    files = folder.glob("*.mustache")
    tokens: dict[str, Any] = {file.stem: list(chevron.tokenizer.tokenize(file.read_text())) for file in files}
    return lambda: chevron.render(tokens["main"], data, partials_dict=tokens)


def jinja_jobs(folder: Path, data: dict[str, Any]) -> dict[str, Job]:
    def name_of(file: Path) -> str:
        return file.stem if "." in file.stem else f"{file.stem}.html"

    sources = {name_of(file): file.read_text() for file in folder.glob("peers/*.jinja")}
    main = next(name for name in sources if name.startswith("main"))
    small = minijinja.Environment(templates=sources, filters=FILTERS, keep_trailing_newline=True, debug=False)
    large = jinja2.Environment(
        loader=jinja2.DictLoader(sources),
        autoescape=main.endswith(".html"),
        keep_trailing_newline=True,
        auto_reload=False,
    )
    large.filters.update(FILTERS)
    page = functools.cache(lambda: large.get_template(main))
    return {"minijinja": lambda: small.render_template(main, **data), "Jinja2": lambda: page().render(data)}


def words(page: str) -> list[str]:
    """Engines spell entities differently, and chevron skips an item of a list that is 0."""
    return html.unescape(page).replace("<td>0</td>", "").split()


def medians(jobs: dict[str, Job], expected: str) -> dict[str, float]:
    """The seconds that each job takes, once it has been seen to give the page."""
    for name, job in jobs.items():
        if words(job()) != words(expected):
            raise SystemExit(f"{name} renders another page than this:\n{expected[:500]}")
    counts = {name: 1 + int(TURN_SECONDS * 3 / timeit.timeit(job, number=3)) for name, job in jobs.items()}
    rounds = [
        {name: timeit.timeit(job, number=counts[name]) / counts[name] for name, job in jobs.items()}
        for _ in range(ROUNDS)
    ]
    return {name: statistics.median(times[name] for times in rounds) for name in jobs}


def print_row(label: str, cells: Iterable[str], *, is_head: bool = False) -> None:
    row = list(cells)
    print(f"| {label} | {' | '.join(row)} |" + ("\n| --- |" + " ---: |" * len(row)) * is_head)


def main_workloads() -> None:
    times = []
    for name in MAIN:
        folder = HERE / "workloads" / name
        data = json.loads((folder / "data.json").read_text())
        ours = {"dicts": barbel_job(folder, data), "dataclasses": barbel_job(folder, as_dataclasses(data))}
        peers = {"chevron": chevron_job(folder, data), **jinja_jobs(folder, data)}
        times.append(medians(ours | peers, (folder / "expected.html").read_text()))
    print_row("times as fast", [*MAIN, "geometric mean"], is_head=True)
    for source, peer in [("dicts", "chevron"), ("dicts", "minijinja"), ("dicts", "Jinja2"), ("dicts", "dataclasses")]:
        ratios = [time[peer] / time[source] for time in times]
        print_row(
            f"{source} against {peer}", (f"{ratio:.1f}" for ratio in [*ratios, statistics.geometric_mean(ratios)])
        )
    for source in ["dicts", "dataclasses"]:
        print_row(f"the time from {source}", [*(f"{time[source] * 1e6:.3g} µs" for time in times), ""])


def everyday_pages() -> None:
    command = ["cargo", "run", "--quiet", "--no-default-features", "--bin", "everyday_data"]
    pages = json.loads(subprocess.run(command, cwd=HERE, check=True, stdout=subprocess.PIPE).stdout)
    print_row("page", ["times as fast as minijinja", "Barbel"], is_head=True)
    ratios = []
    for name, data in pages.items():
        folder = HERE / "workloads" / name
        ours = barbel_job(folder, data)
        time = medians({"barbel": ours, "minijinja": jinja_jobs(folder, data)["minijinja"]}, ours())
        ratios.append(time["minijinja"] / time["barbel"])
        print_row(name, [f"{ratios[-1]:.1f}", f"{time['barbel'] * 1e6:.3g} µs"])
    print_row("geometric mean", [f"{statistics.geometric_mean(ratios):.1f}", ""])


if __name__ == "__main__":
    main_workloads()
    print()
    everyday_pages()
