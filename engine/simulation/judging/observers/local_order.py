"""Order along the links. R knows nothing of who is linked to whom, so patches and waves can hide from it.

Now and then the meter makes a phase map, which holds every neuron's phase at one moment. After each chunk of steps this
observer turns the maps that have settled into two columns of `Trace.orders`, and its measures come from their means.

AGREEMENT is the mean of cos(phase difference) over the links. If all are linked to all, that is R squared, so the local
order is its square root. WAVE is like R, but for the strongest plane wave on a ring or a lattice.
"""

from __future__ import annotations

import math
from typing import ClassVar

import numpy as np

from engine.loop.meter import ACTIVE, AGREEMENT, MAP_EVERY, NO_PHASE, TABLE_BITS, TABLE_MASK, WAVE
from engine.networks.sparse import SparseNetwork
from engine.scenario.parts import Population
from engine.scenario.scenario import Scenario
from engine.simulation.judging.observers.base import Found, Observer, Parts, Quantity
from engine.simulation.parts.population import NO_ROWS, RunningPopulation
from engine.simulation.recording import measures
from engine.simulation.recording.observation import Observation
from engine.simulation.recording.trace import Trace

_ANGLES = np.arange(2**TABLE_BITS) * math.tau / 2**TABLE_BITS
_COSINES = np.cos(_ANGLES)
_PHASORS = np.append(np.exp(1j * _ANGLES), 0)  # NO_PHASE picks the last one, which adds nothing to a sum.
PENDING_PHASES = 2**13  # The maps that wait to settle hold about so many phases, unless that is too few or many maps.
FEWEST_MAPS = 16
MOST_MAPS = 256
BATCH_PHASES = 2**17  # Maps are worked through in batches of about this size, which bounds the memory.
LINKS_A_MAP = 8192  # At most so many links are examined in one map, and the next map takes others.
COMPLETE = 0.9  # A map counts if it holds this share of the active neurons.
PLACES = 6  # Rounding to so many places hides any difference between the transforms of large and small batches.


def _map_depth(slots: int) -> int:
    """How many maps can wait to settle. The meter's ring buffer needs a power of two."""
    fitting_maps = PENDING_PHASES // slots
    next_power_of_two = 1 << fitting_maps.bit_length()
    return min(max(next_power_of_two, FEWEST_MAPS), MOST_MAPS)


def _first_wanted_order(population: RunningPopulation) -> float:
    """The number of the first value of R whose map can matter. A run without rows is read only for its measures."""
    if population.row_steps != NO_ROWS:
        return 0
    scenario = population.scenario
    return scenario.step_of(measures.measured_from(scenario, scenario["duration"])) // population.meter.every


def _prime_from(number: int) -> int:
    """The first prime that is at least this number. 1 counts as one."""
    while any(number % divisor == 0 for divisor in range(2, math.isqrt(number) + 1)):
        number += 1
    return number


def _agreement_on_links(network: SparseNetwork, phases: np.ndarray, map_number: int) -> float:
    """The weighted mean of cos(phase difference) over this map's share of the links.

    The stride through the links is a prime, so that it does not keep step with the order in which they were made.
    """
    stride = _prime_from(max(1, math.ceil(len(network.source) / LINKS_A_MAP)))
    share = slice(map_number % stride, None, stride)
    sources = phases.take(network.source[share])
    targets = phases.take(network.target[share])
    both_have_phases = (sources != NO_PHASE) & (targets != NO_PHASE)
    weights = np.where(both_have_phases, np.abs(network.weight[share]), 0.0)
    cosines = _COSINES.take((sources - targets) & TABLE_MASK)  # The mask takes the difference modulo a turn.
    return measures.ratio(float((weights * cosines).sum()), float(weights.sum()))


