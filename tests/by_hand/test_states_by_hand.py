"""Both sides of every limit in the manual's tables of states and patterns, and the words that they lead to."""

import numpy as np
import pytest
from handmade import NAN, judge, observe, totals, trace
from handmade_systems import LOOP, PLASTIC, RELAY, RING, SPIKERS, cortex, system

from engine.scenario.scenario import Scenario
from engine.simulation.judging.outcomes import OUTCOMES, columns_in, measures_in, numbers_in
from engine.simulation.judging.outcomes.base import describe_seeds

SYNCHRONY, STEADY_RATE, FAITHFUL_RELAY = (OUTCOMES[name] for name in ("synchrony", "beta", "relay"))
SCATTERED = {"active": 1.0, "locking": NAN, "order_regional": NAN} | dict.fromkeys(
    ("order", "order_2", "order_3", "order_4", "coherence", "order_local", "order_wave"), 0.05
)


def state(scenario=SPIKERS, **found):
    return SYNCHRONY.state(SCATTERED | found, scenario.recorded)


def pattern(scenario=RING, **found):
    found = SCATTERED | found
    whole = trace(found["order"], links=found["order_local"] ** 2)
    return SYNCHRONY.pattern(found, observe(scenario, whole=whole))


@pytest.mark.parametrize(
    ("measure", "limit", "below", "from_there"),
    [
        ("order", 0.7, "partial", "synchronised"),
        ("order", 0.2, "desynchronised", "partial"),
        ("coherence", 0.25, "desynchronised", "partial"),
        ("active", 0.9, "partial", "desynchronised"),
        ("active", 0.5, "silent", "partial"),
        ("locking", 0.5, "desynchronised", "entrained"),
        ("order_2", 0.5, "desynchronised", "clustered"),
        ("order_3", 0.5, "desynchronised", "clustered"),
        ("order_4", 0.5, "desynchronised", "clustered"),
    ],
)
def test_the_state_changes_at_each_limit(measure, limit, below, from_there):
    assert state(**{measure: limit - 0.001}) == below
    assert state(**{measure: limit}) == from_there


def test_the_first_row_that_fits_decides():
    assert state(active=0.4, locking=1, order=1) == "silent"
    assert state(active=0, order=NAN) == "silent"
    assert state(locking=1, order=NAN) is None
    assert state(locking=1, order=1) == "entrained"
    assert state(order=0.72, order_2=1) == "synchronised"


def test_clusters_need_r_under_three_quarters_of_the_largest_harmonic():
    assert state(order=0.562, order_2=0.5, order_3=0.75) == "clustered"
    assert state(order=0.5625, order_2=0.5, order_3=0.75) == "partial"


@pytest.mark.parametrize(
    ("size", "measure", "limit", "from_there"),
    [
        (25, "order", 0.3, "partial"),  # 1.5 / sqrt(25)
        (25, "coherence", 0.4, "partial"),  # 2 / sqrt(25)
        (13, "order_2", 0.5547, "clustered"),  # 2 / sqrt(13)
        (4, "order", 0.6, "partial"),
    ],
)
def test_a_small_network_has_higher_limits(size, measure, limit, from_there):
    small = system("fitzhugh-nagumo", size=size)
    assert state(small, **{measure: limit - 0.001}) == "desynchronised"
    assert state(small, **{measure: limit + 0.001}) == from_there


@pytest.mark.parametrize(("region_size", "limit"), [(200, 0.5), (13, 0.555)])
def test_regions_that_keep_their_own_rhythm_are_clusters(region_size, limit):
    assert state(cortex(region_size), order_regional=limit - 0.001) == "desynchronised"
    assert state(cortex(region_size), order_regional=limit) == "clustered"


@pytest.mark.parametrize(
    ("others", "measure", "limit", "below", "from_there"),
    [
        ({}, "order_local", 0.4, "none", "patches"),
        ({"order_local": 0.8}, "order_wave", 0.5, "patches", "wave"),
        ({"order_local": 0.8}, "active", 0.5, "none", "patches"),
        ({"order_local": 1.0}, "order", 0.7, "patches", "none"),
        ({"order_local": 0.5}, "order", 0.375, "patches", "none"),
    ],
)
def test_the_pattern_changes_at_each_limit(others, measure, limit, below, from_there):
    assert pattern(**others, **{measure: limit - 0.001}) == below
    assert pattern(**others, **{measure: limit}) == from_there


