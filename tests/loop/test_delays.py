"""Conduction delays, and the STN-GPe loop."""

from dataclasses import replace

import numpy as np
import pytest
from physics_equations import all_to_all, ring
from physics_lab import (
    THREE_REGIONS,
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
    state,
    values,
)
from references.expected import misses
from scipy.integrate import solve_ivp
from scipy.special import expit

from engine.simulation.recording.trace import join
from engine.simulation.runs.run import run
from engine.simulation.simulation import Simulation
from engine.support.errors import InputError

WEIGHTS = random_matrix(6, 0.6)
LENGTHS = np.random.default_rng(1).uniform(2, 9, (6, 6))


def with_lengths(weights, lengths):
    return links_of(weights).with_lengths(links_of(lengths * (weights > 0)))


@pytest.mark.parametrize("delay", [0, 1, 4, 8])
def test_delayed_kuramoto_oscillators(delay):
    found = run(scenario(model("kuramoto"), network("all-to-all", size=1000, delay=delay), duration=500.0)).numbers
    assert not misses(f"Kuramoto, delay {delay}", found)


def by_the_method_of_steps(start, bias, weights, delays, end):
    """FitzHugh-Nagumo neurons, in stretches no longer than the shortest delay. Before 0 the state is constant."""
    pieces, size, length = [], len(bias), delays.min()

    def earlier(time, neuron):
        return start[0, neuron] if time <= 0 else pieces[min(int(time / length), len(pieces) - 1)](time)[neuron]

    def rates(time, now):
        v, w = now.reshape(2, -1)
        heard = np.array([[earlier(time - delays[i, j], j) for j in range(size)] for i in range(size)])
        synaptic = (v - 2.8) * (weights * expit((heard - 1) / 0.1)).sum(axis=1)
        return np.ravel([v - v**3 / 3 - w + 1 + bias - synaptic, 0.2 * (v + 0.7 - 0.8 * w)])

    now = start.ravel()
    for begin in np.arange(0, end, length):
        found = solve_ivp(rates, (begin, min(begin + length, end)), now, rtol=1e-8, atol=1e-9, dense_output=True)
        pieces.append(found.sol)
        now = found.y[:, -1]
    return now.reshape(2, -1)


@pytest.mark.parametrize(
    ("shape", "weights", "delays", "bound"),
    [
        (network("all-to-all", size=6, delay=2.337), all_to_all(6), np.full((6, 6), 2.337), 1e-4),
        (network("ring", size=6, decay=0.3, delay=2.337), ring(6, 0.3), np.full((6, 6), 2.337), 1e-4),
        (network("graph", normalise=False, speed=2.0, delay=0.5), WEIGHTS, LENGTHS / 2 + 0.5, 1e-3),
    ],
    ids=["all-to-all", "ring", "tracts"],
)
def test_delays_off_the_grid_against_the_method_of_steps(shape, weights, delays, bound):
    graph = with_lengths(WEIGHTS, LENGTHS) if shape["network.kind"] == "graph" else None
    simulation = simulate(model("fitzhugh-nagumo"), shape, {"network.coupling": 0.2}, dt=0.02, graph=graph)
    expected = by_the_method_of_steps(state(simulation), values(simulation, "bias"), 0.2 * weights, delays, 16)
    run_to(simulation, 16)
    np.testing.assert_allclose(state(simulation), expected, atol=bound)


def test_a_delay_shorter_than_a_step_approaches_that_of_a_finer_step():
    parts = (model("fitzhugh-nagumo"), network("all-to-all", size=6, coupling=0.3, delay=0.1))
    coarse, fine, none = simulate(*parts), simulate(*parts, dt=0.025), simulate(*parts, {"network.delay": 0})
    for each in (coarse, fine, none):
        run_to(each, 30)
    assert np.abs(state(coarse) - state(fine)).max() < 0.2 * np.abs(state(none) - state(fine)).max()


