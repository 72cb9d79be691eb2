"""The Python interface under interrupts, copies and changes of state."""

import contextlib
import copy
import multiprocessing
import pickle
import signal
import threading
import time

import gymnasium
import networkx
import numpy as np
import pytest
import xarray as xr

import burst_tui
from burst_tui.gym import SynchronyEnv
from engine.simulation import simulation as engine
from engine.simulation.readings import Readings
from engine.support.interrupts import uninterrupted


@pytest.fixture(autouse=True)
def ctrl_c_raises():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler


def interrupt(work, seconds):
    """Sends a real SIGINT into work that would not end without one."""
    timer = threading.Timer(seconds, signal.pthread_kill, (threading.main_thread().ident, signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        work()
    timer.join()


def same_state(one, other):
    return one.time == other.time and all(np.array_equal(one.state[name], other.state[name]) for name in one.state)


def goes_on_alike(one, other, time):
    xr.testing.assert_equal(one.advance(time), other.advance(time))
    return same_state(one, other)


@pytest.mark.parametrize(("threads", "interrupts"), [(1, 50), (2, 10)])
def test_interrupts_at_random_moments_change_no_bit(monkeypatch, threads, interrupts):
    monkeypatch.setenv("BURST_TUI_THREADS", str(threads))
    monkeypatch.setattr(engine, "NEURONS_A_THREAD", 1000)
    monkeypatch.setattr(engine, "CHUNK_SECONDS", 0.002)  # so that many signals land between the kernel's calls
    values = {"network.size": 2500, "electrode.neuron_noise": 0.01, "control.act_and_wait.enabled": True}
    scenario = burst_tui.load("ratas-fhn").without_events().with_values(values)
    for k in range(1, 20):
        scenario = scenario.with_event(3 * k, {"control.act_and_wait.delay": 5 + k % 3})
    broken, unbroken, rows = burst_tui.Simulation(scenario), burst_tui.Simulation(scenario), {}
    for seconds in np.random.default_rng(12).uniform(0.001, 0.02, interrupts):
        interrupt(lambda: broken.advance(1e12), seconds)
        rows |= broken.last_stretch["mean_field"].to_series().to_dict()
    assert broken.time > 0 and list(rows.values()) == unbroken.advance(broken.time)["mean_field"].values.tolist()
    assert goes_on_alike(broken, unbroken, 60)


def test_any_handler_waits_for_the_end_of_the_block():
    heard = []
    before = signal.signal(signal.SIGUSR1, lambda number, frame: heard.append("signal"))
    with pytest.raises(KeyboardInterrupt), uninterrupted():
        signal.raise_signal(signal.SIGUSR1)
        signal.raise_signal(signal.SIGINT)
        heard.append("work")
    signal.signal(signal.SIGUSR1, before)
    assert heard == ["work", "signal"]


def test_a_chunk_shrinks_with_the_cost_of_a_step(monkeypatch):
    class Slow(burst_tui.Controller):
        name, parameters = "slow", (burst_tui.Param("gain", 0.0),)

        @staticmethod
        def current(p, site):
            return p.gain

    scenario = burst_tui.load("viana-direct", controllers=[Slow]).without_events()
    running = burst_tui.Simulation(scenario.with_event(500, {"control.slow.enabled": True}))._running
    monkeypatch.setattr(time, "perf_counter", lambda: machine_time[0])
    machine_time, run, chunks = [0.0], running._machine.run, []

    def timed(begin, end):
        chunks.append((max(0, end - 500) - max(0, begin - 500)) * 0.02 + 1e-4)
        machine_time[0] += chunks[-1]
        return run(begin, end)

    monkeypatch.setattr(running._machine, "run", timed)
    running.advance_to(600, lambda trace: None)
    assert max(chunks) < 0.11 and len(chunks) < 40


@pytest.mark.parametrize(("owner", "place"), [(engine.Simulation, "advance"), (Readings, "measured_swing")])
def test_an_interrupted_environment_gives_the_same_episode(monkeypatch, owner, place):
    def episode():
        environment = SynchronyEnv(burst_tui.load("viana-direct").with_values({"network.size": 21}))
        calls = [lambda: environment.reset(seed=3), environment.reset]
        calls += [lambda action=action: environment.step([action]) for action in np.linspace(-1, 1, 20)]
        outcomes = []
        while len(outcomes) < len(calls):
            with contextlib.suppress(KeyboardInterrupt):
                outcomes.append(calls[len(outcomes)]())
        return outcomes

    unbroken, original, rng, sent = episode(), getattr(owner, place), np.random.default_rng(1), []

    def interrupted(self, argument):
        if rng.random() < 0.3:
            sent.append(1)
            signal.raise_signal(signal.SIGINT)
        return original(self, argument)

    monkeypatch.setattr(owner, place, interrupted)
    monkeypatch.setattr(engine.Simulation, "chunk", property(lambda self: 7 if self.step >= 10000 else 5000))
    np.testing.assert_equal(episode(), unbroken)
    assert len(sent) > 5


@pytest.mark.parametrize(("each", "calls"), [(0.1, 1000), (1.6, 5), (100 / 3, 3)])
def test_short_advances_add_up(each, calls):
    simulation = burst_tui.Simulation(burst_tui.load("ratas-fhn").with_values({"dt": 0.25, "network.size": 4}))
    for call in range(1, calls + 1):
        simulation.advance(each)
        assert -1e-9 < simulation.time - call * each < 0.25
    assert simulation.time == round(each * calls)


@pytest.mark.parametrize("name", ["viana-direct", "ratas-landau-stuart", "batista-feedback", "reis-switch"])
@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda each: pickle.loads(pickle.dumps(each))])
def test_a_copy_goes_on_with_the_same_bits(name, duplicate):
    scenario = duplicate(burst_tui.load(name))
    simulation, time = burst_tui.Simulation(scenario), 40.3 * scenario["dt"]
    assert goes_on_alike(duplicate(simulation), simulation, time)
    simulation.set({"control.switch.enabled": True})
    assert goes_on_alike(duplicate(simulation), simulation, time)
    assert goes_on_alike(duplicate(simulation), simulation, time)


