"""Projections and inputs, against short NumPy code that shares nothing with the engine."""

import math

import numpy as np
import pytest
from circuit_lab import IZHIKEVICH, cells, circuit

from engine.simulation.simulation import Simulation

DT = 0.05
STEPS = 900
REVERSAL = -2.0
LINKS = [[0, 0, 1.5], [0, 3, 0.5], [4, 3, 2.0], [69, 1, 1.0]]


def neuron_rates(v, w, current):
    return np.array([v - v**3 / 3 - w + 1 + current, 0.2 * (v + 0.7 - 0.8 * w)])


def gate(v):
    return 1 / (1 + np.exp(-(v - 1) / 0.1))


def spike_response(ages, rise, decay):
    """The conductance at some times after a spike's arrival. Its peak is 1."""

    def course(time):
        if not rise:
            return np.exp(-time / decay)
        if rise == decay:
            return time * np.exp(-time / decay)
        return np.exp(-time / decay) - np.exp(-time / rise)

    return course(ages) / course(np.linspace(0, decay, 100_001)).max()


def expected_voltages(start, source, weights, p):
    """Those of the population b after Euler steps. It hears `source` through weights[target, source]."""
    state = {name: np.array([start[f"{name}.v"], start[f"{name}.w"]]) for name in "ab"}
    lag = round(p.get("delay", 0) / DT)
    response = spike_response(DT * np.arange(STEPS), p.get("rise", 0), p.get("decay", 1))
    past = np.zeros((STEPS, weights.shape[1]))
    spikes = np.zeros_like(past)
    for step in range(STEPS):
        past[step] = state[source][0]
        if step:
            spikes[step] = (past[step] > 1) & (past[step - 1] <= 1)
        if p["carries"] == "gate":
            sent = gate(past[max(0, step - lag)])
        else:
            arrived = max(0, step - lag + 1)
            sent = response[:arrived][::-1] @ spikes[:arrived]
        current = p["strength"] * (weights @ sent) * (REVERSAL - state["b"][0])
        state["a"] += DT * neuron_rates(*state["a"], 0)
        state["b"] += DT * neuron_rates(*state["b"], current)
    assert spikes.sum() >= weights.shape[1]
    return state["b"][0]


def matrix_of(links, targets, sources):
    weights = np.zeros((targets, sources))
    for source, target, weight in links:
        weights[target, source] += weight
    return weights


def links_in(simulation):
    return list(zip(*simulation.read.links()["p"], strict=True))


def joined(source, targets, p, **more):
    """70 neurons fill more than one word of spikes, and no whole number of vectors."""
    return circuit(
        populations={"a": cells(70, spread=0), "b": cells(targets, spread=0)},
        projections={"p": {"source": source, "target": "b", "reversal": REVERSAL, **p}},
        **{"dt": DT, "method": "euler", **more},
    )


RING = np.eye(70)
PATTERNS = {  # the source, the number of targets, the settings, and the weights if they are known beforehand
    "all": ("a", 5, {"strength": 0.004}, np.ones((5, 70))),
    "all, normalised": ("a", 5, {"normalise": True}, np.ones((5, 70)) / 70),
    "all, recurrent": ("b", 67, {"normalise": True}, (1 - np.eye(67)) / 66),
    "random": ("a", 5, {"density": 0.05}, None),
    "random, normalised": ("b", 9, {"density": 0.2, "normalise": True}, None),
    "offsets": ("a", 70, {"offsets": [1, -2]}, np.roll(RING, 1, axis=1) + np.roll(RING, -2, axis=1)),
    "file": ("a", 5, {"links": LINKS}, matrix_of(LINKS, 5, 70)),
}
SIGNALS = {
    "gate": {"carries": "gate"},
    "delayed gate": {"carries": "gate", "delay": 3},
    "exponential": {"carries": "spikes", "decay": 2},
    "delayed alpha": {"carries": "spikes", "rise": 2, "decay": 2, "delay": 1.5},
    "two exponentials": {"carries": "spikes", "rise": 0.5, "decay": 3},
}


@pytest.mark.parametrize("signal", SIGNALS)
@pytest.mark.parametrize("pattern", PATTERNS)
def test_projection(pattern, signal):
    source, targets, settings, weights = PATTERNS[pattern]
    p = {"strength": 0.1} | settings | SIGNALS[signal]
    simulation = Simulation(joined(source, targets, p))
    if weights is None:
        weights = matrix_of(links_in(simulation), targets, 70 if source == "a" else targets)
        if p.get("normalise"):
            weights /= np.maximum(weights.sum(axis=1, keepdims=True), 1)
    expected = expected_voltages(simulation.read.variables(), source, weights, p)
    simulation.advance(STEPS)
    np.testing.assert_allclose(simulation.read.variables()["b.v"], expected, atol=1e-7)


