"""What every projection offers the machine."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from engine.loop.clock import Clock
from engine.loop.driver import Pathway
from engine.native import jit
from engine.native.struct import Floats, Struct
from engine.networks.base import Network, Wiring
from engine.networks.plastic import PlasticWiring
from engine.networks.sparse import LinkList, SparseNetwork
from engine.scenario.parts import Projection
from engine.simulation.parts.delay_line import DelayLine
from engine.simulation.parts.population import RunningPopulation
from engine.simulation.recording.stateful import State, Stateful
from engine.stepping.cells import MOST_SUBSTEPS
from engine.support.params import Values
from engine.support.seeds import stream


class RunningProjection:
    """A subclass makes `delays` and its record in the loop, and then calls `connect`."""

    delays: DelayLine
    wiring: Wiring | None = None
    pathway: Pathway | None = None  # its record, unless that is a `Junction`

    def __init__(
        self,
        projection: Projection,
        network: Network,
        source: RunningPopulation,
        target: RunningPopulation,
        clock: Clock,
    ) -> None:
        self.projection = projection
        self.name = projection.name
        self.network = network
        self.source = source
        self.target = target
        self.scenario = source.scenario
        self.clock = clock
        self.link_lags = self._lags_of_links()
        self._most_heard = 1.0
        self._own_weights = _OwnWeights(self)

    def _lags_of_links(self) -> np.ndarray | None:
        """Each link's own delay in steps, if the links have such."""
        if not isinstance(self.network, SparseNetwork) or self.network.delay is None:
            return None
        has_whole_steps = self.source.model.is_map or self.projection.carries_spikes
        with np.errstate(over="ignore"):  # The delay line refuses a delay that is too long.
            return np.round(self.network.delay / self.scenario["dt"], 0 if has_whole_steps else 9)

    def _delay_line(self, width: int, carries: int) -> DelayLine:
        longest = None if self.link_lags is None else float(self.link_lags.max(initial=0))
        return DelayLine(self.projection.table, self.clock, width, self.source.cells.output.dtype, carries, longest)

    def _address(self, kernel: Callable[..., float], title: str) -> int:
        return jit.kernel(kernel, title, self.source.spec.single).address

    def _use(self, kernel: Callable[..., float], title: str, record: Struct, calls: int = 1) -> None:
        assert self.pathway
        self._record = record  # The pathway holds only its address.
        self.pathway.update(kernel=self._address(kernel, title), record=record.address, calls=calls)

    def connect(self) -> None:
        """Give the loop the links with their present weights."""
        self._most_heard = self._largest_sum_of_weights()
        self._wire()

    def _wire(self) -> None:
        raise NotImplementedError

    def _partners(self) -> int:
        """The sources of each target, if all are linked. A rotor hears itself among them, and a neuron does not."""
        if self.projection.is_recurrent and not self.source.model.is_rotor:
            return max(1, self.source.layout.size - 1)
        return self.source.layout.size

    def _largest_sum_of_weights(self) -> float:
        network = self.network
        if not isinstance(network, SparseNetwork):
            is_sum_over_all = network.inputs == "mean" and not network.normalise
            return self._partners() if is_sum_over_all else 1.0
        if not len(network.target):
            return 1.0
        totals: np.ndarray = np.bincount(network.target, network.weight)
        if network.normalise:
            totals = totals / np.maximum(np.bincount(network.target), 1)
        return float(totals.max())

    def _first_plastic_weights(self, count: int) -> np.ndarray:
        is_like_network = self.projection.stream == "network"
        rng = stream(self.scenario["seed"], "weights" if is_like_network else f"{self.projection.stream} weights")
        return (rng.random(count) < self.scenario[f"{self.projection.plasticity}.start"]).astype(float)

    @property
    def _learning(self) -> PlasticWiring | None:
        return self.wiring if self.projection.plasticity and isinstance(self.wiring, PlasticWiring) else None

    def delay(self, values: Values) -> float:
        """The time that all of its links take under some settings."""
        return float(values[self.projection.delay_key])

    def lag(self, values: Values) -> float:
        """The same in steps."""
        return float(round(self.delay(values) / values["dt"], 9))

    def load(self, values: Values) -> float:
        """The largest conductance that it can add to one neuron."""
        return float(abs(values[self.projection.strength_key]) * self._most_heard)

    def advice(self, values: Values) -> str:
        """Sentences on what in its links may make a run unstable."""
        sentences = []
        if self.load(values) * values["dt"] >= 1:
            key = self.projection.strength_key
            sentences.append(f"{key} gives one neuron a conductance of up to {self.load(values):g}.")
        if self._most_heard > MOST_SUBSTEPS and self.network.has_links:
            sentences.append(f"The weights into one neuron add up to {self._most_heard:g}.")
            sentences.append(self.projection.divergence_advice)
        return " ".join(filter(None, sentences))

    def apply(self, values: Values) -> None:
        """Take up the settings that may change mid-run."""
        self.delays.set_lag(self.lag(values))
        self.network.apply(self.projection.pattern_settings(values))
        if self._learning:
            self._learning.apply(self.scenario.schema.section(values, self.projection.plasticity), values["dt"])

    def make_room(self, step: int) -> None:
        """Give the delay the memory that it needs, from a step on."""
        self.delays.make_room(step)

    def forget(self) -> None:
        """Drop whatever was worked out from the source's earlier outputs, because those were replaced."""
        if self.wiring:
            self.wiring.forget()

    def _named(self, part: str) -> str:
        return f"{self.name} {part}".strip()

    @property
    def weights_owner(self) -> str:
        """The name of the user's weights in a snapshot."""
        return self._named("weights")

    def parts(self) -> dict[str, Stateful]:
        """What a snapshot holds, by the names under which it does."""
        parts: dict[str, Stateful] = {self.weights_owner: self._own_weights, self._named("delays"): self.delays}
        if self._learning:
            parts[self._named("network")] = self._learning.record
        return parts

    @property
    def mean_weight(self) -> Floats | None:
        """If its links learn, one number that follows their mean weight."""
        return self._learning.record.mean if self._learning else None

    @property
    def highest_weight(self) -> float:
        return 1.0 if self._learning else np.inf

    def links(self) -> LinkList | None:
        """Its single links with their present weights, if it has such."""
        network = self.network
        if not isinstance(network, SparseNetwork):
            return None
        return LinkList(network.source, network.target, self._learning.weights if self._learning else network.weight)

    def set_weights(self, weights: np.ndarray) -> None:
        """Give each of the `links` a new weight."""
        if self._learning:
            self._learning.weights = weights
        else:
            self._own_weights.change_to(weights)

    def restore_weights(self, state: State) -> bool:
        """The weights come before the rest of a snapshot, because the step and the equations' constants follow them.

        Returns whether the links were wired anew.
        """
        before = self.wiring
        self._own_weights.restore(state)
        return self.wiring is not before

    def rewire(self, weights: np.ndarray) -> None:
        """Build the kernel's record again, with these weights."""
        assert isinstance(self.network, SparseNetwork)
        self.network.weight = weights
        self.network.has_stencil = False
        self.connect()


class _OwnWeights:
    """Fixed weights that the user has set. A snapshot holds them only then, since a network may have many."""

    def __init__(self, projection: RunningProjection) -> None:
        self._projection = projection
        self._original: np.ndarray | None = None
        self._weights: np.ndarray | None = None

    def change_to(self, weights: np.ndarray) -> None:
        if self._original is None:
            links = self._projection.links()
            assert links
            self._original = links.weight
        self._weights = weights
        self._projection.rewire(weights)

    def state(self) -> State:
        return {} if self._weights is None else {"set": self._weights}

    def restore(self, state: State) -> None:
        saved = state.get("set")
        if saved is self._weights:
            return
        if saved is not None:
            self.change_to(saved)
        elif self._original is not None:
            self._weights = None
            self._projection.rewire(self._original)
