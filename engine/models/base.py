"""What a neuron model declares. docs/extending.md walks through one."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from engine.stepping.equations import CONTROL, NETWORK, Equations
from engine.stepping.rules import Peak, Turn
from engine.stepping.terms import Level, Term, Terms, lift, symbol
from engine.support.params import Param, Scales, Section, Values


class Symbols:
    """The `p` of the equations: the model's settings, the network's `coupling`, and this neuron's own traits.

    A setting that cannot change mid-run is its plain value, so `if` may test it.
    """

    def __init__(self, values: Mapping[str, object]) -> None:
        vars(self).update(values)

    def __getattr__(self, name: str) -> Term:
        raise AttributeError(f"The model has no setting or trait called {name}.")


class Inputs(NamedTuple):
    """What reaches a neuron from outside. Where synapses excite or inhibit, the two kinds are the two networks."""

    network: Term  # the other neurons' outputs, averaged or summed as the network says
    second_network: Term  # the same for their second outputs
    control: Term  # the control current
    second_control: Term  # the current on the second variable. Controllers give one only if the equations use it.
    projected: Terms = ()  # what arrives over each of the model's own `projections`


@dataclass(frozen=True)
class Start:
    """Each neuron's first state and its traits, by name.

    A name that is not one of the model's variables is a trait: a constant that differs from neuron to neuron. A
    variable that is left out starts at 0. With `on_cycle`, the given state starts one isolated neuron, and the
    network's neurons start at random phases of the cycle that it settles into.
    """

    values: Mapping[str, ArrayLike]
    on_cycle: bool = False


class Kicks(NamedTuple):
    """Random input at the times of a Poisson process. `rate` and `size` name two of the model's settings."""

    variable: str
    rate: str
    size: str


class OwnProjection(NamedTuple):
    """It carries one of the model's variables back to the model, with a delay."""

    variable: str
    delay: float


class Model:
    """One kind of neuron. Its first variable is the one that is recorded and stimulated."""

    kind: ClassVar[str]
    title: ClassVar[str]
    variables: ClassVar[tuple[str, ...]]
    parameters: ClassVar[tuple[Param, ...]] = ()
    event: ClassVar[Peak | Turn]
    scales: ClassVar[Scales]
    is_map: ClassVar[bool] = False
    is_rotor: ClassVar[bool] = False  # the state (x, y) turns at the trait `frequency`, which `rates` leaves out
    takes_own_steps: ClassVar[bool] = False  # `rates` gives the state after a step of `p.dt`, as resets need
    sends_spikes: ClassVar[bool] = False  # its output is 1 for one step at each spike, so links can be plastic
    kicks: ClassVar[Kicks | None] = None
    sends_gate: ClassVar[bool] = False  # its output is the open share of a synapse, which a projection can carry
    # A model of rates is one unit, whose nuclei are joined by these projections in place of a network.
    projections: ClassVar[tuple[OwnProjection, ...]] = ()
    outcome: ClassVar[str] = "synchrony"  # what a run of it is judged by unless the scenario says otherwise
    theory: ClassVar[str] = ""  # the model that describes infinitely many of these, coupled all to all
    defaults: ClassVar[Values] = {}  # its own, for some of the scenario's keys
    # Only a model from a file has the next three.
    equations: ClassVar[Equations | None] = None  # in place of `rates`, `output` and `second_field`
    rests: ClassVar[bool] = False  # one cell comes to rest under the starting settings
    report: ClassVar[tuple[str, ...]] = ()  # sentences on what was measured and assumed

    @staticmethod
    def start(p: Section, rng: np.random.Generator, size: int) -> Start:
        """The first state and the traits of `size` neurons, drawn from `rng`."""
        raise NotImplementedError

    @staticmethod
    def rates(state: Terms, inputs: Inputs, p: Symbols) -> Terms:
        """The time derivatives or, for a map, the next state."""
        raise NotImplementedError

    @staticmethod
    def output(state: Terms, p: Symbols) -> Terms:
        """What the neuron sends to the network."""
        return (state[0],)

    @staticmethod
    def longest_step(p: Section, load: float, push: float) -> float:
        """The longest step of RK4 that is accurate under these settings. A longer `dt` is taken in several parts.

        `load` is the largest conductance that coupling and feedback can add to a neuron, and `push` the largest
        current that the other controllers give.
        """
        return math.inf

    @classmethod
    def event_under(cls, p: Section) -> Peak | Turn:
        """The rule that suits these settings. A run can take up its levels mid-run, but no other variable or kind."""
        return cls.event

    @classmethod
    def gates(cls) -> dict[str, Term]:
        """What a projection can carry in place of the usual output, by name. These are the model's variables."""
        return {name: symbol(name, Level.STATE) for name in cls.variables}

    @classmethod
    def receptors(cls) -> tuple[str, ...]:
        """The settings to which a projection can add what it carries. They are those that can change mid-run."""
        return tuple(each.name for each in cls.parameters if each.live and not each.choices)

    @staticmethod
    def excitatory_share(p: Section) -> float | None:
        """For all-or-none synapses, the share that excites."""
        return None

    @staticmethod
    def second_field(state: Terms, p: Symbols) -> Terms:
        """Another quantity whose mean is recorded, if there is one."""
        return ()

    @staticmethod
    def named_fields(field: np.ndarray, second: np.ndarray, p: Section, size: int) -> dict[str, np.ndarray]:
        """The traces that the second field gives."""
        return {}


