"""Both sides of the limit of every warning, and how a result gathers and stores its warnings."""

from math import pi

import numpy as np
import pytest
from handmade import NAN, judge, kinds, observe, sentences, totals, trace
from handmade_systems import BURSTERS, LOOP, RELAY, ROTORS, SPIKERS, switched_on

from engine.scenario.scenario import Event
from engine.simulation.judging.observers.order_checks import about_order
from engine.simulation.judging.outcomes import measures_in
from engine.simulation.recording import warnings
from engine.simulation.runs.summary import Record, Result, decoded
from engine.stepping.rules import Turn
from engine.support.errors import Diverged

SOUND = {"order": 0.5, "coherence": 0.5, "active": 1.0, "median_interval": 100.0}
SOUND |= dict.fromkeys(("order_2", "order_3", "order_4"), 0.0)


def objection(observation=None, **found):
    """Why R is unreliable, or "" if it is not."""
    return " ".join(sentences(about_order(observation or observe(), SOUND | found)))


def test_chi_may_exceed_r_by_a_quarter():
    assert objection(coherence=0.75) == ""
    assert "move together (chi 0.76) far more than the spikes do" in objection(coherence=0.76)


@pytest.mark.parametrize("harmonic", ["order_2", "order_3", "order_4"])
def test_clusters_explain_a_chi_of_six_tenths_of_their_order(harmonic):
    assert objection(order=0, coherence=0.54, **{harmonic: 0.5}) == ""
    assert "move together" in objection(order=0, coherence=0.56, **{harmonic: 0.5})


def test_a_high_r_needs_some_chi():
    assert "the voltages hardly do" in objection(order=0.7, coherence=0.149)
    assert objection(order=0.7, coherence=0.15) == ""
    assert objection(order=0.699, coherence=0.149) == ""
    assert objection(observe(ROTORS), order=1, coherence=0) == ""


def swinging(shared, apart, has_rhythm=True):
    """Two neurons, whose voltages have a part in common and an opposite part, each with this deviation."""
    voltages = shared * np.array([[1], [1], [-1], [-1]]) + apart * np.array([[1, -1], [-1, 1]] * 2)
    return observe(stretch=totals(voltages), waveform=np.tile(voltages.mean(axis=1), 8) if has_rhythm else [])


def test_voltages_that_swing_by_an_eighth_of_the_amplitude_need_events():
    """An eighth is 0.15, which is also the root of 0.09^2 + 0.12^2."""
    assert "their voltages still swing" in objection(swinging(0.09, 0.121), active=0.49)
    assert objection(swinging(0.09, 0.119), active=0.49) == ""
    assert objection(swinging(0.09, 0.121), active=0.5) == ""


def test_a_drift_that_all_neurons_share_is_no_swing():
    assert objection(swinging(3, 0.149, has_rhythm=False), active=0) == ""
    assert "still swing" in objection(swinging(3, 0.151, has_rhythm=False), active=0)


def bursting(gaps, events, scenario=BURSTERS, **pauses):
    """`gaps` are the steps between spikes, and `events` counts the bursts."""
    gaps = np.array(gaps)
    sums = {"gaps": len(gaps), "gap_sum": gaps.sum(), "gap_square": (gaps**2).sum()}
    return observe(scenario, stretch=totals(events=events, **sums, **pauses))


def test_bursts_need_spikes():
    assert objection(bursting([50] * 10, events=29)) == ""
    assert "do not spike" in objection(bursting([50] * 10, events=30))
    assert objection(bursting([], 30, SPIKERS)) == ""
    assert objection(bursting([], 30, LOOP)) == ""


def test_bursts_need_pauses_of_three_hundredths_of_their_interval():
    """A random moment lies in a gap of 82 steps on average, which is 20.5 ms or 3% of 683 ms."""
    assert objection(bursting([10, 90] * 10, events=5), median_interval=680) == ""
    assert "without pause" in objection(bursting([10, 90] * 10, events=5), median_interval=686)
    assert objection(bursting([10, 90] * 9 + [10], events=5), median_interval=1e4) == ""  # Too few gaps are known.


def test_evenly_spaced_spikes_are_no_bursts_unless_nearly_each_is_an_event():
    assert "without pause" in objection(bursting([69, 131] * 50, events=86))
    assert objection(bursting([68, 132] * 50, events=86)) == ""
    assert objection(bursting([69, 131] * 50, events=87)) == ""


