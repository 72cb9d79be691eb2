"""All that works on one network works on a circuit, and changes no bit of it."""

import functools
import itertools
import pickle
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from circuit_lab import cells, circuit, same_state
from physics_lab import same_bits

import burst_tui
from engine.simulation.checkpoints import checkpoint
from engine.simulation.recording.trace import join
from engine.simulation.runs.run import Branch
from engine.simulation.simulation import Simulation

STEPS = 800
STOPS = (0, 1, 121, 333, 555)


@functools.cache
def eventful():
    """Every kind of projection, a random input, a relay, and events that lengthen and shorten delays."""
    return circuit(
        duration=STEPS / 4,
        measure_from=50,
        circuit={"relays": "drive"},
        populations={"a": cells(70), "b": cells(9, disease_current=-0.3), "c": cells(9, current=0.2)},
        projections={
            "ab": {"source": "a", "target": "b", "density": 0.2, "strength": 0.01, "rise": 1, "delay": 4},
            "bb": {"source": "b", "target": "b", "strength": 0.01, "reversal": -2, "delay": 2},
            "ba": {"source": "b", "target": "a", "carries": "gate", "normalise": True, "reversal": 2},
            "bc": {"source": "b", "target": "c", "carries": "gate", "offsets": [0, 1], "delay": 1.1},
        },
        inputs={"drive": {"target": "c", "height": 1, "width": 2, "frequency": 0.3, "variation": 0.2}},
        electrode={"population": "b", "noise": 0.01},
        control={"differential": {"population": "a"}, "pulses": {"population": "c", "gain": 0.1}},
        events={
            20: {"control.differential.enabled": True, "circuit.disease": 1},
            45: {"projections.ab.delay": 20, "projections.ba.delay": 3, "control.pulses.enabled": True},
            80: {"projections.ab.delay": 1, "inputs.drive.frequency": 0.4, "populations.a.current": 0.9},
            110: {"projections.bb.strength": 3, "projections.ab.decay": 5, "protocol.kind": "window"},
        },
    )


@functools.cache
def whole_run():
    simulation = Simulation(eventful())
    trace = simulation.advance(STEPS)
    assert not simulation.failure
    assert trace["energy"].any()
    assert np.isfinite(trace["error_index"][-1])
    return simulation, trace


def assert_is_the_whole_run(simulation, pieces):
    expected, trace = whole_run()
    assert same_state(simulation, expected)
    assert all(same_bits(join(pieces).of(name), trace.of(name)) for name in "abc")


def test_chunks():
    simulation = Simulation(eventful())
    sizes = itertools.cycle([1, 2, 0, 7, 61])
    pieces = []
    while simulation.step < STEPS:
        pieces.append(simulation.advance(min(next(sizes), STEPS - simulation.step)))
    assert_is_the_whole_run(simulation, pieces)


def rewound(branch):
    simulation = branch.simulation
    snapshot = simulation.snapshot()
    simulation.advance(400)
    simulation.restore(snapshot)
    return branch


def forked(branch):
    return Branch(branch.simulation.fork(eventful()), branch.trace)


def pickled(branch):
    return Branch(pickle.loads(pickle.dumps(branch.simulation)), branch.trace)


def saved_and_read(branch):
    path = Path("saved.checkpoint")
    checkpoint.write(checkpoint.Checkpoint("run", {}, [checkpoint.SavedBranch.of(branch)]), path)
    return checkpoint.read(path).branches[0].restored()


@pytest.mark.parametrize("stop", STOPS)
@pytest.mark.parametrize("carried", [rewound, forked, pickled, saved_and_read])
def test_going_on_from_a_saved_state(carried, stop):
    simulation = Simulation(eventful())
    branch = carried(Branch(simulation, simulation.advance(stop)))
    assert branch.simulation.step == stop
    assert_is_the_whole_run(branch.simulation, [branch.trace, branch.simulation.advance(STEPS - stop)])


