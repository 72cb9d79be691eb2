"""Where a search looks, what it says of that, and its drafts. Most runs are made up, so that the answer is known."""

import json
import math
import threading

import pandas as pd
import pytest

from benchmarks import comparison
from burst_tui.commands.tune import as_json
from engine.scenario.reading import load
from engine.simulation.judging.outcomes import measures_in
from engine.simulation.recording.states import STATES
from engine.sweep.executors import Executor
from engine.sweep.points import DONE, Cancelled, Measured
from engine.tuning.tuning import compare, tune
from engine.tuning.verdict import Goal
from engine.tuning.words import searched_in_words, settings_in_words

RING = load("viana-direct")
RELAY = load("dbs-relay")
GOAL = Goal(budget=64, seeds=2)


class Landscape:
    """An executor whose `law` gives R and the error index from a controller's settings. The energy is the gain squared.

    The field's mean is -1, its deviation is 1, and its period is 100.
    """

    def __init__(self, law):
        self.law = law
        self.tried = []

    def outcomes(self, tasks):
        for number, point in tasks:
            settings = {key.rpartition(".")[2]: value for key, value in point.changes.items() if key != "seed"}
            level = 0.9
            if list(settings) != ["gain"]:  # The gain alone is set in the run without control.
                self.tried.append(settings)
                level = self.law(**settings)
            found = {"order": level, "error_index": level, "energy": settings["gain"] ** 2, "warnings": 0}
            found |= {"state": STATES.index("desynchronised"), "active": 1}
            found |= {"field_mean": -1, "field_sd": 1, "period": 100}
            yield number, Measured(DONE, [found.get(name, math.nan) for name in measures_in(point.base)])

    def values(self, name):
        return {settings[name] for settings in self.tried}


def nowhere(**settings):
    return 0.9


@pytest.mark.parametrize("seed", range(1, 6))
def test_a_slope_is_followed_over_the_edge_in_the_form_that_has_it(seed):
    """As for the switch on the relay: only the scenario's own form works, from 2.5 times the usual highest gain."""

    def law(gain, symmetric, threshold):
        return 0.6 if symmetric else max(0.274 + gain / 200, 0)

    found = tune(RELAY.with_values({"seed": seed}), "switch", GOAL, Landscape(law))
    assert found.met and -60 <= found.settings["control.switch.gain"] <= -50


def test_without_a_slope_every_range_is_widened():
    found = tune(RING, "differential", GOAL, Landscape(lambda gain, delay: 0.1 if delay > 300 else 0.9))
    assert found.met and found.settings["control.differential.delay"] > 300


@pytest.mark.parametrize("seed", range(1, 6))
def test_a_find_at_a_huge_gain_leads_to_a_cheap_range_beyond_a_gap(seed):
    """As for act-and-wait on the relay. The usual gains end at 20."""

    def law(gain, delay, baseline):
        return 0.0 if gain > 40 or 4 < gain < 6 else 0.9 - min(gain, 40) / 1000

    found = tune(RELAY.with_values({"seed": seed}), "act_and_wait", Goal(seeds=1), Landscape(law))
    assert found.met and found.settings["control.act_and_wait.gain"] < 6


def test_a_finalist_that_diverges_is_followed_by_a_weaker_one():
    """The energy falls with the gain, as under strong feedback. From 0.1 it diverges on the screening's seeds."""

    class Risky(Landscape):
        def outcomes(self, tasks):
            for number, point in tasks:
                ((_, (status, values)),) = super().outcomes([(number, point)])
                gain = point.changes["control.differential.gain"]
                values[measures_in(RING).index("energy")] = 1 - gain
                has_diverged = gain > 0.1 and point.changes["seed"] < 100
                yield number, Measured(status, [] if has_diverged else values)

    landscape = Risky(lambda gain, delay: 0.1 if 0.02 < gain < 0.12 else 0.9)
    found = tune(RING.with_values({"seed": 100}), "differential", GOAL, landscape)
    assert 0.08 < found.settings["control.differential.gain"] <= 0.1


def test_a_range_is_not_widened_around_a_setting_inside_it():
    landscape = Landscape(lambda gain, delay: 0.1 if gain > 0.02 and 20 < delay < 60 else 0.9)
    assert tune(RING.with_values({"control.differential.gain": 0.1}), "differential", GOAL, landscape).met
    assert max(map(abs, landscape.values("gain"))) <= 4 * 0.04


def test_an_end_moves_at_most_sixteenfold_and_a_phase_not_at_all():
    landscape = Landscape(lambda gain, phase, **others: 0.9 - gain / 100 - phase / 100)
    narrow = RING.with_values({"control.phase_locked.gain": 0.1, "control.phase_locked.width": 20})
    assert not tune(narrow, "phase_locked", GOAL, landscape).met
    assert max(landscape.values("gain")) == pytest.approx(16 * 8 * 0.04)
    assert max(landscape.values("phase")) <= math.tau and landscape.values("period") == {100}