@pytest.mark.parametrize(("source", "pairs"), [("a", 70 * 30), ("b", 30 * 29)])
def test_random_links_are_distinct_and_follow_the_seed(source, pairs):
    first, again, other = (links_in(Simulation(joined(source, 30, {"density": 0.3}, seed=k))) for k in (1, 1, 2))
    assert len(set(first)) == len(first) == round(0.3 * pairs)
    assert first == again != other
    assert any(start == end for start, end, _ in first) == (source == "a")


def test_rk4_takes_the_gates_of_two_projections_at_every_stage():
    onto_b = {"target": "b", "carries": "gate"}
    simulation = Simulation(
        circuit(
            dt=DT,
            populations={"a": cells(3, spread=0), "b": cells(4, spread=0)},
            projections={
                "forward": onto_b | {"source": "a", "strength": 0.05, "reversal": 3},
                "own": onto_b | {"source": "b", "strength": 0.02, "reversal": -2},
            },
        )
    )

    def rates(state):
        v, w = state
        opened = gate(v)
        current = 0.05 * opened[:3].sum() * (3 - v) + 0.02 * (opened[3:].sum() - opened) * (-2 - v)
        current[:3] = 0
        return neuron_rates(v, w, current)

    start = simulation.read.variables()
    state = np.array([np.concatenate([start[f"a.{name}"], start[f"b.{name}"]]) for name in "vw"])
    for _ in range(STEPS):
        k1 = rates(state)
        k2 = rates(state + DT / 2 * k1)
        k3 = rates(state + DT / 2 * k2)
        k4 = rates(state + DT * k3)
        state += DT / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
    simulation.advance(STEPS)
    np.testing.assert_allclose(simulation.read.variables()["b.v"], state[0, 3:], atol=1e-9)


def test_inputs_disease_and_control_reach_only_their_own_populations():
    """The controller senses a and stimulates b."""
    simulation = Simulation(
        circuit(
            dt=DT,
            method="euler",
            circuit={"disease": 0.5},
            populations={"a": cells(3, spread=0, disease_current=-0.4), "b": cells(4, spread=0)},
            inputs={
                "listed": {"target": "a", "times": [2, 11], "width": 1, "height": 0.3},
                "regular": {"target": "a", "frequency": math.tau / 10, "width": 1.5, "height": -0.2},
            },
            control={"differential": {"enabled": True, "population": "b", "gain": 0.1, "delay": 2}},
        )
    )
    start = simulation.read.variables()
    a, b = (np.array([start[f"{name}.v"], start[f"{name}.w"]]) for name in "ab")
    current = np.full(STEPS, -0.2)
    for onset in (40, 220):
        current[onset : onset + 20] += 0.3
    for onset in range(200, STEPS, 200):
        current[onset : onset + 30] -= 0.2
    field = []
    for step in range(STEPS):
        field.append(a[0].mean())
        b += DT * neuron_rates(*b, 0.1 * (field[max(0, step - 40)] - field[step]))
        a += DT * neuron_rates(*a, current[step])
    simulation.advance(STEPS)
    found = simulation.read.variables()
    np.testing.assert_allclose(found["a.v"], a[0], atol=1e-9)
    np.testing.assert_allclose(found["b.v"], b[0], atol=1e-9)


@pytest.mark.parametrize("neighbour_load", [0, 300])
@pytest.mark.parametrize(
    ("source", "time"),
    [({"text": IZHIKEVICH}, 300), ({"kind": "integrate-and-fire"}, 900), (cells(1), 100)],
    ids=["reset", "own steps", "smooth"],
)
def test_every_spike_arrives_once_also_when_the_step_is_divided(source, time, neighbour_load):
    """The conductance of `counting` never decays, so it counts the arrivals. `load` forces the division."""
    simulation = Simulation(
        circuit(
            dt=0.1,
            populations={"a": source | {"size": 3}, "b": cells(2)},
            projections={
                "counting": {"source": "a", "target": "b", "strength": 0, "decay": 1e9},
                "load": {"source": "b", "target": "b", "strength": neighbour_load, "threshold": 99},
            },
        )
    )
    simulation.advance(10 * time)
    machine = simulation._machine
    assert (machine.loop.substeps > 1) == bool(neighbour_load)
    spikes = simulation.read.event_counts()[0].sum()
    assert spikes > 6
    assert spikes <= round(machine.projections[0]._spikes.after[0]) <= spikes + 3  # A spike may be under way.


@pytest.mark.parametrize("precision", ["double", "single"])
def test_each_reset_of_a_burst_arrives(precision):
    """This cell's events are its bursts, so the file counts its own resets."""
    chattering = IZHIKEVICH.replace("v=-65; u=u+8", "v=-50; u=u+2; n=n+1") + "n'=0"
    simulation = Simulation(
        circuit(
            precision=precision,
            populations={"a": {"text": chattering, "size": 1}},
            projections={"counting": {"source": "a", "target": "a", "links": [[0, 0, 1]], "strength": 0, "decay": 1e9}},
        )
    )
    before = simulation.read.variables()["a.n"][0]
    simulation.advance(3000)
    resets = simulation.read.variables()["a.n"][0] - before
    simulation.advance(1)
    assert round(simulation._machine.projections[0]._spikes.after[0]) == resets > 20