@pytest.mark.parametrize("precision", ["double", "single"])
@pytest.mark.parametrize("speed", [0.0, 1.0])
def test_all_or_none_synapses_hear_whole_steps_later(speed, precision):
    shape = network("graph", normalise=False, coupling=0.05, delay=3, speed=speed)
    cells = model("rulkov", form="chemical", excitatory=1.0)
    simulation = simulate(cells, shape, graph=with_lengths(WEIGHTS, LENGTHS), precision=precision)
    x, added = map_steps(simulation, 300)
    earlier = np.maximum(np.arange(300)[:, None, None] - 3 - np.rint(LENGTHS * speed).astype(int), 0)
    expected = 0.05 * (WEIGHTS * (x[earlier, np.arange(6)] >= -1)).sum(axis=2) * (1 - x)
    np.testing.assert_allclose(added, expected, atol=1e-8 if precision == "double" else 2e-6)


@pytest.mark.parametrize(
    ("parts", "graph"),
    [
        ((model("hodgkin-huxley"), network("small-world", size=20)), None),
        ((model("landau-stuart"), network("all-to-all", size=4200)), None),
        (
            (model("rulkov"), network("clustered", region_size=20, speed=0.3)),
            with_lengths(THREE_REGIONS, LENGTHS[:3, :3]),
        ),
        ((model("stn-gpe"), network("all-to-all", size=1)), None),
    ],
    ids=["small world", "threads", "tracts", "loop"],
)
def test_chunks_threads_and_snapshots_change_no_bit_as_a_delay_appears_and_grows(parts, graph):
    dt = scenario(*parts, graph=graph)["dt"]
    script = {50 * dt: {"network.delay": 3 * dt}, 120 * dt: {"network.delay": 70 * dt}, 300 * dt: {"network.delay": 0}}
    described = scenario(*parts, graph=graph, events=script)
    whole, running, pieces = Simulation(described, 1).advance(400), Simulation(described, 2), []
    for steps in (37, 13, 1, 69, 100, 180):
        pieces.append(running.advance(steps))
        saved, running = running.snapshot(), Simulation(described, 2)
        running.advance(130)  # it then has a line of another length
        running.restore(saved)
    assert same_bits(whole, join(pieces))
    assert not same_bits(whole, Simulation(described.with_events([]), 1).advance(400))


def test_a_delay_that_needs_too_much_memory_is_refused_before_the_run():
    with pytest.raises(InputError, match=r"need 4\.5 GiB"):
        simulate(model("rulkov"), network("ring", size=1000), events={10: {"network.delay": 300_000}})


def test_lengths_come_from_a_file_and_travel_with_the_network(tmp_path):
    for name, matrix in (("weights", WEIGHTS), ("lengths", LENGTHS), ("small", LENGTHS[:5, :5])):
        np.savetxt(tmp_path / f"{name}.csv", matrix, delimiter=",")
    shape = network("graph", file="weights.csv", lengths="lengths.csv", speed=2.0)
    described = scenario(model("kuramoto"), shape)
    np.testing.assert_allclose(described.projections[""].links.length, LENGTHS[WEIGHTS > 0])
    for change, words in (
        ({"lengths": "small.csv"}, "has 5 nodes"),
        ({"speed": 0}, "needs network.speed"),
        ({"lengths": ""}, "needs the links' lengths"),
    ):
        with pytest.raises(InputError, match=words):
            described.with_values(network("graph", **change))
    (tmp_path / "lengths.csv").unlink()
    travelled = scenario(model("kuramoto"), shape, graph=replace(described.own_graphs[""]))
    assert travelled.projections[""].links == described.projections[""].links


def loop_at(disease, *more):
    result = run(scenario(model("stn-gpe", disease=disease), network("all-to-all", size=1), *more, duration=30000.0))
    return result, result.trace.between(25000, 30000)["mean_field"]


def misses_of_loop(disease, result, rate):
    hertz = 1000 / result.numbers["period"]
    found = {"lowest": rate.min(), "highest": rate.max(), "span": np.ptp(rate), "hertz": hertz}
    return misses(f"STN-GPe, disease {disease:g}", found)


def test_the_healthy_loop_rests():
    result, rate = loop_at(0.0)
    assert not misses_of_loop(0, result, rate) and result.numbers["order"] == 0


def test_the_loop_starts_to_oscillate_between_two_disease_levels():
    result, rate = loop_at(0.31)
    assert not misses_of_loop(0.3, *loop_at(0.3))
    assert not misses_of_loop(0.31, result, rate) and np.ptp(rate) > 1


