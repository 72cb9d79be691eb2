"""What a neuron model declares."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from engine.models.functions import Exponentials
from engine.params import Param

PLAIN_UNITS = {"time": "", "rate": "rad/time", "field": "", "current": "", "gain": ""}
MEMBRANE_UNITS = {"time": "ms", "rate": "rad/ms", "field": "mV", "current": "uA/cm2", "gain": "mS/cm2"}


@dataclass(frozen=True)
class Peak:
    """An event is the highest value of a variable between its rise past `rise` and its fall below `fall`.

    A strong pulse can throw the voltage across both. So with `recovery`, an event counts only if that slower
    variable has fallen and risen again by `swing` since the last one.
    """

    variable: str
    rise: float
    fall: float
    recovery: str = ""
    swing: float = 0.0
    sign: int = 1


@dataclass(frozen=True)
class Turn:
    """An event is a turning point of a slow variable: a maximum if `sign` is 1, and a minimum if it is -1.

    A turn is confirmed once the variable has moved back by a third of the neuron's own recent swings, but by no
    less than `least` and no more than `most`. Both are multiplied by the model's `event_scale`. The first variable
    passes `spike` in a spike. With `needs_spike`, a cycle without one does not count.
    """

    variable: str
    sign: int
    least: float
    most: float
    spike: float
    needs_spike: bool = True


class Model:
    """One neuron's equations. The first variable is the one that is recorded and stimulated.

    `rates`, `output` and `second_field` are plain arithmetic on `engine.models.functions`. In them `p` holds
    the parameters, what `derived` returns, the network's `coupling` and this neuron's own `traits`.
    """

    kind: ClassVar[str]
    title: ClassVar[str]
    variables: ClassVar[tuple[str, ...]]
    traits: ClassVar[tuple[str, ...]] = ()
    parameters: ClassVar[tuple[Param, ...]] = ()
    event: ClassVar[Peak | Turn]
    event_name: ClassVar[str] = "burst"
    units: ClassVar[dict[str, str]] = PLAIN_UNITS

    is_map: ClassVar[bool] = False
    is_rotor: ClassVar[bool] = False  # the state (x, y) turns by its traits `cos` and `sin` each half step
    hears_itself: ClassVar[bool] = False  # all-to-all input is the mean over N, not over the other N - 1
    sums_inputs: ClassVar[bool] = False  # on a graph, inputs add up and are not averaged
    theory: ClassVar[str] = ""  # the model that describes infinitely many of these, coupled all to all
    slope_unit: ClassVar[float] = 0.0  # the slopes of its `curves` are whole multiples of this

    dt: ClassVar[float]
    largest_dt: ClassVar[float]  # above this, results are wrong or diverge
    sample: ClassVar[float]
    coupling: ClassVar[float]
    # Scales of the synchronous state. They set defaults and the spacing of measurements, never a result.
    period: ClassVar[float]
    level: ClassVar[float]  # the mean field's middle
    amplitude: ClassVar[float]  # the mean field's standard deviation
    drive: ClassVar[float]  # a current with a clear effect

    @classmethod
    def variant(cls, p: Any) -> dict[str, Any]:
        """The settings that change the form of the equations. Each variant is compiled apart."""
        return {each.name: getattr(p, each.name) for each in cls.parameters if each.choices}

    @staticmethod
    def derived(p: Any) -> dict[str, float]:
        return {}

    @staticmethod
    def longest_step(p: Any, load: float) -> float:
        """The longest step of RK4 that is accurate under these settings. A longer `dt` is taken in several parts.

        `load` is the largest conductance that coupling and feedback can add to a neuron.
        """
        return math.inf

    @staticmethod
    def event_scale(p: Any) -> float:
        """How far the slow variable moves between two spikes of a burst, in the unit of its `Turn` rule."""
        return 1.0

    @staticmethod
    def draw(p: Any, rng: np.random.Generator, size: int) -> dict[str, Any]:
        """Each neuron's traits and initial state, by name. A variable that is left out starts at 0."""
        raise NotImplementedError

    @staticmethod
    def starts_on_cycle(p: Any) -> bool:
        """Whether the drawn state is replaced by random phases of an isolated neuron's cycle."""
        return False

    @staticmethod
    def curves(curve: Exponentials) -> tuple[Any, ...]:
        """The functions of the first variable that `rates` needs, if the model has a `slope_unit`."""
        return ()

    @staticmethod
    def rates(state: Any, curves: Any, inputs: Any, current: Any, p: Any) -> tuple[Any, ...]:
        """The time derivatives or, for a map, the next state. `inputs` are the network's sums of outputs."""
        raise NotImplementedError

    @staticmethod
    def output(state: Any, p: Any) -> tuple[Any, ...]:
        """What the neuron sends to the network."""
        return (state[0],)

    @staticmethod
    def sends_field(p: Any) -> bool:
        """Whether the output is the recorded variable, so that a neuron's input is its local field."""
        return False

    @staticmethod
    def excitatory_share(p: Any) -> float | None:
        """For all-or-none synapses, the share that excites. The inputs are then (excitation, inhibition)."""
        return None

    @staticmethod
    def second_field(state: Any, p: Any) -> Any:
        """Another quantity whose mean is recorded, or None."""
        return None

    @staticmethod
    def named_fields(field: Any, second: Any, p: Any, size: int) -> dict[str, Any]:
        """The traces that the second field gives."""
        return {}

    @staticmethod
    def turning_rate(p: Any) -> float | None:
        """The carrier's frequency, if feedback acts on both variables. The current is then a pair."""
        return None
