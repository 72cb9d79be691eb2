"""What every projection offers the machine."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from engine.loop.delays import Line
from engine.loop.driver import Pathway
from engine.native import jit
from engine.native.struct import Floats, Struct
from engine.networks.patterns import LinkList
from engine.simulation.delay_line import DelayLine
from engine.simulation.groups import Group
from engine.simulation.parts import State, Stateful
from engine.support.params import Values


class Projection:
    """`pathway` is its record in the loop. A subclass makes `delays`, and gives the pathway a kernel with `_use`."""

    delays: DelayLine
    highest_weight = np.inf

    def __init__(self, name: str, source: Group, target: Group) -> None:
        self.name = name
        self.source = source
        self.target = target
        self.pathway = Pathway(source=source.cells, target=target.cells, line=Line())
        self._own_weights = _OwnWeights(self)
        self.weights_owner = f"{name} weights".strip()  # their name in a snapshot

    def _use(self, kernel: Callable[..., float], title: str, record: Struct, calls: int = 1) -> None:
        self._record = record  # The pathway holds only its address.
        address = jit.kernel(kernel, title, self.source.design.single).address
        self.pathway.update(kernel=address, record=record.address, calls=calls)

    def delay(self, values: Values) -> float:
        """The time that all of its links take under some settings."""
        raise NotImplementedError

    def lag(self, values: Values) -> float:
        """The same in steps."""
        return float(round(self.delay(values) / values["dt"], 9))

    def load(self, values: Values) -> float:
        """The largest conductance that it can add to one neuron."""
        return 0.0

    def advice(self, values: Values) -> str:
        """Sentences on what in its links may make a run unstable."""
        return ""

    def tune(self, values: Values) -> None:
        """Take up the settings that may change mid-run."""
        self.delays.set_lag(self.lag(values))

    def make_room(self, step: int) -> None:
        """Give the delay the memory that it needs, from a step on."""
        self.delays.make_room(step)

    def forget(self) -> None:
        """Drop whatever was worked out from the source's earlier outputs, because those were replaced."""

    def parts(self) -> dict[str, Stateful]:
        """What a snapshot holds, by the names under which it does."""
        return {self.weights_owner: self._own_weights, f"{self.name} delays".strip(): self.delays}

    @property
    def mean_weight(self) -> Floats | None:
        """If its links learn, one number that follows their mean weight."""
        return None

    def links(self) -> LinkList | None:
        """Its single links with their present weights, if it has such."""
        return None

    def set_weights(self, weights: np.ndarray) -> None:
        """Give each of the `links` a new weight."""
        self._own_weights.change_to(weights)

    def restore_weights(self, state: State) -> bool:
        """The weights come before the rest of a snapshot, because the step and the equations' constants follow them.

        Returns whether the links were wired anew.
        """
        before = self.pathway.record
        self._own_weights.restore(state)
        return self.pathway.record != before

    def rewire(self, weights: np.ndarray) -> None:
        """Build the kernel's record again, with these weights."""
        raise NotImplementedError


class _OwnWeights:
    """Fixed weights that the user has set. A snapshot holds them only then, since a network may have many."""

    def __init__(self, projection: Projection) -> None:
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


def most_heard(links: LinkList, normalise: bool) -> float:
    """The largest sum of weights that reaches one neuron."""
    if not len(links.target):
        return 1.0
    total = np.bincount(links.target, links.weight)
    if not normalise:
        return float(total.max())
    count = np.maximum(np.bincount(links.target), 1)
    return float((total / count).max())
