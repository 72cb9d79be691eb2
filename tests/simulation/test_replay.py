"""Chunk sizes, threads, snapshots and forks change no bit."""

import functools
import itertools

import numpy as np
import pytest
from physics_lab import (
    THREE_REGIONS,
    control,
    links_of,
    model,
    network,
    same_bits,
    scenario,
    simulate,
    state,
    table,
)

from engine.control import CONTROLLERS
from engine.readers.links import make_links
from engine.scenario.scenario import Event
from engine.simulation.recording.trace import join
from engine.simulation.simulation import Simulation
from engine.support.errors import Diverged

NOISE = table("electrode", neuron_noise=0.003, noise=0.003, artefact=0.1, latency=1.0)
CASES = {
    "huber-braun": (model("huber-braun"), network("small-world", size=30)),
    "rulkov": (model("rulkov"), network("ring", size=31), {"control.differential.field": "local"}),
    "chemical": (model("rulkov", form="chemical"), network("clustered", region_size=13)),
    "hindmarsh-rose": (model("hindmarsh-rose"), network("ring", size=10)),
    "hodgkin-huxley": (model("hodgkin-huxley"), network("all-to-all", size=9), {"precision": "single"}),
    "fitzhugh-nagumo": (model("fitzhugh-nagumo"), network("all-to-all", size=9), {"method": "rk4-held"}),
    "landau-stuart": (model("landau-stuart"), network("all-to-all", size=50), {"electrode.neuron_noise": 0.0}),
}


@functools.cache
def eventful(case):
    """A scenario in which every controller and protocol has a turn, its length in steps, and its whole run."""
    graph = links_of(THREE_REGIONS) if case == "chemical" else None
    plain = scenario(*CASES[case], graph=graph)
    period, events = plain.recorded.model.scales.period, {}
    for number, each in enumerate(CONTROLLERS):
        gain = plain[f"control.{each.name}.gain"] / 20
        events[(1.1 + 0.2 * number) * period] = control(each.name, gain=gain)
    events[2.9 * period] = {"control.act_and_wait.charge_balanced": True, "network.coupling": 0.03}
    events[3.3 * period] = table("protocol", kind="window", length=period / 3)
    events[4.1 * period] = table("protocol", kind="adaptive", start=0.02, off=0.01, on=0.02)
    full = scenario(NOISE, *CASES[case], events=events, graph=graph)
    steps, simulation = full.step_of(6 * period), Simulation(full)
    trace = simulation.advance(steps)
    assert not simulation.failure and np.isfinite(trace.order).any() and trace["energy"].any()
    return full, steps, trace, state(simulation)


def stops(steps):
    return [0, *(round(share * steps) | 1 for share in (0.1, 0.31, 0.5, 0.6, 0.77)), steps]


@pytest.mark.parametrize("case", CASES)
def test_chunks(case):
    full, steps, whole, last = eventful(case)
    simulation, pieces = Simulation(full), []
    for size in itertools.cycle([1, 2, 3, 0, 7, 61, 113]):
        if simulation.step == steps:
            break
        pieces.append(simulation.advance(min(size, steps - simulation.step)))
    assert same_bits(join(pieces), whole) and np.array_equal(state(simulation), last)


@pytest.mark.parametrize("case", CASES)
def test_snapshots_and_forks(case):
    full, steps, whole, last = eventful(case)
    simulation, pieces = Simulation(full), []
    for stop in sorted([*stops(steps), full.step_of(full.events[3].at)]):
        pieces.append(simulation.advance(stop - simulation.step))
        simulation = simulation.fork(full)
        saved = simulation.snapshot()
        simulation.advance(full.step_of(full.recorded.model.scales.period))  # a detour that the restore must undo
        simulation.restore(saved)
    assert same_bits(join(pieces), whole) and np.array_equal(state(simulation), last)


def test_changes_by_hand_replay_from_the_scenario():
    simulation = simulate(*CASES["rulkov"], NOISE)
    pieces = [simulation.advance(333)]
    for change in (control("differential", gain=0.05, delay=50), {"network.decay": 0.3}, {"model.sigma": 0.002}):
        simulation.set(change)
        pieces.append(simulation.advance(401))
    assert same_bits(join(pieces), Simulation(simulation.scenario).advance(simulation.step))


def test_the_seed_matters():
    assert not same_bits(*(simulate(*CASES["rulkov"], seed=seed).advance(5) for seed in (1, 2)))


MAPS, CHEMICAL = model("rulkov"), model("rulkov", form="chemical")
WIDE = {
    "all-to-all": (MAPS, network("all-to-all", size=4200)),
    "ring": (MAPS, network("ring", size=8200, decay=0.3)),
    "lattice": (model("kuramoto"), network("lattice", side=17, dimensions=3)),
    "small-world": (MAPS, network("small-world", size=4200)),
    "stencil": (model("fitzhugh-nagumo"), network("small-world", size=4200, normalise=False, coupling=0.01)),
    "all-or-none": (CHEMICAL, network("small-world", size=4200)),
    "clustered": (CHEMICAL, network("clustered", region_size=70)),
    "graph": (MAPS, network("graph")),
}


def wide_graph(case):
    if case != "graph":
        return links_of(THREE_REGIONS) if case == "clustered" else None
    rng = np.random.default_rng(0)
    return make_links(4200, *rng.integers(4200, size=(2, 12000)), rng.uniform(0.5, 1.5, 12000))


@pytest.mark.parametrize("case", WIDE)
def test_threads(case):
    plain = scenario(*WIDE[case], graph=wide_graph(case))
    period = 10 if plain.recorded.model.is_rotor else plain.step_of(plain.recorded.model.scales.period)
    first = 10 * period  # R is known by then
    switch = control("switch", gain=0.03, window=3.0, target="share", share=0.5)
    changes = (switch, NOISE, {"electrode.neuron_noise": 0.0})
    wide = plain.with_events(Event(plain.time_of(first + 15 * k), each) for k, each in enumerate(changes, 1))
    alone = Simulation(wide, threads=1)
    alone.advance(first)
    saved, pieces = alone.snapshot(), []
    whole = alone.advance(80 + 3 * period)
    assert np.isfinite(whole.between(plain.time_of(first), plain.time_of(first + 80)).order).any()
    for threads, steps in ((2, 40), (3, 40), (1, 3 * period)):
        relay = Simulation(wide, threads=threads)
        assert relay._machine.threads == threads
        relay.restore(saved)
        pieces.append(relay.advance(steps))
        saved = relay.snapshot()
    assert same_bits(join(pieces), whole) and np.array_equal(state(relay), state(alone))


@pytest.mark.parametrize("precision", ["double", "single"])
@pytest.mark.parametrize(
    ("kind", "advice"), [("rulkov", "network.coupling."), ("hodgkin-huxley", "network.coupling, or dt = 0.0015625.")]
)
def test_divergence_ends_with_advice(kind, advice, precision):
    runaway = {20: control("direct", gain=500.0, delay=0.0)}
    simulation = simulate(model(kind), network("all-to-all", size=9), events=runaway, precision=precision)
    trace = simulation.advance(2000)
    assert 20 < simulation.time < 30 and np.isfinite(trace["mean_field"]).all()
    assert simulation.failure.startswith(f"The run diverged at t = {simulation.time:g}")
    assert simulation.failure.endswith(f"control.direct.gain or {advice}")
    with pytest.raises(Diverged):
        simulation.advance(1)
