"""Integrate-and-fire neurons on plastic links, against the rule written out link by link."""

import numpy as np
import pytest
from physics_lab import (
    control,
    links_of,
    map_steps,
    model,
    network,
    random_matrix,
    run_to,
    same_bits,
    scenario,
    simulate,
    values,
)
from references.expected import misses

from engine.scenario.reading import load
from engine.simulation.recording.trace import join
from engine.simulation.runs.run import run
from engine.simulation.simulation import Simulation
from engine.support.errors import InputError

SMALL = (model("integrate-and-fire"), network("line", size=60, density=0.2, delay=3.0), {"plasticity.start": 0.5})
PULSES = control("reset", gain=62812.0, period=100.0, width=0.4, off_cycles=0, radius=0.0199, order="shuffled")


@pytest.mark.parametrize("delay", [0, 30])
def test_neurons_and_weights_follow_the_equations(delay):
    links = random_matrix(8, 0.6) > 0
    shape = network("graph", normalise=False, coupling=4.0, delay=delay / 10)
    simulation = simulate(
        model("integrate-and-fire", input_rate=0.0, rest=-30.0),
        shape,
        {"plasticity.rate": 0.2},
        graph=links_of(links * 1.0),
    )
    v, theta, leak = (values(simulation, name) for name in ("V", "theta", "leak"))
    g, hold, weight, fired = np.zeros(8), np.zeros(8, int), links * 1.0, np.zeros((6001 + delay, 8), bool)
    spiked, arrived = np.full(8, -np.inf), np.full(8, -np.inf)
    for step in range(6000):
        spikes, arrivals = fired[step + delay], fired[step]
        spiked[spikes], arrived[arrivals] = step / 10, step / 10
        kick = 4 * weight @ arrivals
        lead = 0
        if spikes.any() or arrivals.any():
            with np.errstate(invalid="ignore"):  # Neither may have happened yet.
                lead = np.nan_to_num(np.subtract.outer(spiked, arrived), nan=0.0)
        change = (
            0.2 * np.exp(-abs(lead) / 10) * (lead > 0) * spikes[:, None]
            - 0.07 * np.exp(-abs(lead) / 40) * (lead < 0) * arrivals
        )
        weight = np.clip(weight + change * links, 0, 1)
        free, free_theta = v + 0.1 * leak * (-30 - v - g * v), theta + 0.02 * (-40 - theta)
        fired[step + delay + 1] = new = (hold == 0) & (free > free_theta)
        v = np.where(hold == 1, -67, np.where((hold > 0) | new, 20, free))
        theta, g, hold = np.where(hold > 0, 0, free_theta), 0.9 * g + kick, np.where(new, 10, np.maximum(hold - 1, 0))
    simulation.advance(6000)
    np.testing.assert_allclose(values(simulation, "V"), v, atol=1e-8)
    assert simulation.read.levels()["mean_weight"] == pytest.approx(weight[links].mean()) != pytest.approx(1, abs=0.02)


def test_random_input_has_the_stated_rate():
    simulation = simulate(model("integrate-and-fire"), network("all-to-all", size=2000, coupling=0.0))
    conductances = []
    for _ in range(60):
        simulation.advance(100)
        conductances.append(values(simulation, "g").mean())
    assert np.mean(conductances) == pytest.approx(0.9 * 0.02 * 1.3, rel=0.06)  # it has decayed for one step


@pytest.mark.parametrize("order", ["fixed", "shuffled"])
def test_each_contact_gives_one_pulse_a_round_with_a_lorentzian_reach(order):
    simulation = simulate(
        model("rulkov"),
        network("all-to-all", size=40, coupling=0.0),
        control("reset", gain=0.01, period=40.0, width=2.0, off_cycles=0, radius=0.05, order=order),
    )
    current = map_steps(simulation, 800)[1]
    reach = 1 / (1 + (np.subtract.outer((np.arange(40) + 0.5) / 40, (np.arange(4) + 0.5) / 4) / 0.05) ** 2)
    contacts = np.linalg.lstsq(reach, current.T)[0].T.reshape(20, 4, 10, 4)  # [round, turn, step, contact]
    turns = contacts[:, :, 0].argmax(axis=-1)
    pulse = 0.01 * np.array([1, 1, -0.5, -0.5, -0.5, -0.5, 0, 0, 0, 0])
    np.testing.assert_allclose(contacts, pulse[:, None] * np.eye(4)[turns][:, :, None], atol=1e-12)
    assert (np.sort(turns) == np.arange(4)).all() and (len(np.unique(turns, axis=0)) > 8) == (order == "shuffled")


def test_chunks_and_snapshots_change_no_bit():
    described = scenario(*SMALL, {"plasticity.rate": 0.1}, events={300: PULSES})
    whole, running, pieces = Simulation(described).advance(9000), Simulation(described), []
    for steps in (2871, 7, 3122, 3000):
        pieces.append(running.advance(steps))
        running = running.fork(described)
    assert same_bits(whole, join(pieces)) and np.ptp(whole["mean_weight"]) > 0.01


def test_weights_stay_without_plasticity_and_other_models_refuse_it():
    assert np.ptp(run_to(simulate(*SMALL), 1000)["mean_weight"]) == 0
    with pytest.raises(InputError, match="integrate-and-fire"):
        scenario(model("rulkov"), {"plasticity.rate": 0.01})


def test_the_synchrony_stays_away_after_the_presets_reset():
    found = run(load("dbs-lasting").with_values({"duration": 175000, "measure_from": 170000})).summary()
    assert (found["state"], found["energy"], found["warnings"]) == ("desynchronised", 0, [])
    assert not misses("plastic network", found)


def test_another_model_drops_the_plasticity():
    changed = load("dbs-lasting").with_values({"model.kind": "hodgkin-huxley"})
    assert not any(
        key.startswith("plasticity.") for each in (changed.given, *(e.set for e in changed.events)) for key in each
    )