@pytest.mark.parametrize(("events", "agrees"), [(97, False), (98, True), (224, True), (225, False)])
def test_the_pauses_count_the_bursts_to_a_tenth_and_three_more(events, agrees):
    said = objection(bursting([10, 900] * 200, events, long_pauses=111, short_pauses=201))
    assert said == "" if agrees else "another number of bursts" in said


def test_over_twenty_intervals_may_scatter_by_six_tenths():
    def with_intervals(intervals):
        return objection(observe(events=[np.cumsum([0, *intervals])]))

    assert with_intervals([4, 16] * 11) == ""
    assert "scatter by 61%" in with_intervals([3.9, 16.1] * 11)
    assert with_intervals([1, 19] * 10) == ""
    assert "scatter" in with_intervals([1, 19] * 10 + [1])


def test_r_needs_five_periods_of_settled_values():
    def warnings(period, scenario=SPIKERS, start=0, settled=400):
        whole = trace(active=np.where(np.arange(400) < settled, 1, NAN))
        return sentences(judge(scenario, start, whole=whole, frequencies=[2 * pi / period]).warnings)

    assert warnings(200) == []
    assert warnings(0.5, settled=2) == []
    assert "R was measured over only 4.9 periods, and needs 5." in warnings(204)[0]
    assert "only 2.5 periods" in warnings(200, start=500)[0]
    assert "only 4.0 periods" in warnings(NAN, settled=32)[0]  # The usual period of 20 stands in.
    assert "no whole period" in warnings(20, settled=0)[0]
    assert warnings(1e6, ROTORS.with_values({"model.frequency": 0})) == []


def test_neurons_at_rest_need_no_longer_run():
    def warnings(active, **parts):
        return kinds(judge(end=50, whole=trace(active=active), **parts).warnings)

    assert warnings(0.49) == []
    assert warnings(0.5) == ["short"]
    assert warnings(0.49, events=[[10, NAN]]) == ["short"]
    assert warnings(0.49, stretch=swinging(0, 1).stretch) == ["unreliable", "short"]


def drift(*thirds, ripple=0.0, active=1.0):
    order = np.repeat(thirds, 2) + ripple * np.array([1, -1] * 3)
    return sentences(warnings.about_drift(trace(order, length=6), active))


def test_a_drift_is_a_change_of_over_a_tenth_that_exceeds_the_ripple():
    assert drift(0.3, 0.35, 0.41)[0].startswith("R went from 0.30 to 0.41")
    assert drift(0.41, 0.35, 0.3)[0].startswith("R went from 0.41 to 0.30")
    assert drift(0.3, 0.35, 0.39) == []
    assert drift(0.3, 0.5, 0.7, ripple=0.19)
    assert drift(0.3, 0.5, 0.7, ripple=0.21) == []
    assert drift(0.3, 0.5, 0.7, ripple=np.repeat([0.9, 0, 0], 2))  # One restless third is no ripple.


@pytest.mark.parametrize(("middle", "is_drift"), [(0.274, False), (0.276, True), (0.724, True), (0.726, False)])
def test_a_drift_keeps_its_direction(middle, is_drift):
    assert bool(drift(0.3, middle, 0.7)) == bool(drift(0.7, middle, 0.3)) == is_drift


def test_the_active_share_can_drift_where_r_says_nothing():
    assert drift(0.3, 0.5, 0.7, active=0.5)
    assert drift(0.3, 0.5, 0.7, active=0.49) == []
    fading = trace([0.1, NAN, 0.9], [0.9, 0.7, 0.5], length=3)
    assert sentences(warnings.about_drift(fading, 0.7))[0].startswith("The active share went from 0.90 to 0.50")


@pytest.mark.parametrize(("stiffness", "dt"), [(2.79, "0.125"), (3, "0.125"), (3.1, "0.0625"), (np.inf, "2.38419e-07")])
def test_an_unstable_step_is_halved_until_it_is_safe(stiffness, dt):
    assert warnings.about_stability(SPIKERS, stiffness)[0].sentence.endswith(f"Use dt = {dt}.")


@pytest.mark.parametrize("stiffness", [2.785, NAN])
def test_a_step_within_the_limit_of_rk4_is_stable(stiffness):
    assert warnings.about_stability(SPIKERS, stiffness) == []


def test_a_sine_that_is_too_fast_counts_only_while_it_flows_in_the_stretch():
    stopped = switched_on(switched_on(SPIKERS, 0, "periodic", frequency=6.0), 300, "periodic", gain=0)
    assert kinds(judge(stopped, start=299).warnings) == ["unresolved"]
    assert kinds(judge(stopped, start=300).warnings) == []