@pytest.mark.parametrize("disease", [0.5, 1.0])
def test_the_beta_rhythm(disease):
    result, rate = loop_at(disease)
    assert not misses_of_loop(disease, result, rate)
    spectrum, cycles = np.abs(np.fft.rfft(rate - rate.mean())) ** 2, np.fft.rfftfreq(len(rate), 0.001)
    in_band = 2 * spectrum[(cycles > 13) & (cycles < 30)].sum() / len(rate) ** 2
    assert result.numbers["order"] * 20**2 == pytest.approx(in_band, rel=0.25)  # the filter's edges are soft


def test_the_adaptive_protocol_watches_beta_power():
    feedback, gate = control("differential", gain=3.0, delay=12.0), {"protocol.kind": "hysteresis"}
    found = loop_at(1.0, feedback, gate)[0].numbers
    assert 0.2 < found["order"] < 0.7 and 0.05 < found["time_on"] < 0.95


QUIET_CELLS = model("integrate-and-fire", input_rate=0.0, rest=-60.0)


def arrivals_at_second_neuron(shape, graph, delays, fired, steps=400):
    """The steps at which neuron 1 is kicked, once for each kick, if neuron 0 is made to fire at some steps."""
    simulation = simulate(QUIET_CELLS, shape, {"network.coupling": 1e-3, "network.delay": delays[0]}, graph=graph)
    simulation.edit.set_variables({"V": -60.0})
    arrivals = []
    for step in range(steps):
        if step in delays and step:
            simulation.set({"network.delay": delays[step]})
        if step in fired:
            simulation.edit.set_variables({"V": [-10.0, -60.0, -60.0], "theta": -40.0, "hold": 0.0})
        before = values(simulation, "g")[1]
        simulation.advance(1)
        arrivals += [step] * round((values(simulation, "g")[1] - 0.9 * before) / 5e-4)
    return arrivals


@pytest.mark.parametrize("kind", ["all-to-all", "ring", "graph"])
@pytest.mark.parametrize(
    ("delays", "fired", "expected"),
    [
        ({0: 0.0, 11: 3.0}, [10], [41]),
        ({0: 0.0, 12: 3.0}, [10], [11]),
        ({0: 3.0, 20: 15.0}, [10], [41]),
        ({0: 3.0, 50: 15.0}, [10, 60], [41, 211]),
        ({0: 3.0, 30: 1.0}, [10], [41]),
        ({0: 3.0, 30: 0.0}, [10], [41]),
    ],
)
def test_each_spike_arrives_once_when_the_delay_changes(kind, delays, fired, expected):
    shape, graph = (network(kind), links_of(1 - np.eye(3))) if kind == "graph" else (network(kind, size=3), None)
    assert arrivals_at_second_neuron(shape, graph, delays, fired) == expected


@pytest.mark.parametrize("kind", ["all-to-all", "graph"])
def test_two_spikes_that_are_due_in_one_step_both_arrive(kind):
    shape, graph = (network(kind), links_of(1 - np.eye(3))) if kind == "graph" else (network(kind, size=3), None)
    assert arrivals_at_second_neuron(shape, graph, {0: 3.0, 20: 1.0}, [10, 30]) in ([41, 41], [41, 42])


@pytest.mark.parametrize("shape", [network("all-to-all", size=6), network("ring", size=6)])
def test_a_state_that_is_set_at_the_start_is_also_the_delayed_past(shape):
    ends = []
    for seed in (1, 2):
        simulation = simulate(model("fitzhugh-nagumo", spread=0.0), shape, {"network.delay": 5.0}, seed=seed)
        simulation.edit.set_variables({"v": np.linspace(-1, 2, 6), "w": 0.3})
        run_to(simulation, 4)
        ends.append(state(simulation))
    np.testing.assert_array_equal(*ends)


@pytest.mark.parametrize("speed", [1e-9, 1e-300, 1e-320])
def test_a_tiny_speed_is_refused_by_name(speed):
    with pytest.raises(InputError, match=r"network\.speed"):
        simulate(model("fitzhugh-nagumo"), network("graph", speed=speed), graph=with_lengths(WEIGHTS, LENGTHS))
