"""Stopping candidates early saves runs. Bounds change no answer, and forecasts spare only runs that look settled."""

import math

import numpy as np
import pytest

from engine.scenario.reading import load
from engine.scenario.scenario import Event
from engine.simulation.judging.outcomes import SYNCHRONY, measures_in
from engine.simulation.recording.states import STATES
from engine.simulation.simulation import Simulation
from engine.sweep.ceilings import Ceiling
from engine.sweep.choosing import open_executor
from engine.sweep.executors import Executor
from engine.sweep.points import DONE, STOPPED, Measured
from engine.tuning import candidates
from engine.tuning.search import FINALISTS, evenly_spread
from engine.tuning.trials import Trial, Trials, run_together
from engine.tuning.tuning import alone, compare, most_runs, tune
from engine.tuning.verdict import Goal, stopped_shortfall

RING = alone(load("viana-differential"), "direct")
WORKING = {"control.direct.gain": -0.06, "control.direct.delay": 5, "control.direct.baseline": -1.0}
HOPELESS = WORKING | {"control.direct.gain": -0.0005}


def run_everything(monkeypatch):
    """From now on no run is stopped, and each candidate that meets the goal runs on every seed."""
    monkeypatch.setattr(candidates, "Ceiling", lambda *limits, **more: None)
    monkeypatch.setattr(candidates, "_open_under", lambda bar, every: [each for each in every if each.open_seeds])


@pytest.fixture
def steps(monkeypatch):
    """The length of each call that advances a simulation in this process."""
    counts = []
    advance = Simulation.advance

    def counted(simulation, count):
        counts.append(count)
        return advance(simulation, count)

    monkeypatch.setattr(Simulation, "advance", counted)
    return counts


class RuggedLandscape:
    """An executor that makes its measures up. A run that is too dear is stopped just above its ceiling."""

    def __init__(self, scatter=1.0):
        self.scatter = scatter
        self.whole_runs = 0
        self.tried = set()

    def measures(self, changes):
        gain = changes["control.direct.gain"]
        delay = changes.get("control.direct.delay", 0)
        luck = self.scatter * np.random.default_rng([changes["seed"], delay, round(1e6 * abs(gain))]).random(2)
        order = math.exp(-40 * abs(gain) * math.sin(delay / 60) ** 2) * (1 - 0.4 * luck[0])
        state = "desynchronised" if order < 0.2 else "partial"
        found = {"order": order, "energy": gain**2 * (1 + luck[1]), "state": STATES.index(state)}
        return found | {"field_mean": order / 10 - 1, "field_sd": 0.7, "period": 300, "active": 1, "warnings": 0}

    def outcomes(self, tasks):
        for number, point in tasks:
            self.tried.add(tuple(point.changes.values())[:-1])
            found = self.measures(point.changes)
            is_stopped = point.ceiling and found["energy"] > point.ceiling.energy
            if is_stopped:
                found = {"energy": np.nextafter(point.ceiling.energy, np.inf)}
            else:
                self.whole_runs += 1
            values = [found.get(name, math.nan) for name in measures_in(point.base)]
            yield number, Measured(STOPPED if is_stopped else DONE, values)


@pytest.mark.parametrize("seed", range(1, 9))
def test_bounds_on_the_energy_change_neither_the_settings_tried_nor_the_choice(monkeypatch, seed):
    scenario = RING.with_values({"seed": seed})
    pruned = RuggedLandscape()
    full = RuggedLandscape()
    choice = tune(scenario, "direct", Goal(seeds=1), pruned).settings
    run_everything(monkeypatch)
    assert choice == tune(scenario, "direct", Goal(seeds=1), full).settings
    assert pruned.tried == full.tried
    assert pruned.whole_runs < full.whole_runs


def test_the_search_comes_near_a_known_optimum():
    """R = exp(-40 |gain|) at the best delays, and the search aims at R = 0.16."""
    least_energy = (math.log(0.16) / 40) ** 2
    tunings = [
        tune(RING.with_values({"seed": seed}), "direct", Goal(seeds=1), RuggedLandscape(scatter=0))
        for seed in range(1, 10)
    ]
    excesses = [each.confirmed["energy"].item() / least_energy for each in tunings]
    assert min(excesses) >= 1 and np.median(excesses) < 1.1


def test_a_finalist_that_fails_on_other_seeds_is_followed_by_a_slightly_stronger_one():
    class HarderSeeds(RuggedLandscape):
        """The screening's seeds need 5% more gain."""

        def measures(self, changes):
            found = super().measures(changes)
            if changes["seed"] < 100:
                found["order"] **= 1 / 1.05
            return found

    scenario = RING.with_values({"seed": 100})
    easy = tune(scenario, "direct", Goal(budget=400, seeds=1), RuggedLandscape(scatter=0))
    hard = tune(scenario, "direct", Goal(budget=400, seeds=1), HarderSeeds(scatter=0))
    assert 1.15 <= hard.confirmed["energy"].item() / easy.confirmed["energy"].item() <= 1.25


@pytest.mark.parametrize("budget", [10, 11, 23, 160])
def test_the_search_keeps_to_its_budget_and_its_progress_to_the_total(budget):
    landscape = RuggedLandscape()
    goal = Goal(budget=budget, seeds=1)
    reports = []
    tune(RING, "direct", goal, landscape, lambda: reports.append(1))
    run_without_control = 1
    assert 0.9 * budget <= len(landscape.tried) <= run_without_control + budget + FINALISTS
    assert len(reports) <= most_runs(goal)


