"""Shortfalls, verdicts and ranks, on made-up runs whose right order is known."""

from math import e

import numpy as np
import pytest
from handmade import NAN
from handmade_systems import LOOP, RELAY, SPIKERS, switched_on
from pytest import approx

from engine.simulation.judging.outcomes import OUTCOMES, measures_in
from engine.simulation.recording.states import PATTERNS, STATES
from engine.support.errors import InputError
from engine.sweep.points import DONE, Measured
from engine.tuning import tuning, verdict
from engine.tuning.verdict import Goal, Tuning, goal_words, ranks, shortfalls

CURED = {
    "order": 0.1,
    "active": 1.0,
    "coherence": 0.1,
    "order_local": 0.6,
    "energy": 1.0,
    "field_mean": 18.15,
    "field_sd": 1.0,
    "rhythm_sd": 0.0,
    "firing_kept": 1.0,
    "band_ratio": 0.1,
    "band_moved": 0.0,
    "state": STATES.index("desynchronised"),
    "pattern": PATTERNS.index("none"),
    "warnings": 0,
}
PARTIAL = STATES.index("partial")


def runs(**measures):
    """A table of cured runs, but for the given measures. Each is one value, or one for each seed."""
    given = CURED | measures
    return dict(zip(given, np.atleast_1d(*np.broadcast_arrays(*given.values())), strict=True))


@pytest.mark.parametrize(
    ("outcome", "goal", "measures", "shortfall"),
    [
        ("synchrony", {}, {"order": 0.2, "active": 0.9}, 0),
        ("synchrony", {}, {"order": 0.23}, 0.03),
        ("synchrony", {"target": 0.04}, {}, 0.06),
        ("synchrony", {}, {"order": 0.5, "active": 0.7, "state": PARTIAL}, 0.3 + 0.2 + 0.05 + 0.1),
        ("synchrony", {}, {"coherence": NAN, "state": PARTIAL}, 0.05),
        ("synchrony", {}, dict.fromkeys(CURED, NAN), 3),
        ("synchrony", {}, {"pattern": PATTERNS.index("wave")}, 0),
        ("synchrony", {"local": True}, {"pattern": PATTERNS.index("wave")}, 0.05 + 0.6),
        ("synchrony", {"local": True}, {}, 0),
        ("beta", {}, {"rhythm_sd": 0.49, "order": 0.2}, 0),
        ("beta", {}, {"rhythm_sd": 0.5 + 36.3, "order": 0.7}, 2 + 0.5),
        ("beta", {}, {"field_mean": 36.3 * e}, 1),
        ("beta", {}, {"field_mean": 9.075 / e**2}, 2),
        ("relay", {}, {"error_index": 0.029, "order": 1, "state": PARTIAL}, 0),
        ("relay", {}, {"error_index": 0.1}, 0.07),
        ("relay", {}, {"error_index": 0, "firing_kept": 0.09}, 1),
        ("band", {}, {"band_ratio": 0.2, "band_moved": 0.09, "firing_kept": 0.11}, 0),
        ("band", {}, {"band_ratio": 0.1, "band_moved": 0.7}, 0.6),
        ("band", {}, {"band_ratio": 0.6, "band_moved": 0.2}, 0.5),
        ("band", {"target": 0.9}, {"band_ratio": 0.02, "band_moved": 0.42}, 0.32),
        ("band", {}, {"firing_kept": 0.09}, 1),
    ],
)
def test_how_far_a_run_is_from_the_goal(outcome, goal, measures, shortfall):
    assert shortfalls(runs(**measures), OUTCOMES[outcome], Goal(**goal)) == approx([shortfall])


def test_which_warnings_disqualify_a_run():
    """The codes stand for unreliable, short, transient, unresolved, unstable, network, relapse and population."""
    missing = shortfalls(runs(warnings=[1, 2, 4, 8, 16, 32, 64, 128]), OUTCOMES["synchrony"], Goal())
    assert missing == approx([0.05, 0, 0, 0.05, 0.05, 0, 0.05, 0])


@pytest.mark.parametrize(
    "given", [{"target": 0}, {"target": 1}, {"after": -0.1}, {"after": np.inf}, {"budget": 9}, {"seeds": 0}]
)
def test_a_goal_out_of_range_is_refused(given):
    with pytest.raises(InputError):
        Goal(**given)