def test_short_times_are_whole_steps_and_an_act_never_shrinks_to_nothing():
    """With a delay of 0, act-and-wait would be plain proportional feedback."""
    landscape = Landscape(lambda delay, **others: 0.3 + delay / 1000)
    tune(load("ratas-fhn"), "act_and_wait", GOAL, landscape)
    short = {delay for delay in landscape.values("delay") if delay < 2.5}
    assert min(short) == 0.25 and all(delay % 0.25 == 0 for delay in short)


@pytest.mark.parametrize(
    ("controller", "name", "own", "fitted"),
    [("act_and_wait", "baseline", 0, -1), ("reset", "off_cycles", 2, 0), ("pulses", "width", 0.3, 1.25)],
)
def test_a_controller_is_tried_as_fitted_and_as_the_scenario_has_it(controller, name, own, fitted):
    for wanted in (own, fitted):
        landscape = Landscape(lambda wanted=wanted, **settings: 0.0 if settings[name] == wanted else 0.9)
        found = tune(RELAY, controller, GOAL, landscape)
        assert found.met and found.settings[f"control.{controller}.{name}"] == wanted


def test_a_miss_names_just_what_was_tried_with_frequencies_in_hertz():
    landscape = Landscape(nowhere)
    found = tune(RELAY, "pulses", GOAL, landscape)
    gains = landscape.values("gain")
    slowest, fastest = (f"{1000 * end(landscape.values('frequency')) / math.tau:.4g}" for end in (min, max))
    assert searched_in_words(found) == (
        f"{len({tuple(each.values()) for each in landscape.tried})} settings of gain {min(gains):g} to {max(gains):g}, "
        f"frequency {slowest} Hz to {fastest} Hz, with width 1.25 or with width 0.3"
    )
    assert settings_in_words(found) == "gain 300, frequency 0.817 (130 Hz), width 0.3"


def only_a_strong_switch(gain, **others):
    return 0.0 if "symmetric" in others and gain > 10 else 0.9


def test_each_controller_has_its_population_and_a_miss_has_a_rank_only_in_files(cli, monkeypatch):
    monkeypatch.setattr(Executor, "outcomes", lambda self, tasks: Landscape(only_a_strong_switch).outcomes(tasks))
    words = ["compare", "dbs-relay", "--set", "control.switch.population=gpi", "--budget", "16", "--workers", "1"]
    words += ["--controller", "pulses", "--controller", "switch"]
    switch, pulses = json.loads(cli(*words, "--json", "--out", "ranks.csv")[1])
    assert [(each["rank"], each["population"]) for each in (switch, pulses)] == [(1, "gpi"), (2, "stn")]
    assert set(pd.read_csv("ranks.csv")["searched"]) == {switch["searched"], pulses["searched"]}
    printed = cli(*words)[1]
    assert "\n1         switch     gpi " in printed and "\nnot found pulses     stn  90000±0 " in printed
    assert "(130 Hz)" in printed and max(map(len, printed.splitlines())) <= 80
    assert cli("plot", "ranks.csv")[1] == printed


def test_the_published_table_ranks_only_what_was_found():
    ranked = compare(RELAY, ["pulses", "switch"], GOAL, Landscape(only_a_strong_switch))
    tunings = [as_json(each) | {"rank": rank} for rank, each in enumerate(ranked, 1)]
    section = comparison._section(comparison.CASES["relay"], tunings)
    assert "| 1 | `switch` | stn | 2 |" in section and "| not found | `pulses` | stn | 0 |" in section
    assert f"- `pulses`: {tunings[1]['searched']}" in section and "- `switch`" not in section


def test_drafts_fill_in_get_cheaper_and_end_as_the_result():
    def from_gain_13(**settings):
        return only_a_strong_switch(**settings) if abs(settings["gain"]) > 13 else 0.9

    drafts = []
    ranked = compare(RELAY, ["pulses", "switch"], GOAL, Landscape(from_gain_13), on_draft=drafts.append)
    assert [(row.controller, row.settings) for row in drafts[0]] == [("pulses", {}), ("switch", {})]
    leaders = [rows[0] for rows in drafts if rows[0].settings]
    energies = [row.energy for row in leaders]
    assert energies == pytest.approx([row.settings["control.switch.gain"] ** 2 for row in leaders])
    assert energies == sorted(energies, reverse=True) and energies[0] > energies[-1] > 13**2
    assert not any(row.is_final for rows in drafts[:-1] for row in rows)
    switch, pulses = drafts[-1]
    assert switch.tuning is ranked[0] and switch.settings == ranked[0].settings
    assert pulses.is_final and not pulses.settings and math.isnan(pulses.energy)


def test_a_comparison_that_is_cancelled_from_another_thread_gives_no_final_draft():
    drafts = []

    def cancel_at_the_first_find(rows):
        drafts.append(rows)
        if rows[0].settings:
            canceller = threading.Thread(target=executor.cancel)
            canceller.start()
            canceller.join()

    with Executor(1) as executor, pytest.raises(Cancelled):
        compare(RING, ["direct"], GOAL, executor, on_draft=cancel_at_the_first_find)
    assert [bool(row.settings) for (row,) in drafts].count(True) == 1