def test_a_relay_needs_five_pulses_and_does_not_rest_on_r():
    assert kinds(judge(RELAY, scores=[0] * 5).warnings) == []
    assert "needs 5 pulses, and got 4" in sentences(judge(RELAY, scores=[0] * 4).warnings)[0]
    contradicted = {"whole": trace(0.9), "stretch": swinging(0, 1).stretch}
    others = {"gpe": observe(RELAY, name="gpe", **contradicted)}
    found = judge(RELAY, **contradicted, others=others, scores=[0] * 5).warnings
    assert kinds(found) == ["population"] and not warnings.is_unreliable(found)
    (sentence,) = sentences(found)
    assert sentence.startswith("R is unreliable in ") and "gpe" in sentence and RELAY.recorded.name in sentence


def test_stored_codes_keep_their_meaning():
    stored = ["unreliable", "short", "transient", "unresolved", "unstable", "network", "relapse", "population"]
    assert [warnings.as_code([warnings.RunWarning(kind, "")]) for kind in stored] == [1, 2, 4, 8, 16, 32, 64, 128]
    assert (
        warnings.as_code(
            [warnings.RunWarning("short", "a"), warnings.RunWarning("short", "b"), warnings.RunWarning("relapse", "")]
        )
        == 66
    )
    short_and_changing = "Too few periods were measured. The network was still changing while it was measured."
    assert decoded("warnings", np.array([6, 0, NAN])).tolist() == [short_and_changing, "", ""]
    assert decoded("warnings", np.array([1]))[0].startswith("R is unreliable")
    assert decoded("state", np.array([[2, 0], [NAN, 6]])).tolist() == [
        ["desynchronised", "synchronised"],
        ["", "saturated"],
    ]
    assert decoded("pattern", np.array([2, 1, 0])).tolist() == ["wave", "patches", "none"]


def record(stiffness=0.0, **parts):
    return Record(judge(**parts), stiffness, {}, None)


def test_a_result_gathers_its_own_warnings_and_the_twins_unstable_step():
    main = record(whole=trace(0.3), start=950, frequencies=[0.3, 0.4])
    twin = record(stiffness=4.0, whole=trace(0.9))
    result = Result(SPIKERS, main, twin, relapse=[warnings.RunWarning("relapse", "It returns.")] * 2)
    summary = result.summary()
    assert kinds(result.warnings) == ["unstable", "short", "relapse"] and summary["warnings"][2] == "It returns."
    assert (summary["state"], summary["pattern"], summary["order_free"]) == ("partial", "none", pytest.approx(0.9))
    assert (result.start, result.trace.order[0], result.free.order[0]) == (950, 0.3, 0.9)
    assert result.frequencies.tolist() == [0.3, 0.4]
    coded = dict(zip(measures_in(SPIKERS), result.coded(), strict=True))
    assert [coded[name] for name in ("order", "state", "pattern", "warnings")] == pytest.approx([0.3, 1, 0, 82])


def test_a_result_without_a_twin_or_a_state():
    result = Result(SPIKERS, record(whole=trace(NAN)), None)
    coded = dict(zip(measures_in(SPIKERS), result.coded(), strict=True))
    assert np.isnan([coded["state"], coded["suppression"]]).all() and coded["warnings"] == 0
    assert result.free is None


def test_a_run_that_diverged_has_no_summary():
    with pytest.raises(Diverged, match="blew up"):
        Result(SPIKERS, record(), None, failure="It blew up.").summary()


def test_one_warning_among_others_makes_r_unreliable():
    assert warnings.is_unreliable([warnings.RunWarning("short", ""), warnings.RunWarning("unreliable", "")])
    assert not warnings.is_unreliable([])


def test_a_stretch_that_starts_between_two_values_of_r_counts_its_true_length():
    (warning,) = judge(start=902.4, end=995.1, frequencies=[2 * pi / 20]).warnings
    assert "only 4.6 periods" in warning.sentence


def test_a_change_within_the_stretch_may_turn_spikes_into_bursts(monkeypatch):
    bursts = Turn("w", sign=1, least=0.1, most=1.0, spike=0.0)
    spikes = SPIKERS.recorded.model.event
    monkeypatch.setattr(SPIKERS.recorded.model, "event_under", lambda p: bursts if p.current > 1 else spikes)
    changed = SPIKERS.with_events([Event(500, {"model.current": 1.2})])
    assert "one cell now has bursts, but the run still times spikes" in objection(observe(changed))
    assert objection(observe(changed, end=500)) == ""