def test_the_usual_goal_and_the_goal_in_words():
    assert Goal() == Goal(target=None, budget=160, seeds=20, after=0, local=False)
    assert Goal(target=0.99, budget=10, seeds=1).target_for(OUTCOMES["synchrony"]) == 0.99
    assert goal_words(OUTCOMES["synchrony"], None, False, 0) == "desynchronised, with R < 0.2"
    assert goal_words(OUTCOMES["synchrony"], 0.1, True, 500) == (
        "desynchronised, with R < 0.1 and no pattern, and lasting from 500 after the current stops"
    )
    assert goal_words(OUTCOMES["beta"], None, False, 0) == "steady, at 9 to 36 spikes/s"
    assert goal_words(OUTCOMES["relay"], None, False, 0) == "relaying, with an error index under 0.03"


def tuned(success=1.0, controller="", **measures):
    return Tuning(controller, {}, None, [], runs(**measures), success)


def test_the_goal_is_met_on_nineteen_seeds_of_twenty():
    assert tuned(19 / 20).met and not tuned(0.949).met


def test_a_tuning_has_the_words_of_most_seeds_and_the_warnings_of_any():
    assert tuned(warnings=[64, 0, 0]).describe(OUTCOMES["synchrony"]) == "desynchronised"
    assert tuned(warnings=[0, 64, 66]).describe(OUTCOMES["synchrony"]) == "desynchronised, but that does not last"
    assert [each[:11] for each in tuned(warnings=[2, NAN, 6]).warnings] == ["Too few per", "The network"]


def test_a_place_is_shared_with_its_leader_and_only_by_those_that_meet_the_goal():
    energies = ([1, 2], [2, NAN], [2.1, 3], [2.5, 9], [3.1, 4])
    met = [tuned(energy=each) for each in energies]
    assert ranks([*met, tuned(0.5, energy=[0, 9]), tuned(0.5, energy=[0, 9])]) == [1, 1, 3, 3, 5, 6, 7]


def test_those_that_meet_the_goal_rank_by_energy_and_the_rest_by_their_misses():
    best_first = [
        tuned(0.95, "switch", energy=[1, 5]),
        tuned(1.0, "reset", energy=[4, 4]),
        tuned(0.9, "pulses", energy=0.1, order=0.9),
        tuned(0.5, "periodic", energy=0.2, order=[0.2, 0.5]),
        tuned(0.5, "direct", energy=0.1, order=[0.4, 0.4]),
    ]
    ranked = verdict.best_first(sorted(best_first, key=lambda each: each.controller), OUTCOMES["synchrony"], Goal())
    assert [each.controller for each in ranked] == [each.controller for each in best_first]


class MadeUpRuns:
    """An executor that runs nothing. `law` gives the measures of a scenario that differ from those of a cure."""

    workers = 1

    def __init__(self, law):
        self.law = law
        self.scenarios = []

    def outcomes(self, tasks):
        for index, point in tasks:
            scenario = point.base.with_values(point.changes)
            self.scenarios.append(scenario)
            found = CURED | self.law(scenario)
            yield index, Measured(DONE, [found.get(name, NAN) for name in measures_in(scenario)])


CONTROLLED = switched_on(SPIKERS.with_values({"duration": 900, "seed": 100}), 200, "direct")


def test_tuning_finds_the_weakest_gain_that_keeps_a_fifth_of_the_target_in_hand():
    """R is 0.16 at a gain of 0.34, and 0.2 at 0.3. Two of the confirming seeds fail at any gain."""

    def law(scenario):
        gain = scenario["control.periodic.gain"]
        order = 0.9 if scenario["seed"] in (102, 109) else max(0.5 - gain, 0)
        return {"order": order, "energy": gain**2 / 2}

    executor, ticks = MadeUpRuns(law), []
    goal = Goal(budget=40, seeds=8)
    found = tuning.tune(CONTROLLED, "periodic", goal, executor, lambda: ticks.append(1))
    tried = {each["control.periodic.gain"] for each in executor.scenarios}
    assert found.settings["control.periodic.gain"] == min(gain for gain in tried if gain >= 0.34) < 0.4
    assert (found.seeds, found.success, found.met) == (list(range(102, 110)), 0.75, False)
    assert len(executor.scenarios) <= len(ticks) <= tuning.most_runs(goal)
    assert [(each.at, each.set) for each in found.scenario.events] == [(200, {"control.periodic.enabled": True})]


