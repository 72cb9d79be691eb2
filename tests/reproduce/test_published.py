"""The published table: its stored values, the runs that they need, and the pages that count its verdicts."""

import dataclasses
import itertools
import re
from functools import partial

import pytest
import xarray as xr

from benchmarks.claims import pages
from benchmarks.claims.measuring import Measurer
from benchmarks.claims.store import Store
from engine.reproduce import computing, tables, verdicts
from engine.reproduce.catalogue import Entry, select
from engine.reproduce.demands import runs_read
from engine.reproduce.departures import OTHER_VALUE
from engine.reproduce.queries import parse
from engine.reproduce.recipes import load
from engine.reproduce.setups import Setup
from engine.reproduce.spreads import spread_in
from engine.support.errors import InputError
from engine.sweep.executors import Executor

GAINS = (0, 2, 4)
DELAYS = (0.2, 0.4)
RECIPE = """
title = "A test"
panel = [{ show = "map.order", x = "gain", label = "R" }]

[data.map]
kind = "sweep"
control = "act_and_wait"
on = 60
set = { model.kind = "landau-stuart", network.size = 64, duration = 120 }
vary.control.act_and_wait = { gain = [0, 2, 4], delay = [0.2, 0.4] }

[let]
free = "map.order | gain=0 delay=0.4"
best = "map.order | min gain"

[[claim]]
says = "controlled over free"
paper = "lower"
within = [0, 0.5]
ours = "map.order | over free | gain=4 delay=0.4 | mean"
"""


def recipe_in(folder, text=RECIPE):
    (folder / "setups.toml").write_text("")
    (folder / "01.toml").write_text(text)
    return load(Entry("ratas", 1, folder / "01.toml"), "paper")


@pytest.fixture(scope="module")
def published():
    store = Store(pages.VALUES)
    recipes = [load(entry, "paper") for entry in select()]
    return [verdicts.judge(recipe, claim, store.look_up) for recipe in recipes for claim in recipe.claims]


def test_the_table_and_the_counts_follow_from_the_stored_values(published):
    for path, text in pages.rendered(published).items():
        assert path.read_text() == text, f"{path.name} is out of date: run `make claims ARGS=--missing`"


def test_the_readme_counts_the_rows_of_the_table():
    rows = re.findall(r"(?m)^\| \d+ \| (.*) \|$", pages.TABLE.read_text())
    cells = [row.rpartition(" | ")[2] for row in rows]
    counts = [sum(cell.partition(".")[0] == verdict for cell in cells) for verdict in verdicts.VERDICTS]
    stand_ins = sum(cell.startswith(verdicts.OTHER_VALUES) and "stand-in" in cell for cell in cells)
    revised = sum("(revised, " in row for row in rows)
    passage = re.search(r"(?s)Of \d+ claims.*? of the tests", (pages.ROOT / "README.md").read_text())[0]
    assert list(map(int, re.findall(r"\d+", passage))) == [len(rows), *counts, stand_ins, revised]


def test_a_papers_page_opens_with_each_figure_that_does_not_reproduce(published):
    for finding in published:
        if finding.verdict == verdicts.FAILS:
            opening = (pages.ROOT / f"docs/papers/{finding.entry.paper}.md").read_text().partition("\n## ")[0]
            failures = re.search(r"(?s)\*\*What does not hold\.\*\*.*?\n\n", opening)[0]
            assert re.search(rf"Fig\.\s{finding.entry.number}\b", failures), finding.claim.says


@pytest.mark.parametrize(
    ("figure", "says", "verdict"),
    [
        ("viana-12", "Burst period", verdicts.FAILS),
        ("viana-12", "Best S at a whole multiple of T", verdicts.UNTESTABLE),
        ("viana-11", "Its share above", verdicts.UNTESTABLE),
        ("batista-08", "R at gain 0.015", verdicts.OTHER_VALUES),
        ("reis-06", "Lowest gain", verdicts.UNDECIDED),
        ("reis-07", "The share at coupling 0.2", verdicts.UNTESTABLE),
    ],
)
def test_verdicts_that_are_known_from_other_computations(published, figure, says, verdict):
    (finding,) = [each for each in published if each.entry.name == figure and each.claim.says.startswith(says)]
    assert finding.verdict == verdict


