"""A network is a circuit of one population: both syntaxes give the same run, and have the same features."""

import numpy as np
import pytest
from circuit_lab import cells, circuit

from engine.scenario.scenario import Event, Scenario
from engine.simulation.runs.run import run
from engine.simulation.simulation import Simulation
from engine.support.errors import InputError

FEEDBACK = {"control.differential.enabled": True}


def in_both_syntaxes(model, network, renamed=None, **projection):
    """`model` and `network` are the tables of the short form. `renamed` holds keys whose names differ."""
    events = [Event(200, FEEDBACK)]
    shared = {"duration": 1500 if model["kind"] == "rulkov" else 400}
    short = {f"model.{name}": value for name, value in model.items()}
    short |= {f"network.{name}": value for name, value in network.items()}
    names = {"kind": "pattern", "coupling": "strength"} | (renamed or {})
    table = {names.get(name, name): value for name, value in network.items() if name != "size"}
    table |= {"source": "model", "target": "model", "receptor": "own"} | projection
    long = {f"populations.model.{name}": value for name, value in model.items()}
    long |= {f"projections.network.{name}": value for name, value in table.items()}
    if "size" in network:
        long["populations.model.size"] = network["size"]
    return Scenario(short | shared, events), Scenario(long | shared, events)


@pytest.mark.parametrize(
    ("model", "network", "renamed"),
    [
        ({"kind": "fitzhugh-nagumo"}, {"kind": "all-to-all", "size": 30, "coupling": 0.05, "delay": 1.1}, None),
        ({"kind": "fitzhugh-nagumo"}, {"kind": "small-world", "size": 30, "coupling": 0.05}, None),
        ({"kind": "rulkov"}, {"kind": "ring", "size": 31, "coupling": 0.1, "decay": 0.1}, {"decay": "falloff"}),
        ({"kind": "rulkov"}, {"kind": "lattice", "side": 5, "coupling": 0.1}, None),
        ({"kind": "rulkov", "form": "chemical"}, {"kind": "clustered", "region_size": 4, "coupling": 0.1}, None),
    ],
)
def test_both_syntaxes_give_the_same_numbers(model, network, renamed):
    """A chaotic map gives the same bits. The terms of a differential equation may be added in another order."""
    short, long = map(run, in_both_syntaxes(model, network, renamed))
    tolerance = 0 if model["kind"] == "rulkov" else 1e-9
    np.testing.assert_allclose(short.trace.rows, long.trace.rows, rtol=0, atol=tolerance)
    np.testing.assert_allclose(short.trace.orders, long.trace.orders, rtol=0, atol=tolerance)
    assert {name: long.numbers[name] for name in short.numbers} == pytest.approx(short.numbers, nan_ok=True)
    assert (short.state, short.warnings) == (long.state, long.warnings)


def test_a_lone_conductance_gives_the_numbers_of_the_models_own_synapse():
    network = {"kind": "all-to-all", "size": 30, "coupling": 0.05}
    short, long = in_both_syntaxes(
        {"kind": "fitzhugh-nagumo"}, network, receptor="conductance", carries="gate", reversal=2.8
    )
    simulations = Simulation(short), Simulation(long)
    ours, theirs = (each.advance(1200)["mean_field"] for each in simulations)
    np.testing.assert_allclose(ours, theirs, atol=1e-8)
    assert simulations[1]._machine.recorded.spec.inputs == "mean"  # It takes the kernel that the network takes.


@pytest.mark.parametrize("kind", ["small-world", "ring"])
def test_a_projection_that_adds_to_others_gives_the_numbers_of_a_lone_one(kind):
    """A second projection without strength moves the first onto the other kernels."""
    network = {"kind": kind, "size": 30, "coupling": 0.05, "delay": 0.6}
    _, alone = in_both_syntaxes({"kind": "fitzhugh-nagumo"}, network)
    idle = {"source": "model", "target": "model", "strength": 0}
    among_others = alone.with_values({f"projections.idle.{name}": value for name, value in idle.items()})
    simulations = Simulation(alone), Simulation(among_others)
    ours, theirs = (each.advance(1200)["mean_field"] for each in simulations)
    np.testing.assert_allclose(ours, theirs, atol=1e-8)
    assert not simulations[1]._machine.recorded.connections.is_direct