def _mode_powers(values: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """The squared length of each spatial mode, as [map, mode]. Mode 0 is the plain sum."""
    modes = values.reshape(len(values), *shape)
    for axis in range(1, modes.ndim):
        modes = np.fft.fft(modes, axis=axis)
    return (modes.real**2 + modes.imag**2).reshape(len(values), -1)


class LocalOrder(Observer):
    measures: ClassVar = {
        "order_local": Quantity("order between linked neurons", "", "local order", "local"),
        "order_wave": Quantity("mean length of the largest spatial mode", "", "largest mode"),
    }

    def __init__(self, parts: Parts) -> None:
        super().__init__(parts)
        self._meter = parts.population.meter
        assert parts.population.network
        self._network = parts.population.network
        self._layout = parts.population.layout
        self._first_wanted = _first_wanted_order(parts.population)
        if has_neighbours(
            parts.population.scenario, parts.population.described
        ):  # Otherwise `map_depth` stays 0, and the meter makes no maps.
            depth = _map_depth(self._layout.slots)
            self._meter.update(map_depth=depth, pending_maps=np.full((depth, self._layout.slots), NO_PHASE, np.int16))

    def before_steps(self, most_orders: int) -> None:
        if self._meter.map_depth:
            most_maps = most_orders // MAP_EVERY + 1
            self._meter.update(maps=np.empty((most_maps, self._layout.slots), np.int16), map_count=0)

    def after_steps(self, orders: np.ndarray, first_order: int) -> None:
        if not self._meter.map_count or first_order + len(orders) <= self._first_wanted:
            return
        maps = self._meter.maps[: self._meter.map_count]
        first_map = math.ceil(first_order / MAP_EVERY)  # counted from the start of the run
        rows = orders[first_map * MAP_EVERY - first_order :: MAP_EVERY]  # those that come with a map
        batch = max(1, BATCH_PHASES // self._layout.size)
        for start in range(0, len(maps), batch):
            phases = maps[start : start + batch].take(self._layout.slot, axis=1)
            self._fill_in(rows[start : start + batch], phases, first_map + start)

    def _fill_in(self, rows: np.ndarray, phases: np.ndarray, first_map: int) -> None:
        """Enter AGREEMENT and WAVE in some rows, from their maps as [map, neuron]."""
        network = self._network
        has_phase = phases != NO_PHASE
        counts = has_phase.sum(axis=1)
        with np.errstate(divide="ignore", invalid="ignore"):
            if network.shape:
                powers = _mode_powers(_PHASORS.take(phases), network.shape)
                rows[:, WAVE] = np.sqrt(powers[:, 1:].max(axis=1)) / counts
            if isinstance(network, SparseNetwork):
                numbered = enumerate(phases, first_map)
                rows[:, AGREEMENT] = [_agreement_on_links(network, each, number) for number, each in numbered]
            else:  # A network that does not list its links has a shape, so `powers` is there.
                rows[:, AGREEMENT] = self._agreement_by_modes(powers, has_phase)
        found = rows[:, AGREEMENT : WAVE + 1]
        is_complete = counts >= COMPLETE * rows[:, ACTIVE] * network.size
        found[:] = np.where(is_complete[:, None] & np.isfinite(found), found.round(PLACES), np.nan)

    def _agreement_by_modes(self, powers: np.ndarray, has_phase: np.ndarray) -> np.ndarray:
        """Where the weights depend on the offset alone, the sum over all pairs is a sum over the modes.

        Each mode's power counts with its gain, which is the Fourier transform of the weights. The same sum with 1 for
        each neuron that has a phase gives the weight of the pairs, by which the first is divided.
        """
        gains = np.fft.fftn(self._network.weights_by_offset()).real.ravel()
        weight_of_all_pairs = gains[0] * len(gains) ** 2
        pair_weights = np.full(len(powers), weight_of_all_pairs)
        has_gaps = ~has_phase.all(axis=1)
        if has_gaps.any():  # Only pairs of active neurons count.
            pair_weights[has_gaps] = (_mode_powers(has_phase[has_gaps], self._network.shape) * gains).sum(axis=1)
        has_pairs = pair_weights > 1e-9 * weight_of_all_pairs
        return np.where(has_pairs, (powers * gains).sum(axis=1) / pair_weights, np.nan)

    @staticmethod
    def applies(scenario: Scenario, population: Population) -> bool:
        """Only links within a population count, because the phases of different populations need not compare."""
        return population.has_neurons and scenario.links_within(population) is not None

    @staticmethod
    def measure(observation: Observation) -> Found:
        trace = observation.trace
        if not has_neighbours(observation.scenario, observation.population):
            return {"order_local": measures.mean(trace.order)}
        return {
            "order_local": float(np.sqrt(np.clip(measures.mean(trace.agreement), 0, 1))),
            "order_wave": measures.mean(trace.wave),
        }


def order_of_all_pairs(trace: Trace) -> float:
    """What the local order would be if all were linked to all: the root mean square of R over the same moments.

    Where R rises and falls, its plain mean is lower than this, so a network without any pattern would seem to have one.
    """
    has_map = np.isfinite(trace.agreement)
    return math.sqrt(measures.mean(trace.order[has_map] ** 2))


def has_neighbours(scenario: Scenario, population: Population) -> bool:
    """Whether a neuron hears some neurons more than others. If not, the local order is R."""
    within = scenario.links_within(population)
    return within is not None and within.pattern.inputs != "mean"
