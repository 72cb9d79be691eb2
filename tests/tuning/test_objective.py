"""The user's objective takes the place of the energy."""

import math

import pytest
from test_pruning import RING, RuggedLandscape, run_everything

import burst_tui
from engine.sweep.points import Measured
from engine.tuning.tuning import tune
from engine.tuning.verdict import Goal

DELAY = "control.direct.delay"
GAIN = "control.direct.gain"


class Priced(RuggedLandscape):
    """Here an objective is a function of a point's changes."""

    def outcomes(self, tasks):
        points = dict(tasks)
        for number, (status, values) in super().outcomes(points.items()):
            point = points[number]
            yield number, Measured(status, [*values, point.own(point.changes)] if point.own else values)


def tuned(objective, landscape):
    return tune(RING, "direct", Goal(seeds=1, objective=objective), landscape)


@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (1e-200, 0), (1e200, 0), (1, -1e6)])
def test_the_search_finds_the_least_objective_of_any_size_and_sign_however_dear_in_energy(scale, offset):
    """The goal holds from a gain of 0.046 on, and the objective is least at 0.2."""
    found = tuned(lambda changes: scale * abs(abs(changes[GAIN]) - 0.2) + offset, Priced(scatter=0))
    assert found.met and abs(found.settings[GAIN]) == pytest.approx(0.2, abs=0.005)


def test_the_goal_still_comes_first():
    found = tuned(lambda changes: changes[DELAY], Priced(scatter=0))
    assert found.met and 0 < found.settings[DELAY] < 30


def test_leaving_runs_out_changes_neither_the_settings_tried_nor_the_choice(monkeypatch):
    def objective(changes):
        return math.sin(1000 * changes[GAIN] + changes["seed"]) - abs(changes[GAIN])

    pruned, full = Priced(), Priced()
    choice = tuned(objective, pruned).settings
    run_everything(monkeypatch)
    assert choice == tuned(objective, full).settings and pruned.tried == full.tried


def test_only_a_run_that_meets_the_goal_needs_a_finite_objective():
    assert tuned(lambda changes: math.nan if abs(changes[GAIN]) < 0.04 else 1.0, Priced(scatter=0)).met
    with pytest.raises(burst_tui.InputError, match=r"The objective is nan for the run with control\.direct\.gain"):
        tuned(lambda changes: math.nan, Priced())


def test_a_comparison_ranks_by_the_objective_and_its_file_says_so(cli):
    def with_fee(run):
        return run.attrs["energy"] + ("control.direct" in run["event_change"].item())

    ranking = burst_tui.compare(
        "viana-differential", ["direct", "differential"], budget=10, seeds=2, objective=with_fee
    )
    assert ranking["met"].all() and ranking["controller"].values.tolist() == ["differential", "direct"]
    assert ranking["rank"].values.tolist() == [1, 2] and ranking["energy"][0].min() > ranking["energy"][1].max()
    assert (ranking["objective"] == ranking["energy"] + [[0], [1]]).all()
    ranking.to_netcdf("ranks.nc", engine="scipy")
    assert "objective" in cli("plot", "ranks.nc")[1]


def test_an_objective_that_fails_gives_one_error():
    with pytest.raises(burst_tui.InputError, match=r"^The objective failed for the run with .* It raised KeyError"):
        burst_tui.tune("viana-direct", "direct", budget=10, objective=lambda run: run["nothing"], workers=1)
    with pytest.raises(burst_tui.InputError, match="The objective must be a function"):
        burst_tui.tune("viana-direct", "direct", objective="energy")