def test_a_network_takes_inputs_as_a_circuit_does():
    short, long = in_both_syntaxes({"kind": "fitzhugh-nagumo"}, {"kind": "all-to-all", "size": 30, "coupling": 0.05})
    pulses = {"inputs.drive.height": 0.5, "inputs.drive.frequency": 0.25, "inputs.drive.variation": 0.1}
    driven = short.with_values(pulses), long.with_values(pulses | {"inputs.drive.target": "model"})
    ours, theirs, free = (Simulation(each).advance(700)["mean_field"] for each in (*driven, short))
    np.testing.assert_allclose(ours, theirs, atol=1e-9)
    assert np.abs(ours - free).max() > 0.5


def ring_with_a_listener(**control):
    return circuit(
        populations={"a": cells(24), "b": cells(5)},
        projections={
            "ring": {"source": "a", "target": "a", "pattern": "ring", "falloff": 0.5, "carries": "gate"},
            "back": {"source": "b", "target": "a", "strength": 0.01},
        },
        control=control,
        sample=0.25,
        duration=300,
    )


def test_local_feedback_in_a_circuit_gives_each_neuron_the_weighted_voltages_around_it():
    scenario = ring_with_a_listener(direct={"enabled": True, "field": "local", "gain": 0.1, "delay": 0})
    simulation = Simulation(scenario)
    simulation.advance(50)
    voltages = simulation.read.variables()["a.v"]
    distances = np.minimum(np.arange(24), 24 - np.arange(24))
    weights = np.where(distances > 0, np.exp(-0.5 * distances), 0)
    received = simulation.advance(1)["received_max"][0]
    assert received == pytest.approx(0.1 * weights @ voltages / weights.sum(), rel=1e-9)


def test_a_circuit_has_the_local_order_of_the_links_within_its_recorded_population():
    found = run(ring_with_a_listener()).summary()
    assert found["order"] < found["order_local"] <= 1 and found["pattern"]


def test_hubs_are_the_neurons_with_most_links_in_all_projections():
    star = [[3, target, 1] for target in range(5)] + [[1, 0, 1]]
    scenario = circuit(
        populations={"a": cells(8, spread=0), "b": cells(5)},
        projections={"p": {"source": "a", "target": "b", "links": star, "strength": 0}},
        control={"periodic": {"enabled": True, "target": "hubs", "share": 0.25}},
    )
    driven, free = Simulation(scenario), Simulation(scenario.uncontrolled())
    for simulation in (driven, free):
        simulation.advance(20)
    assert np.flatnonzero(driven.read.variables()["a.v"] != free.read.variables()["a.v"]).tolist() == [1, 3]


def test_threads_change_no_bit_of_a_circuit():
    scenario = circuit(
        populations={"a": cells(4200), "b": cells(2100)},
        projections={
            "spikes": {"source": "a", "target": "b", "inputs": 5, "delay": 1, "rise": 0.5},
            "gates": {"source": "b", "target": "a", "inputs": 3, "carries": "gate", "delay": 0.6},
            "all": {"source": "a", "target": "a", "normalise": True},
            "mean": {"source": "b", "target": "b", "normalise": True, "carries": "gate"},
        },
        control={"differential": {"enabled": True, "population": "b"}},
    )
    one, two = Simulation(scenario, threads=1), Simulation(scenario, threads=2)
    traces = one.advance(120), two.advance(120)
    assert two.threads == 2
    np.testing.assert_array_equal(traces[0].rows, traces[1].rows)
    np.testing.assert_array_equal(one.read.variables()["b.v"], two.read.variables()["b.v"])


def test_the_disease_level_moves_any_setting():
    def with_strength(strength, **more):
        projection = {"source": "a", "target": "a", "strength": strength}
        return circuit(populations={"a": cells(9)}, projections={"p": projection}, **more)

    ill = with_strength(
        0.02, disease={"projections.p.strength": 0.1, "populations.a.current": 0.5}, circuit={"disease": 0.5}
    )
    same = with_strength(0.06).with_values({"populations.a.current": 0.75})
    ours, theirs = (Simulation(each).advance(400)["mean_field"] for each in (ill, same))
    np.testing.assert_allclose(ours, theirs, atol=1e-9)
    with pytest.raises(InputError, match=r"circuit.disease = 1.5 goes too far.*projections.p.strength = -0.01"):
        with_strength(0.02, disease={"projections.p.strength": 0}, circuit={"disease": 1.5})
    with pytest.raises(InputError, match=r"\[disease\] names populations.a.size"):
        with_strength(0.02, disease={"populations.a.size": 3})
