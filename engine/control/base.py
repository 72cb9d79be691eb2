"""What a controller declares."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

from engine.loop.site import Site
from engine.support.params import Context, Idleness, Param, Scales, Section, Value, first_reason, only_with, rounded

FEW_STEPS = 5  # Anything shorter than this many steps is accurate only if it lasts a whole number of steps.
SWITCHES = (Param("enabled", False, "whether this controller acts"),)


def _only_with_neurons(p: Section, context: Context) -> str:
    return "" if context.has_neurons else "the model has no neurons"


def _only_for_targets(*targets: str) -> Idleness:
    return first_reason(_only_with_neurons, only_with("target", *targets))


TARGETING = (
    Param(
        "target",
        "all",
        "which neurons get the current",
        choices=("all", "share", "sites", "hubs", "regions"),
        idle=_only_with_neurons,
    ),
    Param(
        "share",
        0.25,
        "share of the neurons or regions to stimulate",
        low=0,
        high=1,
        step=0.05,
        idle=_only_for_targets("share", "hubs", "regions"),
    ),
    Param(
        "sites",
        (),
        "neurons or regions to stimulate: numbers from 0, or names",
        kind="sites",
        idle=_only_for_targets("sites", "regions"),
    ),
)


def feedback_gain(share: float = 1.0) -> Callable[[Scales], float]:
    """A default gain, at which the free rhythm gives this `share` of a current with a clear effect."""
    return lambda model: rounded(share * model.drive / model.amplitude)


def whole_steps(time: float, dt: float) -> float:
    """The nearest time on the grid of steps, and at least one step."""
    return rounded(max(1, round(time / dt)) * dt, 9)


def periods(share: float) -> Callable[[Scales], float]:
    """A default time of this `share` of the model's period, on the model's grid of steps."""
    return lambda model: whole_steps(share * model.period, model.dt)


def field_choice(default: str = "global") -> Param:
    return Param(
        "field",
        default,
        "the field that is fed back: the network's, each region's, or each neuron's own input",
        live=False,
        choices=("global", "regional", "local"),
    )


def all_but_gain(parameters: tuple[Param, ...]) -> tuple[str, ...]:
    """The `restarted_by` of a controller whose cycles or pulses would be cut in two by a change of their timing."""
    return tuple(each.name for each in (*parameters, *TARGETING) if each.name != "gain")


class Controller:
    """A rule that turns the measured field into a current.

    Give it a `name`, its `parameters` (one must be `gain`) and a static method `current(p, site)`. That
    method is compiled by numba. `p` holds the parameters as numbers, and `site` the measurement. Times, fields and
    currents are in the model's units. The other attributes and methods are optional. The app's list of controllers
    shows the first line of the class's docstring.

    `state` gives the value at switch-on of each thing that it remembers, by name: a number, an array, or a function
    `(p, dt)` that returns an array. `current` reads and writes it as `site.state.NAME`. It starts afresh, together with
    `site.memory` and `site.elapsed`, only at switch-on, when the sites or an array's length change, and when a setting
    changes that `restarted_by` names.

    Example:
        >>> class Proportional(Controller):
        ...     name = "proportional"
        ...     parameters = (Param("gain", -0.1, "feedback strength", unit="gain"),)
        ...
        ...     @staticmethod
        ...     def current(p, site):
        ...         return p.gain * (site.field - site.level)
    """

    name: ClassVar[str]
    parameters: ClassVar[tuple[Param, ...]]
    state: ClassVar[Mapping[str, Any]] = {}
    restarted_by: ClassVar[tuple[str, ...]] = ()
    same_as: ClassVar[str] = ""  # for the engine's own use: the controller of which this is a further use
    on_grid: ClassVar[tuple[str, ...]] = ("delay",)  # the times that must be whole steps if the model is a map
    centre: ClassVar[str] = ""  # a parameter that `tune` sets to the mean field's middle
    both_variables: ClassVar[bool] = False  # whether it also gives a current for a planar model's second variable
    own_gate: ClassVar[bool] = False  # whether `current` applies `site.gate` itself

    @staticmethod
    def current(p: Section, site: Site) -> float:
        """The term that is added to the voltage equation."""
        raise NotImplementedError

    @classmethod
    def reach(cls, p: Section) -> float:
        """How far back in time it reads."""
        return sum(getattr(p, each.name) for each in cls.parameters if each.unit == "time")

    @staticmethod
    def contacts(p: Section) -> int:
        """Into how many groups it divides its targets, each with a current of its own."""
        return 1

    @staticmethod
    def radius(p: Section) -> float:
        """The share of the network's length over which a contact's current halves, or 0 for groups with sharp edges."""
        return 0.0

    @staticmethod
    def complaint(p: Section, dt: float) -> str:
        """Why these settings do not go together, or "" if they do. The text starts with a parameter's name."""
        return ""

    @classmethod
    def caveat(cls, p: Section, dt: float) -> str:
        """A warning about what the step is too long to resolve, or "". The text starts with a parameter's name."""
        if 0 < getattr(p, "delay", 0) < dt:
            return f"delay = {p.delay:g} is shorter than a step, so it is only estimated. Use dt = {p.delay:g}."
        return ""

    @staticmethod
    def rhythm(p: Section) -> float:
        """The angular frequency of a rhythm that it imposes, or 0."""
        return 0.0

    @classmethod
    def rhythm_of_one_neuron(cls, p: Section) -> float:
        """The same for the current that a single neuron gets. Locking is measured against it."""
        return cls.rhythm(p)

    @classmethod
    def is_conductance(cls) -> bool:
        """Whether its gain multiplies a field, and is not a current itself."""
        return cls.parameter("gain").unit == "gain"

    @staticmethod
    def fitted(period: float, amplitude: float, dt: float) -> dict[str, Value]:
        """Settings that `tune` tries beside the scenario's own, from the free run's period and amplitude."""
        return {}

    @classmethod
    def search(cls, period: float, amplitude: float, drive: float) -> dict[str, tuple[float, float]]:
        """The ranges in which `tune` starts its search. It widens them where they prove too narrow.

        `period` and `amplitude` are those of the run without control, and `drive` is a current with a clear effect.
        """
        gain = 4 * drive
        if cls.is_conductance():
            gain /= amplitude
        ranges = {
            "gain": (-gain, gain),
            "delay": (0.0, period),
            "frequency": (1 / period, 4 * math.tau / period),
        }
        return {each.name: ranges[each.name] for each in cls.parameters if each.name in ranges}

    @classmethod
    def summary(cls) -> str:
        """What it does, in a sentence or two, or "" if it has no docstring."""
        return (cls.__doc__ or "").strip().partition("\n")[0]

    @classmethod
    def parameter(cls, name: str) -> Param:
        """The declaration of one of its own parameters."""
        return next(each for each in cls.parameters if each.name == name)