def test_a_run_with_another_leak_or_field_than_the_printed_one_is_marked():
    printed_leak = pytest.approx(0.1 * 1.3 ** ((8 - 20) / 10), rel=1e-4)  # Batista et al., Eqs. 6 and 7
    for entry in select("batista"):
        for setup in load(entry, "paper").data.values():
            if setup.kind != "graph":
                is_marked = any(each.kind == OTHER_VALUE and "leak" in each.text for each in setup.departures)
                assert (setup.given["model.g_leak"] == printed_leak) != is_marked
    for figure, controller in (("12", "differential"), ("13", "direct")):
        (entry,) = select("viana", figure)
        assert load(entry, "paper").data["map"].given[f"control.{controller}.field"] == "local"  # Eq. 50


@pytest.mark.parametrize(
    ("query", "points"),
    [
        ("map.order | gain=2: delay=0.4 | mean", [(2, 0.4), (4, 0.4)]),
        ("map.order | abs | mean delay | gain=4", [(4, 0.2), (4, 0.4)]),
        ("best | delay=0.2", [(0, 0.2), (2, 0.2), (4, 0.2)]),
        ("map.order | over free | gain=4 delay=0.2", [(4, 0.2), (0, 0.4)]),
        ("map.order | ratio gain | times map.order | gain=2 delay=0.2", [(0, 0.2), (2, 0.2), (4, 0.2)]),
        ("map.order | smooth gain 4 | gain=4 delay=0.2", [(0, 0.2), (2, 0.2), (4, 0.2)]),
        ("map.order | max | minus map.order | gain=4 delay=0.2", list(itertools.product(GAINS, DELAYS))),
    ],
)
def test_a_query_reads_the_runs_that_can_change_it(tmp_path, query, points):
    grid = list(itertools.product(GAINS, DELAYS))
    assert runs_read(recipe_in(tmp_path), [parse(query)]) == {"map": set(map(grid.index, points))}


def test_runs_at_a_gain_of_zero_are_made_once(tmp_path, monkeypatch):
    setup = recipe_in(tmp_path).data["map"]
    wanted = {"order", "suppression", "period"}
    with Executor(1) as executor:
        shared = computing.compute(setup, wanted, executor, tmp_path, lambda amount: None)
        (journal,) = tmp_path.glob("*.runs")
        assert len(journal.read_text().splitlines()) == 1 + 5
        monkeypatch.setattr(Setup, "first_alike", lambda self, run: run)
        xr.testing.assert_identical(shared, computing.compute(setup, wanted, executor, tmp_path, lambda amount: None))


def test_a_stored_value_is_that_of_the_whole_grid_and_outlives_all_but_a_change_of_its_test(tmp_path):
    recipe = recipe_in(tmp_path)
    (claim,) = recipe.claims
    path = tmp_path / "values.jsonl"

    def judged(keep_older):
        measurer = Measurer(Store(path), [recipe], executor, tmp_path, keep_older)
        return verdicts.judge(recipe, claim, measurer.measure)

    with Executor(1) as executor:
        first = judged(keep_older=False)
        (journal,) = tmp_path.glob("*.runs")
        assert len(journal.read_text().splitlines()) == 1 + 2
        ((_, scope),) = computing.results([recipe], executor, tmp_path)
        assert first == verdicts.judge(recipe, claim, partial(spread_in, scope))

        store = Store(path)
        ((key, stored),) = store.measurements.items()
        older = dataclasses.replace(stored.spread, version="0.0.1")
        store.add(key, dataclasses.replace(stored, spread=older, code="older"))
        assert "Computed by version 0.0.1." in tables.markdown([judged(keep_older=True)], "paper")
        assert judged(keep_older=False) == first

    narrower = recipe_in(tmp_path, RECIPE.replace("[0, 0.5]", "[0, 0.001]"))
    assert verdicts.judge(narrower, narrower.claims[0], Store(path).look_up).verdict == verdicts.FAILS
    for old, new in (("gain=0 delay=0.4", "gain=0 delay=0.2"), ("duration = 120", "duration = 130")):
        changed = recipe_in(tmp_path, RECIPE.replace(old, new))
        with pytest.raises(InputError, match="has no value"):
            verdicts.judge(changed, changed.claims[0], Store(path).look_up)
