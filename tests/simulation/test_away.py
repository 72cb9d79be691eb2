"""Settings away from the presets."""

import numpy as np
import pytest
from physics_lab import control, model, network, run_to, scenario, simulate, state, values
from references.expected import EXPECTED, misses

from benchmarks.survey import events, judging, phases, readings, systems
from engine.scenario.reading import load
from engine.scenario.scenario import Event
from engine.simulation.runs.run import run
from engine.simulation.simulation import Simulation
from engine.support.errors import InputError
from engine.tuning.tuning import alone


def summary(preset, only=None, **changes):
    loaded = alone(load(preset), only) if only else load(preset)
    return run(loaded.with_values({key.replace("__", "."): value for key, value in changes.items()})).summary()


def test_a_ring_that_bursts_with_a_drive_is_entrained():
    found = summary(
        "viana-differential", "periodic", control__periodic__gain=0.0723, control__periodic__frequency=0.0691
    )
    assert not misses("ring, all driven", found)
    assert (found["state"], found["warnings"]) == ("entrained", [])


def test_spikes_on_every_second_cycle_of_a_drive_are_entrained():
    found = summary("ratas-fhn", "periodic", control__periodic__gain=0.494, control__periodic__frequency=0.78)
    assert found["order"] < 0.2 < 0.4 < found["order_4"] and found["state"] == "entrained"
    assert not misses("FitzHugh-Nagumo, driven", found)


@pytest.mark.parametrize(("preset", "word"), [("viana-differential", "desynchronised"), ("dbs-reset", "entrained")])
def test_a_low_order_has_more_than_one_cause(preset, word):
    found = summary(preset)
    assert found["order"] < 0.1 and found["state"] == word


def test_contacts_that_take_turns_lock_each_neuron_at_a_phase_of_its_own():
    found = summary("ratas-fhn", "reset", control__reset__gain=-0.167, control__reset__period=19.3)
    assert found["locking"] > 0.95 and found["state"] == "entrained"


def test_a_cure_that_silences_a_population_is_none():
    found = summary("gamma", "direct", control__direct__gain=0.05, control__direct__population="inhibitory")
    assert (found["state"], found["rate_inhibitory"], found["firing_kept"]) == ("silent", 0, 0)
    assert "Control has silenced inhibitory: 0% of the events are left." in found["warnings"]


@pytest.mark.parametrize("method", ["rk4", "rk4-held"])
@pytest.mark.parametrize("temperature", [13.5, 14])
def test_warm_neurons_take_the_step_in_parts(temperature, method):
    settings = {"model__temperature": temperature, "network__size": 64, "method": method, "duration": 16000}
    found, fine = (summary("batista-feedback", **settings, dt=dt) for dt in (0.25, 0.05))
    assert found["state"] == "synchronised" and EXPECTED["Huber-Braun, at 14 C"]["order"].holds(found["order"])
    if temperature == 14:
        assert not misses("Huber-Braun, at 14 C", found)
    else:
        assert found["period"] == pytest.approx(fine["period"], rel=0.01)
    assert found["field_sd"] == pytest.approx(fine["field_sd"], rel=0.05)


def test_a_change_mid_run_gets_its_own_substeps():
    warmed = {100: {"model.temperature": 14.0}}
    parts, fine = (
        simulate(model("huber-braun"), network("all-to-all", size=4), events=warmed, dt=dt) for dt in (0.25, 0.025)
    )
    for each in (parts, fine):
        run_to(each, 300)
    np.testing.assert_allclose(state(parts), state(fine), rtol=0.02, atol=0.01)


def test_rotors_keep_their_frequencies_when_the_step_is_divided():
    cells = (model("landau-stuart", spread=0.0), network("all-to-all", size=8))
    result = run(scenario(*cells, events={20: {"network.coupling": 40.0}}, duration=120.0))
    assert result.summary()["period"] == pytest.approx(8, rel=1e-4) and result.state == "synchronised"


