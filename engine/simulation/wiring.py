"""Choosing how a network passes the neurons' outputs on: plainly, along tracts of their own, or as plastic spikes."""

from __future__ import annotations

import numpy as np

from engine.loop.delays import SIGNALS, SPIKE_BITS, SPIKES
from engine.models.base import Model
from engine.networks.base import Network, Wiring
from engine.networks.plastic import wire_synapses
from engine.networks.sparse import SparseNetwork
from engine.networks.tracts import wire_tracts
from engine.scenario.scenario import Scenario
from engine.simulation.delay_line import DelayLine
from engine.stepping.equations import Equations
from engine.stepping.population import Population
from engine.support.seeds import stream


def kind_of_inputs(model: type[Model], equations: Equations, network: Network) -> str:
    if network.has_links and model.sends_spikes:
        return "spikes"
    return "counts" if network.has_links and equations.excitatory is not None else network.inputs


def most_heard(network: Network) -> float:
    """The largest sum of weights that reaches one neuron."""
    if not isinstance(network, SparseNetwork) or not len(network.target):
        return 1.0
    total = np.bincount(network.target, network.weight)
    return float((total / np.maximum(np.bincount(network.target), 1) if network.normalise else total).max())


def connect(
    scenario: Scenario, model: type[Model], network: Network, population: Population, threads: int
) -> tuple[DelayLine, Wiring | None]:
    cells, layout, equations, dt = population.cells, population.layout, population.design.equations, scenario["dt"]
    own_lags = [(model.variables.index(name), round(lag / dt, 9)) for name, lag in model.lags]
    if isinstance(network, SparseNetwork) and network.length is not None and scenario["network.speed"]:
        with np.errstate(over="ignore"):  # The delay line refuses a delay that is too long.
            lag = np.round(network.length / scenario["network.speed"] / dt, 0 if model.is_map else 9)
        delays = DelayLine(cells, own_lags, float(lag.max(initial=0)))
        bounds = layout.slots * np.arange(threads + 1) // threads
        inhibits = None if equations.excitatory is None else network.inhibiting(equations.excitatory)
        return delays, wire_tracts(cells, delays.line, bounds, network.slotted(layout), lag, inhibits)
    carries = SIGNALS
    if model.sends_spikes:
        carries = SPIKE_BITS if network.has_links else SPIKES
    delays = DelayLine(cells, own_lags, None, carries)
    if isinstance(network, SparseNetwork) and model.sends_spikes:
        strong = stream(scenario["seed"], "weights").random(len(network.source)) < scenario["plasticity.start"]
        return delays, wire_synapses(delays.line, layout.slots, network.slotted(layout), strong * 1.0)
    return delays, network.wire(cells, layout, threads, equations.excitatory)