@pytest.mark.parametrize(("own_stop", "stop", "energy"), [(600, 600, 3), (None, 900, 12 / 7)])
def test_a_lasting_effect_is_measured_after_the_current_and_costs_its_mean_while_on(own_stop, stop, energy):
    """The current starts at 200, and its dose is 1200. Twelve periods are 240."""
    scenario = switched_on(CONTROLLED, 400, "direct", gain=0.1)
    if own_stop:
        scenario = switched_on(scenario, own_stop, "direct", enabled=False)
    executor = MadeUpRuns(lambda scenario: {"energy": 0.0, "dose": 1200.0})
    found = tuning.tune(scenario, "periodic", Goal(budget=10, seeds=1, after=50), executor)
    assert [(each.at, *each.set.values()) for each in found.scenario.events] == [(200, True), (stop, False)]
    assert (found.scenario["measure_from"], found.scenario["duration"]) == (stop + 50, stop + 290)
    assert found.confirmed["energy"] == approx([energy])


@pytest.mark.parametrize("onset", [None, 900])
def test_without_control_of_its_own_a_scenario_gets_it_after_a_third_of_the_run(onset):
    scenario = SPIKERS.with_values({"duration": 900})
    if onset:
        scenario = switched_on(scenario, onset, "direct")
    assert tuning.alone(scenario, "switch").first_control()[0] == 300


def test_where_the_gain_cannot_grow_the_finalists_are_five_ever_dearer_settings(monkeypatch):
    """Each finalist costs 25% more than the last, then 56%, 95% and 144%. All fail, on the last screening seed only."""
    monkeypatch.setattr("engine.tuning.search.STRONGER", 1)
    energies = (1, 1.24, 1.26, 1.96, 1.98, 3.8, 3.9, 9.4, 9.6, 99)
    seen = {}

    def law(scenario):
        energy = energies[round(1e3 * scenario["control.periodic.frequency"]) % len(energies)]
        if scenario["seed"] < 100:
            seen.setdefault(energy, []).append(scenario["seed"])
        order = 0.17 + abs(energy - 2) / 20 if scenario["seed"] == 85 else 0.1
        return {"energy": energy, "order": order}

    found = tuning.tune(CONTROLLED, "periodic", Goal(seeds=1), MadeUpRuns(law))
    assert found.confirmed["energy"] == [1.98]
    assert {energy: sorted(seeds) for energy, seeds in seen.items()} == {
        energy: list(range(85, 100)) for energy in (1, 1.26, 1.98, 3.9, 9.6)
    }


def test_without_a_finalist_the_nearest_setting_is_confirmed():
    executor = MadeUpRuns(lambda scenario: {"order": 0.5 + abs(scenario["control.periodic.gain"] - 0.3)})
    found = tuning.tune(CONTROLLED, "periodic", Goal(budget=20, seeds=1), executor)
    tried = [each["control.periodic.gain"] for each in executor.scenarios[1:]]
    assert found.settings["control.periodic.gain"] == min(tried, key=lambda gain: abs(gain - 0.3))
    assert min(each["seed"] for each in executor.scenarios) == 100


def test_a_setting_must_hold_on_both_seeds_of_the_search():
    """The second seed needs a gain of 0.6, and all others one of 0.2."""

    def law(scenario):
        gain = scenario["control.periodic.gain"]
        needed = 0.6 if scenario["seed"] == 101 else 0.2
        return {"order": 0.1 if gain >= needed else 0.9, "energy": gain**2}

    executor = MadeUpRuns(law)
    found = tuning.tune(CONTROLLED, "periodic", Goal(budget=20, seeds=1), executor)
    assert {each["seed"] for each in executor.scenarios} == set(range(85, 103))  # 15 screen it, and 1 confirms it.
    assert 0.6 <= found.settings["control.periodic.gain"] < 0.8


def test_only_a_network_of_neurons_can_be_asked_for_no_pattern():
    def tuning_of(scenario, local):
        executor = MadeUpRuns(lambda scenario: {"error_index": 0.0})
        return tuning.tune(scenario, "differential", Goal(budget=10, seeds=1, local=local), executor)

    assert tuning_of(CONTROLLED, local=True).met
    for scenario, cause in ((LOOP, "has no neurons"), (RELAY, "no projection onto itself")):
        assert tuning_of(scenario, local=False).met
        with pytest.raises(InputError, match=cause):
            tuning_of(scenario, local=True)


def test_the_goal_says_relaying_only_if_its_target_demands_that():
    assert OUTCOMES["relay"].goal(0.03) == "relaying, with an error index under 0.03"
    assert OUTCOMES["relay"].goal(0.3) == "an error index under 0.3"
