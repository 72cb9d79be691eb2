"""Projections that carry spikes. Each opens a conductance in its targets, which then follows `time_course`."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from engine.loop.clock import Clock
from engine.loop.delays import SPIKE_BITS
from engine.native.struct import aligned
from engine.networks import routes
from engine.networks.base import Network
from engine.networks.junctions import Spikes
from engine.networks.plastic import wire_synapses
from engine.networks.routes import Route, Terminals
from engine.networks.sparse import SparseNetwork
from engine.scenario.parts import OWN_SYNAPSE, Projection
from engine.simulation.parts.population import RunningPopulation
from engine.simulation.parts.projections.summed import SummedProjection
from engine.simulation.recording.stateful import Stateful
from engine.support.params import Values

SAME_TIMES = 1e-6  # Time constants that differ by less than this share count as equal.
INSTANT = 1e-6  # A rise that takes less than this share of a step is a jump.
# A model's own synapse hears a spike for one step.
ONE_STEP = {"jump": 1.0, "kick": 0.0, "decay": 0.0, "fading": 0.0, "transfer": 0.0}


class SpikeProjection(SummedProjection):
    def __init__(
        self,
        projection: Projection,
        network: Network,
        source: RunningPopulation,
        target: RunningPopulation,
        clock: Clock,
    ) -> None:
        super().__init__(projection, network, source, target, clock)
        real = source.cells.output.dtype
        terminals = self._find_terminals()
        words = max(1, math.ceil(self._senders / 64))
        width = 8 * words // real.itemsize  # so many numbers take the bytes of one step's spikes
        self.delays = self._delay_line(width, SPIKE_BITS)
        self._own_crossings = crossings = source.watch_spikes()
        self._route = Route(
            line=self.delays.line,
            crossings=crossings,
            words=words,
            is_recurrent=projection.is_recurrent,
            terminals=terminals,
            sent=aligned((source.cells.stride,), real),
        )
        if projection.plasticity:
            self._route.target_crossings = target.watch_spikes()
        queue = routes.queue_at_sources if self.link_lags is None else routes.queue_at_terminals
        self._spikes = Spikes(
            line=self.delays.line,
            crossings=crossings,
            words=words,
            learns=bool(projection.plasticity),
            rising=aligned((target.layout.extent,), float),
            before=aligned((target.layout.extent,), float),
            after=aligned((target.layout.extent,), float),
            arrived=aligned((target.cells.stride,), real),
            route=self._route.address,
            queue_kernel=self._address(queue, "delay of the spikes"),
            arrive_kernel=self._address(self._arrival(), "arrival of the spikes"),
        )
        self.junction = self._make_junction()
        self.junction.spikes = self._spikes
        self.connect()

    def _find_terminals(self) -> Terminals:
        """Also notes the number of `_senders`, which are the sources' slots or their terminals."""
        layout = self.source.layout
        self._senders = layout.extent
        self._terminal_of_link: np.ndarray | None = None
        if self.link_lags is None:
            return Terminals()
        assert isinstance(self.network, SparseNetwork)
        pairs = np.column_stack([layout.slot[self.network.source], np.minimum(self.link_lags, 2.0**52)])
        distinct, places = np.unique(pairs.astype(np.int64), axis=0, return_inverse=True)
        slots, lags = distinct.T
        self._senders = len(distinct)
        self._terminal_of_link = places.ravel().astype(np.int32)
        return Terminals(first=np.searchsorted(slots, np.arange(layout.extent + 1)), lag=lags.copy())

    def _arrival(self) -> Callable[..., float]:
        if self.projection.plasticity:
            return routes.arrive_and_learn
        if self.network.has_links:
            return routes.arrive_over_links
        return routes.arrive_at_all if self.network.inputs == "mean" else routes.arrive_by_wiring

    def _wire(self) -> None:
        network = self.network
        target = self.target
        if self._arrival() is routes.arrive_by_wiring:
            self._use_wiring(network.wire(target.cells, target.layout, 1, None), self._route)
        elif isinstance(network, SparseNetwork):
            links = network.slotted(self.source.layout, target.layout)
            if self._terminal_of_link is not None:
                links = links._replace(source=self._terminal_of_link)
            count = len(links.source)
            weights = self._first_plastic_weights(count) if self.projection.plasticity else np.ones(count)
            self.wiring = wire_synapses(self.delays.line, self._senders, target.layout.extent, links, weights)
            self._route.synapses = self.wiring.record

    def apply(self, values: Values) -> None:
        super().apply(values)
        if self.projection.receptor == OWN_SYNAPSE:
            self._spikes.update(**ONE_STEP)
            return
        p = self.scenario.schema.section(values, self.projection.table)
        self._own_crossings.threshold = p.threshold
        self._spikes.update(**time_course(p.rise, p.decay, values["dt"]))

    @property
    def watched(self) -> tuple[str, float]:
        """Projections for which this is equal carry the same spikes."""
        crossings = self._own_crossings
        return self.source.name, 0.0 if crossings.is_parity else crossings.threshold

    def share_spikes_of(self, leader: SpikeProjection) -> None:
        """Take the spikes from the search of another projection, or from its own. Its delay line is searched anew."""
        crossings = leader._own_crossings
        if leader is self:
            crossings.above[:] = self._spikes.crossings.above
        self._route.crossings = crossings
        self._spikes.update(crossings=crossings, wakes=0)

    def parts(self) -> dict[str, Stateful]:
        parts = super().parts() | {
            self._named("spikes"): self._spikes,
            self._named("crossings"): self._spikes.crossings,
        }
        if self.projection.plasticity:
            parts[self._named("target crossings")] = self._route.target_crossings
        return parts


def time_course(rise: float, decay: float, dt: float) -> dict[str, float]:
    """The factors of `Spikes` with which one spike opens a conductance whose peak is 1.

    Without a rise that is an exponential, with equal times an alpha function, and otherwise a difference of two
    exponentials.
    """
    left = math.exp(-dt / decay)
    if rise < INSTANT * dt:
        return {"jump": 1.0, "kick": 0.0, "decay": left, "fading": 0.0, "transfer": 0.0}
    fading = math.exp(-dt / rise)
    if math.isclose(rise, decay, rel_tol=SAME_TIMES):
        return {"jump": 0.0, "kick": math.e / decay, "decay": left, "fading": fading, "transfer": dt * left}
    difference = 1 / rise - 1 / decay
    peak_time = math.log(decay / rise) / difference
    peak = (math.exp(-peak_time / decay) - math.exp(-peak_time / rise)) / difference
    return {"jump": 0.0, "kick": 1 / peak, "decay": left, "fading": fading, "transfer": (left - fading) / difference}