def test_a_scenario_with_a_graph_runs_in_another_process():
    scenario = burst_tui.load("viana-direct").with_graph(networkx.karate_club_graph()).with_values({"duration": 500})
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        xr.testing.assert_identical(pool.apply(burst_tui.run, (scenario,)), burst_tui.run(scenario))


def test_an_environment_is_made_copied_and_vectorised():
    environment = gymnasium.make("burst_tui/Synchrony-v0", scenario="viana-direct", render_mode=None)
    vector = gymnasium.make_vec("burst_tui/Synchrony-v0", 2, scenario=burst_tui.load("viana-direct"))
    assert np.array_equal(vector.reset(seed=4)[0][0], copy.deepcopy(environment).reset(seed=4)[0])
    environment.reset(seed=4)
    environment.step(push := np.float32([0.5]))
    for other in (copy.deepcopy, lambda each: pickle.loads(pickle.dumps(each))):
        np.testing.assert_equal(other(environment).step(push), environment.step(push))
        np.testing.assert_equal(other(environment).reset(), environment.reset())
    with pytest.raises(burst_tui.InputError, match="render_mode"):
        SynchronyEnv(render_mode="human")


@pytest.mark.parametrize("name", ["viana-direct", "ratas-fhn", "batista-feedback", "reis-switch"])
def test_the_state_is_read_and_set_by_name(name):
    scenario = burst_tui.load(name).with_values({"sample": 0})
    simulation, time = burst_tui.Simulation(scenario), 200 * scenario["dt"]
    simulation.advance(time)
    untouched, first = copy.deepcopy(simulation), next(iter(simulation.state))
    simulation.set_state(simulation.state)
    assert goes_on_alike(simulation, untouched, time)
    simulation.set_state({first: -0.5})
    assert (simulation.state[first] == -0.5).all()
    assert goes_on_alike(copy.deepcopy(simulation), simulation, time)
    assert simulation.last_stretch["mean_field"][0] == pytest.approx(-0.5)


def test_a_state_that_is_set_decides_the_next_step():
    simulation = burst_tui.Simulation("viana-direct")
    simulation.set_state({"x": (x := np.linspace(-1, 1, 111)), "y": -3})
    simulation.advance(1)
    sigma, beta = simulation.scenario["model.sigma"], simulation.scenario["model.beta"]
    np.testing.assert_allclose(simulation.state["y"], -3 - sigma * x - beta, rtol=1e-14)


@pytest.mark.parametrize(
    ("wrong", "complaint"),
    [({"z": 0}, "no variable"), ({"y": [1, 2]}, "111"), ({"y": np.nan}, "finite"), ({"y": "a"}, "numbers")],
)
def test_a_wrong_state_changes_nothing(wrong, complaint):
    simulation = burst_tui.Simulation("viana-direct")
    with pytest.raises(burst_tui.InputError, match=complaint):
        simulation.set_state({"x": 0} | wrong)
    assert same_state(simulation, burst_tui.Simulation("viana-direct"))
