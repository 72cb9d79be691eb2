import csv
import math
import sys
from functools import partial

import numpy as np
import pytest
import xarray as xr

from burst_tui.commands import reproduce as command
from burst_tui.commands.cli import main
from engine import __version__
from engine.reproduce import computing, tables, verdicts
from engine.reproduce.catalogue import Entry, select
from engine.reproduce.queries import Scope, parse
from engine.reproduce.recipes import load
from engine.reproduce.setups import SIZES
from engine.reproduce.spreads import spread_in
from engine.support.errors import InputError
from engine.sweep.choosing import open_executor
from engine.sweep.executors import Executor

SETUPS = """
[network]
kind = "sweep"
control = "act_and_wait"
on = 60
set = { model.kind = "landau-stuart", network.size = 200, duration = 120, control.act_and_wait.delay = 0.4 }
vary.control.act_and_wait.gain = [0, 4]
quick.set.network.size = 64
"""
RECIPE = """
title = "A test"
data.printed = { like = "network", set.control.act_and_wait.gain = 0 }
data.strong = { like = "network", kind = "runs", other_value = "A higher gain." }
panel = [{ show = "strong.order", x = "time", label = "R" }]

[[claim]]
says = "free"
paper = "0.77"
within = [0.67, 0.87]
ours = ["printed.order | mean", "strong.order | gain=0 time=50: | mean"]

[[claim]]
says = "controlled"
paper = "0"
within = [0, 0.15]
ours = ["printed.order | mean", "strong.order | gain=4 time=100: | mean"]
revised = "It was wider."
before = "0.1."

[[claim]]
says = "unmeasurable"
paper = "any"
within = [-inf, inf]
ours = "printed.order | above 2 | where printed.order | mean"
"""


def written(folder, recipe=RECIPE):
    (folder / "setups.toml").write_text(SETUPS)
    (folder / "01.toml").write_text(recipe)
    return Entry("ratas", 1, folder / "01.toml")


def test_every_computed_figure_has_a_recipe():
    wanted = {"batista": range(1, 16), "viana": range(2, 14), "reis": [1, *range(3, 10)], "ratas": range(2, 12)}
    assert [(each.paper, each.number) for each in select()] == [(p, n) for p in wanted for n in wanted[p]]


@pytest.mark.parametrize("size", SIZES)
def test_every_recipe_loads_and_states_its_controller(size):
    for entry in select():
        recipe = load(entry, size)
        assert recipe.panels and (recipe.claims or entry.name == "reis-01")
        for setup in recipe.data.values():
            assert setup.grid.point(len(setup.grid) - 1) is not None, entry.name
            if setup.control:
                assert f"control.{setup.control}.gain" in setup.given | setup.vary, entry.name