def test_a_saved_scenario_gives_the_same_run():
    scenario = burst_tui.Scenario(eventful())
    scenario.save("saved.toml")
    xr.testing.assert_equal(burst_tui.run("saved.toml"), burst_tui.run(scenario))


def test_a_new_population_leaves_the_others_as_they_were():
    few = Simulation(circuit(populations={"a": cells(5)}))
    more = Simulation(circuit(populations={"b": cells(4), "a": cells(5)}))
    for each in (few, more):
        each.advance(100)
    assert same_state(few, more)


def test_sweeps_here_and_on_a_cluster_give_the_numbers_of_single_runs():
    import distributed

    scenario = burst_tui.Scenario(eventful())
    vary = {"projections.bc.strength": [0.0, 0.2], "populations.a.size": [5, 12]}
    here = burst_tui.sweep(scenario, vary)
    with distributed.LocalCluster(n_workers=1, processes=False, dashboard_address=None) as cluster:
        there = burst_tui.sweep(scenario, vary, scheduler=cluster.scheduler_address)
    xr.testing.assert_equal(here, there)
    assert len(np.unique(here["order_c"])) > 2
    for point in itertools.product(*vary.values()):
        changes = dict(zip(vary, point, strict=True))
        single = burst_tui.run(scenario.with_values(changes)).attrs
        for name in ("error_index", "error_index_free", "rate_a", "order_b", "coherence_c"):
            assert here[name].sel(changes).item() == single[name]


def ill_relay(changes):
    treatment = {"circuit.disease": 1, "control.pulses.enabled": True, "duration": 1500, "measure_from": 100}
    return burst_tui.load("dbs-relay").without_events().with_values(treatment | changes)


def test_a_window_confines_the_pulses():
    windows = {"protocol.kind": "window", "protocol.windows": [[100, 200]], "duration": 300}
    energy = burst_tui.run(ill_relay(windows))["energy"]
    times = energy["time"][energy > 0]
    assert 100 <= times.min() < 110
    assert 190 < times.max() < 201


def test_thresholds_watch_the_error_index():
    thresholds = {"protocol.kind": "hysteresis", "protocol.start": 0.15, "protocol.on": 0.15, "protocol.off": 0.05}
    result = burst_tui.run(ill_relay(thresholds))
    errors = result["error_index"].values
    gate = result["gate"].values
    switches = np.flatnonzero(np.diff(gate)) + 1
    assert len(switches) >= 2
    assert (errors[switches[0::2]] >= 0.15).all()
    assert (errors[switches[1::2]] <= 0.05).all()


def test_an_agent_senses_one_population_and_stimulates_the_other():
    from gymnasium.utils.env_checker import check_env

    from burst_tui.gym import SynchronyEnv

    scenario = circuit(
        duration=200,
        populations={"sensed": cells(5), "driven": cells(4)},
        control={"direct": {"population": "driven"}},
        events={50: {"control.direct.enabled": True}},
    )
    environment = SynchronyEnv(burst_tui.Scenario(scenario))
    check_env(environment, skip_render_check=True)

    def episode(action):
        environment.reset(seed=3)
        observations = [environment.step(np.array([action], np.float32))[0] for _ in range(10)]
        return np.array(observations), environment._simulation.read.variables()

    idle_observations, idle = episode(0)
    observations, pushed = episode(1)
    assert observations.any()
    np.testing.assert_array_equal(observations, idle_observations)
    np.testing.assert_array_equal(pushed["sensed.v"], idle["sensed.v"])
    assert (pushed["driven.v"] != idle["driven.v"]).all()


def test_an_agent_on_the_relay_is_rewarded_by_the_error_index():
    from burst_tui.gym import SynchronyEnv

    scenario = ill_relay({})
    environment = SynchronyEnv(scenario, interval=100)
    environment.reset(seed=1)
    rewards = [environment.step(np.zeros(1, np.float32))[1] for _ in range(8)]
    twin = Simulation(environment._simulation.scenario.uncontrolled())
    assert -rewards[-1] == twin.advance(environment._simulation.step + 49)["error_index"][-1] > 0