def equations_of(model: type[Model], p: Section) -> Equations:
    """The model's equations in the form that these settings give them."""
    if model.equations:
        return model.equations
    fixed = tuple((each.name, getattr(p, each.name)) for each in model.parameters if not each.live)
    return _traced(model, fixed)  # type: ignore[arg-type]  # mypy does not see that a class is hashable


@functools.lru_cache(maxsize=64)
def _traced(model: type[Model], fixed: tuple[tuple[str, object], ...]) -> Equations:
    """Call the model's methods with symbols in place of numbers. `fixed` holds the settings that are not live."""
    defaults = {each.name: each.default for each in model.parameters}
    settings = Section(**defaults | dict(fixed))
    traits = _traits(model, settings)
    live = {name: symbol(name, Level.SETTING) for name in (*vars(settings), "coupling", "dt")}
    p = Symbols(live | dict(fixed) | {name: symbol(name, Level.HELD) for name in traits})
    state = tuple(symbol(name, Level.STATE) for name in model.variables)
    heard = tuple(symbol("input_unit", Level.SETTING) * symbol(name, Level.HELD) for name in NETWORK)
    control, second_control = (symbol(name, Level.HELD) for name in CONTROL)
    inputs = Inputs(
        network=heard[0],
        second_network=heard[1],
        control=control,
        second_control=second_control,
        projected=heard[: len(model.projections)],
    )
    return Equations(
        title=model.title,
        variables=model.variables,
        traits=traits,
        rates=tuple(map(lift, model.rates(state, inputs, p))),
        outputs=model.output(state, p),
        second=model.second_field(state, p),
        event=model.event,
        is_map=model.is_map or model.takes_own_steps,
        is_rotor=model.is_rotor,
        excitatory=model.excitatory_share(settings),
    )


def _traits(model: type[Model], settings: Section) -> tuple[str, ...]:
    """The names of the constants that differ from neuron to neuron."""
    if model.is_rotor:  # Its frequency reaches the kernel as the cosine and sine of a turn.
        return ("cos", "sin")
    drawn = model.start(settings, np.random.default_rng(0), 1).values
    return tuple(name for name in drawn if name not in model.variables)


def uniform_in(box: Mapping[str, tuple[float, float]], rng: np.random.Generator, size: int) -> dict[str, np.ndarray]:
    """For each name in turn, `size` values that are spread evenly between its two ends."""
    return {name: rng.uniform(low, high, size) for name, (low, high) in box.items()}