def test_the_paper_size_has_the_printed_networks_and_several_seeds():
    printed = {"batista": {1, 2000}, "viana": {1, 51, 111, 251}, "reis": {15600}, "ratas": {100, 500, 1000}}
    for entry in select():
        recipe = load(entry, "paper")
        assert not recipe.reduced
        for setup in (setup for claim in recipe.claims for query in claim.queries for setup in recipe.setups(query)):
            is_theory = setup.kind in ("stability", "bifurcation") or setup is recipe.data.get("equation")
            assert is_theory or (setup.grid.scenario.recorded.size in printed[entry.paper] and setup.seeds >= 3), (
                entry.name
            )


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("d.y | x=2", 8),
        ("d.y | x=2:4 | mean", 5),
        ("d.y | x=1,4 | ratio x", 1 / 16),
        ("d.y | exponent x", 2),
        ("d.y | trend x", -1),
        ("d.y | above 1 | last x", 4),
        ("d.y | below 3 | first x", 4),
        ("d.y | above 1 | mean", 3 / 4),
        ("d.x | below 3 | width x", 2),
        ("d.y | over top | max", 1),
        ("d.x | where high | sum", 3),
        ("d.y | minus 2 | abs | argmax x", 1),
        ("d.y | times -1 | plus 8 | abs | peaks x | max", 24),
    ],
)
def test_steps_leave_unknown_values_out(text, expected):
    data = xr.Dataset({"y": ("x", [32, 8, 2, 0.5, np.nan])}, {"x": [1, 2, 4, 8, 16]})
    scope = Scope({"d": data}, {"top": parse("d.y | max"), "high": parse("d.y | above 5")})
    assert float(scope.value(parse(text))) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("gain=4 time", "gain=5 time", "does not hold 5"),
        ("| above 2", "| abov 2", "Did you mean above"),
        ('"printed.order', '"printd.order', "Did you mean printed"),
        ('like = "network", kind', 'like = "netwrk", kind', "Did you mean network"),
        ('label = "R"', 'lable = "R"', "Did you mean label"),
        ("[0, 0.15]", "[0.15, 0]", "LOW, HIGH"),
        ('says = "free"', 'says = "free"\npool = "shar"', "Did you mean share"),
        ('says = "free"', 'says = "free"\ncontrol = "strog.order"', "unknown strog"),
        ('before = "0.1."', "", "what it gave before"),
        ('"printed.order | mean", "strong', '"strong', "must have the printed values"),
    ],
)
def test_a_faulty_recipe_is_refused_before_any_work(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        load(written(tmp_path, RECIPE.replace(old, new)), "quick")


def test_verdicts_follow_from_the_values_and_shared_data_is_computed_once(tmp_path):
    recipe, runs = load(written(tmp_path), "quick"), []
    assert [load(recipe.entry, size).data["strong"].grid.scenario.recorded.size for size in SIZES] == [64, 200]
    with Executor(1) as executor:
        _, (_, scope) = computing.results([recipe, recipe], executor, tmp_path, runs.append)
    assert sum(runs) == computing.count_runs([recipe, recipe]) == 3
    findings = [verdicts.judge(recipe, claim, partial(spread_in, scope)) for claim in recipe.claims]
    assert [each.verdict for each in findings] == [verdicts.REPRODUCES, verdicts.OTHER_VALUES, verdicts.UNDECIDED]
    assert [len(each.trials) for each in findings] == [1, 2, 1]
    assert math.isnan(findings[2].trials[0].spread.value)
    table = tables.markdown(findings, "quick")
    assert "- (a) Other value: A higher gain." in table and f"Computed by version {__version__}." in table
    assert "controlled (revised, 1)" in table and "1. It was wider. Before: 0.1." in table


@pytest.mark.parametrize("kind", ["sweep", "runs"])
def test_stopped_work_continues_with_the_same_numbers(tmp_path, kind):
    setup = load(written(tmp_path, RECIPE.replace('kind = "runs"', f'kind = "{kind}", seeds = 2')), "quick").data[
        "strong"
    ]
    (whole := tmp_path / "whole").mkdir()

    def computed(folder, advance):
        with Executor(1) as executor:
            return computing.compute(setup, {"order"}, executor, folder, advance)

    def stop_after_three(amount):
        steps.append(amount)
        if sum(steps) == 3:
            raise KeyboardInterrupt

    steps, later = [], []
    with pytest.raises(KeyboardInterrupt):
        computed(tmp_path, stop_after_three)
    (journal,) = tmp_path.glob("*.runs")
    journal.write_bytes(journal.read_bytes()[:-5])  # as a crash would leave it
    xr.testing.assert_identical(computed(tmp_path, later.append), computed(whole, lambda amount: None))
    assert later == [2, 1, 1]


def test_the_command_continues_and_replaces_only_its_own_files(tmp_path, capsys, monkeypatch):
    entries, folder, draw = select("viana")[:2], tmp_path / "reproduction", command.save_recipe

    def stop_at_the_second(recipe, scope, path):
        if recipe.entry == entries[1]:
            raise KeyboardInterrupt
        draw(recipe, scope, path)

    monkeypatch.setattr(command, "select", lambda *words: entries)
    monkeypatch.setattr(command, "save_recipe", stop_at_the_second)
    assert main(["reproduce"]) == 130
    monkeypatch.setattr(command, "save_recipe", draw)
    monkeypatch.setattr(computing, "record", None)  # nothing may be computed again
    (folder / "viana-03.png").write_text("mine")
    assert main(["reproduce"]) == 2
    assert "viana-03.png exists" in capsys.readouterr().err
    (folder / "viana-03.png").unlink()
    assert main(["reproduce"]) == 0
    assert sorted(each.name for each in folder.iterdir()) == ["claims.csv", "claims.md", "viana-02.png", "viana-03.png"]
    assert "Claims: 3 " in (folder / "claims.md").read_text()


def test_a_cluster_records_the_same_traces(tmp_path):
    distributed = pytest.importorskip("distributed")
    setup, found = load(written(tmp_path), "quick").data["strong"], []
    with distributed.LocalCluster(n_workers=1, processes=False, dashboard_address=None) as cluster:
        for address in (None, cluster.scheduler_address):
            (folder := tmp_path / str(len(found))).mkdir()
            with open_executor(address) as executor:
                found.append(computing.compute(setup, {"order"}, executor, folder, lambda amount: None))
    xr.testing.assert_identical(*found)


def test_the_command_writes_a_figure_and_its_table_and_keeps_them(tmp_path, capsys):
    assert main(["reproduce", "viana", "3"]) == 0
    picture = tmp_path / "reproduction" / "viana-03.png"
    assert picture.read_bytes().startswith(b"\x89PNG")
    with picture.with_name("claims-viana-03.csv").open() as file:
        (row,) = csv.DictReader(file)
    assert float(row["ours"]) >= float(row["low"]) and row["verdict"] == verdicts.REPRODUCES
    picture.write_text("mine")
    assert main(["reproduce", "viana"]) == 2
    assert "--force" in capsys.readouterr().err and picture.read_text() == "mine"
    assert main(["reproduce", "viana", "3", "--force"]) == 0
    assert picture.read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["batsta"], "Did you mean batista?"),
        (["ratas", "12"], "Did you mean 11?"),
        (["reis", "map"], "Choose from: 1, 3, 4"),
        (["reis", "1", "--out", "taken"], "Cannot make the folder"),
    ],
)
def test_a_bad_request_gets_one_message(tmp_path, capsys, words, message):
    (tmp_path / "taken").touch()
    assert main(["reproduce", *words]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "reproduction").exists()


def test_only_the_list_works_without_matplotlib(tmp_path, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert main(["reproduce", "reis", "--list"]) == 0
    assert len(capsys.readouterr().out.splitlines()) == 8
    assert main(["reproduce"]) == 2
    assert ".[figures]" in capsys.readouterr().err
    assert not (tmp_path / "reproduction").exists()