def test_a_hopeless_step_is_refused_with_one_that_works():
    cells = (model("fitzhugh-nagumo"), network("all-to-all", size=8, coupling=900.0))
    with pytest.raises(InputError, match=r"Use dt = 0\.002,"):
        simulate(*cells)
    assert np.isfinite(run_to(simulate(*cells, dt=0.002), 30)["mean_field"]).all()
    running = simulate(model("fitzhugh-nagumo"), network("all-to-all", size=8))
    with pytest.raises(InputError, match="far too long"):
        running.set({"network.coupling": 900.0})
    assert not running.scenario.events


def test_an_unstable_step_does_not_pass_for_silence(monkeypatch):
    warm = scenario(model("huber-braun", temperature=14.0), network("all-to-all", size=8), duration=8000.0)
    monkeypatch.setattr(warm.recorded.model, "longest_step", lambda p, load, push: np.inf)
    assert "The step is unstable" in run(warm).summary()["warnings"][0]


@pytest.mark.parametrize("sample", [19.75, 2000, 5000])
def test_no_measure_depends_on_the_sampling(sample):
    result = run(load("ratas-fhn").with_values({"sample": sample}))
    np.testing.assert_equal(result.summary(), summary("ratas-fhn"))
    assert not misses("FitzHugh-Nagumo, act-and-wait", result.numbers)
    assert result.trace.time.tolist() == np.arange(0, 3000, sample).tolist()


@pytest.mark.parametrize("preset", ["ratas-landau-stuart", "viana-kuramoto"])
@pytest.mark.parametrize("frequency", [np.pi / 4, -np.pi / 4])
def test_rotors_that_turn_backwards_keep_their_sign(preset, frequency):
    result = run(load(preset).with_values({"control.enabled": False, "model.frequency": frequency}))
    assert result.summary()["period"] == pytest.approx(8.0, rel=0.005)
    assert result.frequencies.mean() == pytest.approx(frequency, rel=0.005)


@pytest.mark.parametrize(
    ("preset", "changes", "spacing"),
    [
        ("ratas-fhn", {"model.epsilon": 0.015, "network.size": 40}, 0.25),
        ("ratas-fhn", {"model.epsilon": 0.003, "network.size": 16, "duration": 14000}, 1),
        ("viana-hindmarsh-rose", {"model.r": 0.015, "duration": 3000}, 0.25),
        ("viana-hindmarsh-rose", {"model.r": 0.001, "duration": 8000}, 0.5),
    ],
)
def test_events_follow_other_time_scales(preset, changes, spacing):
    free = load(preset).with_events([]).with_values(changes)
    result = run(free)
    assert result.numbers["active"] > 0.99
    measured = free.with_values({"measure_from": free["duration"] / 2})
    references = readings.read_waveforms(measured, free["model.kind"], spacing)
    assert not judging.network_differences(result.summary(), references, judging.STEP_MEASURES)


def test_coherence_is_that_of_the_stored_waveforms():
    """Half of the neurons are held at another level, which must not count as their variance in time."""
    hold = control("direct", gain=-0.01, delay=1.0, baseline=-200.0, target="share", share=0.5)
    held = scenario(model("fitzhugh-nagumo"), network("all-to-all", size=40), hold, duration=600.0)
    simulation, stored = Simulation(held), []
    run_to(simulation, 300)
    for _ in range(1200):
        stored.append(values(simulation, "v"))
        simulation.advance(1)
    chi = np.mean(stored, axis=1).std() / np.sqrt(np.var(stored, axis=0).mean())
    assert run(held).summary()["coherence"] == pytest.approx(chi, rel=0.01)


@pytest.mark.parametrize("delay", [18.5, 18.55, 18.6, 18.7, 18.72])
def test_act_and_wait_never_hears_its_own_artefact(delay):
    assert summary("dbs-artefact", control__act_and_wait__delay=delay)["peak_current"] == pytest.approx(0.07, abs=0.015)