@pytest.mark.parametrize(("dimensions", "cells"), [(1, 60), (2, 7), (3, 3)])
def test_the_survey_leaves_no_cell_of_a_grid_empty(dimensions, cells):
    points = evenly_spread(120, dimensions, np.random.default_rng(1))
    counts, _ = np.histogramdd(points, cells, [(0, 1)] * dimensions)
    assert counts.sum() == 120 and counts.min() >= 1


def test_a_real_comparison_takes_fewer_steps_and_gives_the_same_bits(monkeypatch, steps):
    def compared(executor):
        steps.clear()
        with executor:
            tunings = compare(RING, ["differential", "direct"], Goal(budget=64, seeds=2), executor)
        return [(each.settings, each.confirmed["energy"].tolist()) for each in tunings], sum(steps)

    in_processes, _ = compared(open_executor(workers=2))
    pruned, fewer_steps = compared(Executor(1))
    run_everything(monkeypatch)
    full, all_steps = compared(Executor(1))
    assert pruned == in_processes == full
    assert fewer_steps < 0.75 * all_steps


def run_under(scenario, settings, ceilings, executor, lasts=0):
    trials = Trials(scenario, executor, current_lasts=lasts)
    (table,) = run_together([(trials, [Trial(settings, 1, ceiling) for ceiling in ceilings])])
    return table


@pytest.mark.parametrize("lasts", [0, 15000])
@pytest.mark.parametrize("workers", [1, 2])
def test_a_dear_run_stops_and_never_claims_more_energy_than_it_would_reach(lasts, workers):
    with open_executor(workers=workers) as executor:
        whole = run_under(RING, WORKING, [None], executor, lasts)["energy"].item()
        ceilings = [Ceiling(0.2, energy=share * whole) for share in (0.1, 0.4, 1)]
        table = run_under(RING, WORKING, ceilings, executor, lasts)
    assert table["stopped"].tolist() == [True, True, False]
    assert 0.1 * whole < table["energy"][0] <= table["energy"][1] < whole == table["energy"][2]


def test_a_run_that_clears_its_ceiling_has_the_bits_of_one_without():
    with Executor(1) as executor:
        table = run_under(RING, WORKING, [None, Ceiling(0.2)], executor)
    for without, under in table.values():
        np.testing.assert_equal(under, without)


def test_a_level_run_stops_before_it_is_measured_and_tells_what_it_would_come_to(steps):
    with Executor(1) as executor:
        whole = run_under(RING, HOPELESS, [None], executor)
        steps.clear()
        stopped = run_under(RING, HOPELESS, [Ceiling(0.2)], executor)
    assert stopped["stopped"] and sum(steps) <= 15000 / 4
    assert stopped["order"] == pytest.approx(whole["order"], abs=0.02)
    assert stopped["coherence"] == pytest.approx(whole["coherence"], abs=0.02)


def test_a_slow_start_is_not_taken_for_failure():
    """R is still above 0.8 at the first forecast."""
    scenario = alone(load("ratas-fhn"), "switch")
    slow = {"control.switch.gain": 0.0601, "control.switch.symmetric": False, "control.switch.threshold": 0.3}
    with Executor(1) as executor:
        table = run_under(scenario, slow, [Ceiling(0.16)], executor)
    assert not table["stopped"] and table["desync_time"] > 450 and table["order"] < 0.16


@pytest.mark.parametrize(
    "scenario",
    [
        RING.with_events([*RING.events, Event(15000, {"network.coupling": 0.0})]),
        RING.with_values({"protocol.kind": "window", "protocol.windows": [[15000, 25000]]}),
    ],
)
def test_no_forecast_is_made_where_something_changes_later(scenario, steps):
    with Executor(1) as executor:
        run_under(scenario, HOPELESS, [None], executor)
        steps.clear()
        run_under(scenario, HOPELESS, [Ceiling(0.2)], executor)
    assert sum(steps) > 15000 / 2


@pytest.mark.parametrize(
    ("least", "shortfall"),
    [
        ({}, 0),
        ({"order": math.nan, "coherence": math.nan}, 0),
        ({"order": 0.18, "coherence": -0.3}, 0.02),
        ({"order": 0.1, "coherence": 0.4}, 0.05 + 0.4),
        ({"order": 0.5}, 0.34 + 0.05),
    ],
)
def test_the_least_shortfall_counts_the_state_only_where_it_is_ruled_out(least, shortfall):
    assert SYNCHRONY.least_shortfall(least, 0.16, RING) == pytest.approx(shortfall)


def test_a_stopped_run_is_not_nearer_to_a_local_goal_for_having_no_known_pattern():
    half_synchronised = {"order": 0.5, "coherence": 0.35}
    scattered_in_patches = 0.05 + 0.9
    assert stopped_shortfall(half_synchronised, RING, Goal()) < scattered_in_patches
    assert stopped_shortfall(half_synchronised, RING, Goal(local=True)) > scattered_in_patches
    assert stopped_shortfall({"energy": 1.0}, RING, Goal(local=True)) == 0


def test_beta_power_is_no_mean_of_a_series_and_so_stops_no_run():
    with Executor(1) as executor:
        table = run_under(alone(load("dbs-beta"), "direct"), {"control.direct.gain": 0.0}, [Ceiling(0.01)], executor)
    assert table["order"] > 0.5 and not table["stopped"]