def test_an_order_that_comes_and_goes_is_no_pattern():
    on_and_off = np.repeat([0.05, 0.95], 200)
    assert judge(RING, whole=trace(on_and_off, links=on_and_off**2)).pattern == "none"
    assert judge(RING, whole=trace(on_and_off, links=0.95**2)).pattern == "patches"


def test_the_pattern_of_small_networks_and_of_those_without_neighbours():
    small = system("rulkov", "ring", 16)
    assert [pattern(small, order_local=local) for local in (0.499, 0.5)] == ["none", "patches"]
    assert pattern(SPIKERS, order_local=0.9) == "none"
    assert pattern(order_local=0.9, order_wave=NAN) == "patches"
    assert pattern(order_local=NAN) is None
    assert pattern(RELAY, order_local=0.9) is None


@pytest.mark.parametrize(
    ("series", "words", "brief", "verdicts"),
    [
        ({}, "desynchronised", "desync", {"has_goal_state", "is_cured"}),
        ({"links": 0.64}, "desynchronised, in patches", "patches", {"has_goal_state"}),
        ({"links": 0.64, "wave": 0.8}, "desynchronised, in a wave", "wave", {"has_goal_state"}),
        ({"links": 0.64, "order": 0.3}, "partial, in patches", "partial", set()),
        ({"higher": 0.9}, "clustered", "clusters", set()),
        ({"order": 0.9}, "synchronised", "in sync", {"is_ill"}),
        ({"order": NAN}, "", "", set()),
    ],
)
def test_a_judgement_in_words(series, words, brief, verdicts):
    in_antiphase = totals([[1, -1], [-1, 1]])
    judgement = judge(RING, whole=trace(**series), stretch=in_antiphase)
    assert (judgement.words, judgement.brief_words) == (words, brief)
    assert {name for name in ("has_goal_state", "is_cured", "is_ill") if getattr(judgement, name)} == verdicts


def rate_state(**found):
    return STEADY_RATE.state({"field_mean": 18.0, "rhythm_sd": 5.0, "locking": NAN} | found, LOOP.recorded)


@pytest.mark.parametrize(
    ("measure", "limit", "below", "from_there"),
    [
        ("field_mean", 1.815, "silent", "partial"),
        ("field_mean", 270, "partial", "saturated"),
        ("rhythm_sd", 0.5, "desynchronised", "partial"),
        ("locking", 0.5, "partial", "entrained"),
        ("rhythm_sd", 16.734, "partial", "synchronised"),  # the root of 0.7 times 400
    ],
)
def test_the_state_of_a_rate_changes_at_each_limit(measure, limit, below, from_there):
    assert rate_state(**{measure: limit - 0.001}) == below
    assert rate_state(**{measure: limit}) == from_there


def test_a_rate_without_a_known_swing_has_no_state():
    assert rate_state(rhythm_sd=NAN) is None


@pytest.mark.parametrize(
    ("word", "rate", "hertz", "words", "brief"),
    [
        ("desynchronised", 9.08, NAN, "steady", "steady"),
        ("desynchronised", 36.29, NAN, "steady", "steady"),
        ("desynchronised", 9.07, NAN, "steady, but too low", "too low"),
        ("desynchronised", 36.31, NAN, "steady, but too high", "too high"),
        ("synchronised", 18, 20.6, "oscillating at 21 Hz", "21 Hz"),
        ("partial", 18, NAN, "unsteady", "unsteady"),
        ("entrained", 18, 22.3, "driven at 22 Hz", "driven"),
        ("entrained", 18, NAN, "driven", "driven"),
        ("silent", 0, NAN, "silent", "silent"),
        ("saturated", 300, NAN, "saturated", "saturated"),
    ],
)
def test_a_rate_in_words(word, rate, hertz, words, brief):
    found = {"field_mean": rate, "peak_frequency": hertz, "rhythm_sd": 1.0}
    assert STEADY_RATE.describe(word, "", found) == words
    assert STEADY_RATE.describe_briefly(word, "", found) == brief
    assert STEADY_RATE.is_cured(word, "", found) == (words == "steady")