def test_a_pulse_one_step_wide_has_the_stated_energy():
    stated = 9.4**2 * 0.25 * (1 + 1 / 3) * 1.79 / (2 * np.pi)
    found = summary("ratas-fhn", "pulses", control__pulses__gain=-9.4, control__pulses__frequency=1.79)
    assert found["energy"] == pytest.approx(stated, rel=0.005) == pytest.approx(8.39, rel=0.005)
    assert found["state"] != "desynchronised"


@pytest.mark.parametrize(
    ("only", "changes", "words"),
    [
        ("pulses", {"control__pulses__width": 0.1, "control__pulses__gain": 1}, "lose 85% of their energy"),
        ("phase_locked", {"control__phase_locked__width": 0.3}, "of their energy"),
        ("differential", {"control__differential__delay": 0.1}, "shorter than a step"),
        ("periodic", {"control__periodic__frequency": 20}, "1.3 steps to a cycle"),
        ("act_and_wait", {"control__act_and_wait__delay": 0.6}, "off the grid"),
        (None, {"duration": 1600}, "periods, and needs 5"),
        (None, {"measure_from": 1500, "duration": 1800, "control__act_and_wait__gain": 0.1}, "transient has not ended"),
    ],
)
def test_warnings_name_their_cause(only, changes, words):
    assert any(words in each for each in summary("ratas-fhn", only, **changes)["warnings"])


def test_swings_without_spikes_make_order_unreliable():
    found = summary("ratas-hh-proportional", model__current=110, network__size=40, duration=300)
    assert found["active"] == 0 and found["warnings"][0].startswith("R is unreliable")


def test_neurons_at_rest_are_silent_without_a_warning():
    found = summary("ratas-fhn", model__current=-0.5, control__enabled=False)
    assert (found["state"], found["active"], found["warnings"]) == ("silent", 0, [])


def test_the_reference_rule_finds_known_bursts():
    time = np.arange(4000)
    voltage = np.where((time % 400 >= 200) & (time % 10 == 0), 1.0, -1.0)
    trains = [events.find_events("hindmarsh-rose", np.roll(voltage, lag), voltage, events.FINE) for lag in (0, 100)]
    found = phases.from_events(trains, 1000, 4000, 400)
    assert (found.order(), found.period, found.active) == pytest.approx((np.cos(np.pi / 4), 400, 1))


@pytest.mark.xfail(strict=True, reason="R is 0.21, the waveforms give 0.33 to 0.55, and no warning says so.")
def test_bursts_that_a_strong_reset_breaks_up_agree_or_warn():
    system = next(each for each in systems.SYSTEMS if each.name == "viana-hindmarsh-rose")
    changes = {"seed": 16, "model.current": 1.4, "control.reset.gain": -0.739, "control.reset.period": 178.0}
    driven = system.scenario().with_values(changes).with_events([Event(1000, {"control.reset.enabled": True})])
    found = run(driven).summary()
    references = readings.read_waveforms(driven, system.waveform, system.spacing)
    assert found["warnings"] or not judging.network_differences(found, references, judging.STEP_MEASURES)


# Every system but Huber-Braun, which takes too long.
@pytest.mark.parametrize("number", [10000, 10001, 10002, 10005, 10006, 10007, 10008, 10010, 10011, 10012, 10015, 10016])
def test_the_survey_agrees_or_warns(number):
    case = judging.examine(number)
    assert case.verdict != "refused"
    assert not case.is_wrong, case.detail


def test_a_slow_swing_without_spikes_is_not_taken_for_bursts():
    drive = {"control__periodic__gain": 0.0116, "control__periodic__frequency": 0.00549}
    found = summary("viana-differential", "periodic", model__beta=0.0018, **drive)
    assert any("do not spike" in each for each in found["warnings"])
