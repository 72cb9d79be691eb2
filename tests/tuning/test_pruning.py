"""Stopping candidates early saves runs, and changes no answer."""

import math

import numpy as np
import pytest

from engine.scenario.reading import load
from engine.simulation.outcomes import measures_in
from engine.simulation.simulation import Simulation
from engine.simulation.states import STATES
from engine.sweep.choosing import open_executor
from engine.sweep.executors import Executor
from engine.sweep.points import DONE, STOPPED, Measured
from engine.tuning.candidates import Contest
from engine.tuning.trials import Trial, Trials, run_together
from engine.tuning.tuning import alone, compare, tune
from engine.tuning.verdict import Goal

RING = load("viana-direct").with_values({"duration": 14000})


def run_everything(monkeypatch):
    """From now on no bar holds a candidate back, so each runs to its end on every seed."""
    decide = Contest.decide

    def decide_all(contest, candidates, count=None):
        decide(contest, dict.fromkeys(candidates, math.inf))

    monkeypatch.setattr(Contest, "decide", decide_all)
    monkeypatch.setattr(Contest, "decide_cheapest", decide_all)


class RuggedLandscape:
    """An executor that makes its measures up. A run that can be stopped is stopped just above its ceiling."""

    def __init__(self, workers):
        self.workers = workers
        self.whole_runs = 0
        self.tried = set()

    def measures(self, changes):
        gain = changes["control.direct.gain"]
        delay = changes.get("control.direct.delay", 0)
        luck = np.random.default_rng([changes["seed"], delay, round(1e6 * abs(gain))]).random(2)
        order = math.exp(-40 * abs(gain) * math.sin(delay / 60) ** 2) * (0.6 + 0.4 * luck[0])
        state = "desynchronised" if order < 0.2 else "partial"
        found = {"order": order, "energy": gain**2 * (0.5 + luck[1]), "state": STATES.index(state)}
        return found | {"field_mean": order / 10 - 1, "field_sd": 0.7, "period": 300, "active": 1, "warnings": 0}

    def outcomes(self, tasks):
        for number, point in tasks:
            self.tried.add(tuple(point.changes.values())[:-1])
            found = self.measures(point.changes)
            passed = {name: np.nextafter(top, np.inf) for name, top in point.ceilings.items() if found[name] > top}
            if passed:
                found = {"order": 0, "energy": 0} | passed
            else:
                self.whole_runs += 1
            values = [found.get(name, math.nan) for name in measures_in(point.base)]
            yield number, Measured(STOPPED if passed else DONE, values)


@pytest.mark.parametrize("seed", range(1, 9))
def test_the_same_settings_are_tried_and_chosen_with_any_number_of_workers(monkeypatch, seed):
    scenario = RING.with_values({"seed": seed})
    one, many, full = RuggedLandscape(1), RuggedLandscape(64), RuggedLandscape(1)
    pruned = [tune(scenario, "direct", Goal(seeds=1), executor).settings for executor in (one, many)]
    run_everything(monkeypatch)
    assert pruned == [tune(scenario, "direct", Goal(seeds=1), full).settings] * 2
    assert one.tried == many.tried == full.tried
    assert one.whole_runs < 0.6 * full.whole_runs


def test_a_real_comparison_takes_fewer_steps_and_gives_the_same_bits(monkeypatch):
    steps = []
    advance = Simulation.advance

    def counted(simulation, count):
        steps.append(count)
        return advance(simulation, count)

    def compared(executor):
        steps.clear()
        with executor:
            tunings = compare(RING, ["periodic", "direct"], Goal(budget=48, seeds=2), executor)
        return [(each.settings, each.confirmed["energy"].tolist()) for each in tunings], sum(steps)

    in_processes, _ = compared(open_executor(workers=2))
    monkeypatch.setattr(Simulation, "advance", counted)
    pruned, fewer_steps = compared(Executor(1))
    run_everything(monkeypatch)
    full, all_steps = compared(Executor(1))
    assert pruned == in_processes == full
    assert fewer_steps < 0.85 * all_steps


@pytest.mark.parametrize(("measure", "lasts"), [("order", 0), ("energy", 0), ("energy", 4000)])
@pytest.mark.parametrize("workers", [1, 2])
def test_a_run_stops_above_a_ceiling_and_never_claims_more_than_it_would_reach(measure, lasts, workers):
    weak = {"control.direct.gain": -0.002}
    with open_executor(workers=workers) as executor:
        trials = Trials(alone(RING, "direct"), executor, current_lasts=lasts)
        whole = trials([weak], [1])[measure].item()
        (table,) = run_together([(trials, [Trial(weak, 1, {measure: share * whole}) for share in (0.1, 0.3, 1)])])
    assert table["stopped"].tolist() == [True, True, False]
    assert 0.1 * whole < table[measure][0] <= table[measure][1] < whole == table[measure][2]


def test_beta_power_is_no_mean_of_a_series_and_so_stops_no_run():
    with Executor(1) as executor:
        trials = Trials(alone(load("dbs-beta"), "direct"), executor)
        (table,) = run_together([(trials, [Trial({"control.direct.gain": 0.0}, 1, {"order": 0.01})])])
    assert table["order"] > 0.5 and not table["stopped"]