def test_a_rate_from_an_earlier_release_keeps_its_words():
    assert STEADY_RATE.describe("desynchronised", "", {}) == "low beta"


@pytest.mark.parametrize(
    ("errors", "words", "brief"),
    [
        (0.049, "relaying", "relays"),
        (0.05, "relaying with errors", "errs"),
        (0.199, "relaying with errors", "errs"),
        (0.2, "failing to relay", "fails"),
        (NAN, "", ""),
    ],
)
def test_a_relay_is_judged_by_its_errors_alone(errors, words, brief):
    found = {"error_index": errors}
    assert FAITHFUL_RELAY.describe("synchronised", "", found) == words
    assert FAITHFUL_RELAY.describe_briefly("synchronised", "", found) == brief
    assert FAITHFUL_RELAY.is_cured("synchronised", "", found) == (brief == "relays")
    assert FAITHFUL_RELAY.is_ill("desynchronised", found) == (brief == "fails")


def test_several_seeds_get_the_commonest_words_with_the_figures_of_those_seeds():
    table = {"rhythm_sd": np.ones(3), "peak_frequency": np.array([90.0, 20.0, 24.0])}
    states = ["entrained", "partial", "partial"]
    assert describe_seeds(STEADY_RATE, states, [""] * 3, table) == "oscillating at 22 Hz"
    assert describe_seeds(STEADY_RATE, ["", "", "partial"], [""] * 3, table) == ""


def test_only_the_measures_that_apply_are_offered():
    special = {"order_regional", "order_local", "mean_weight", "rhythm_sd", "error_index"}
    assert SYNCHRONY.measures_of(SPIKERS) & special == {"order_local"}
    assert SYNCHRONY.measures_of(cortex(200)) & special == {"order_local", "order_regional"}
    assert SYNCHRONY.measures_of(PLASTIC) & special == {"order_local", "mean_weight"}
    assert STEADY_RATE.measures_of(LOOP) & special == {"rhythm_sd"}
    assert FAITHFUL_RELAY.measures_of(RELAY) & special == {"error_index"}


def test_every_system_has_the_same_measures_and_a_circuit_adds_its_own():
    common = measures_in(SPIKERS)
    assert common[:2] == ("order", "order_free") and common[-3:] == ("state", "warnings", "pattern")
    assert {"rhythm_sd", "error_index"} < set(common) and measures_in(LOOP) == common
    assert measures_in(RELAY)[: len(common) + 3] == (*common, "rate_thalamus", "order_thalamus", "coherence_thalamus")
    assert list(columns_in(RELAY))[:4] == ["time", "mean_field", "order", "control"]
    assert list(columns_in(RELAY))[-2:] == ["field_gpi", "order_gpi"]


def test_labels_and_units_follow_the_system():
    names = ("order", "field_mean", "time_stimulated")
    assert [SYNCHRONY.label(name) for name in names] == ["R", "mean field's mean", "under stimulation"]
    assert [STEADY_RATE.brief(name) for name in (*names, "period")] == ["beta", "rate", "on", "period"]
    assert (numbers_in(LOOP)["order"].label, columns_in(LOOP)["order"].label) == ("beta power", "Beta power")
    names = ("dose", "net_charge", "peak_frequency", "period", "order")
    assert [numbers_in(RELAY)[name].unit_in(RELAY) for name in names] == ["(uA/cm2)^2 ms", "uA/cm2 ms", "Hz", "ms", ""]
    assert [numbers_in(RING)[name].unit_in(RING) for name in names] == ["", "", "1/step", "steps", ""]


def test_the_subject_in_words():
    assert SYNCHRONY.subject(RING) == "400 Rulkov maps"
    assert STEADY_RATE.subject(LOOP) == "STN-GPe loop"
    assert FAITHFUL_RELAY.subject(RELAY) == "40 neurons in 4 populations"
    lone = Scenario({"populations.cells.kind": "fitzhugh-nagumo", "populations.cells.size": 3})
    assert SYNCHRONY.subject(lone) == "3 FitzHugh-Nagumo neurons"
    assert set(STEADY_RATE.legend) ^ set(SYNCHRONY.legend) == {"saturated", "clustered"}
