"""What a controller declares."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import ClassVar

from engine.loop.site import Site
from engine.support.params import Param, Scales, Section, Value, rounded

FEW_STEPS = 5  # anything that lasts fewer is resolved only if it lies on the grid of steps
SWITCHES = (Param("enabled", False, "whether this controller acts"),)
TARGETING = (
    Param("target", "all", "which neurons get the current", choices=("all", "share", "sites", "hubs", "regions")),
    Param("share", 0.25, "the share of neurons, of hubs or of regions", low=0, high=1, step=0.05),
    Param("sites", (), "the listed neurons or regions, counted from 0, or their names", kind="sites"),
)


def feedback_gain(share: float = 1.0) -> Callable[[Scales], float]:
    return lambda model: rounded(share * model.drive / model.amplitude)


def whole_steps(time: float, dt: float) -> float:
    """The nearest time on the grid of steps, and at least one step."""
    return rounded(max(1, round(time / dt)) * dt, 9)


def periods(share: float) -> Callable[[Scales], float]:
    """A default time, on the model's grid of steps."""
    return lambda model: whole_steps(share * model.period, model.dt)


def field_choice(default: str = "global") -> Param:
    return Param(
        "field",
        default,
        "the field that is fed back: the network's, each region's, or each neuron's own input",
        live=False,
        choices=("global", "regional", "local"),
    )


class Controller:
    """A rule that turns the measured field into a current.

    Give it a `name`, its `parameters` (one must be `gain`) and a static method `current(p, site)`. That
    method is compiled by numba. `p` holds the parameters as numbers, and `site` the measurement.
    """

    name: ClassVar[str]
    parameters: ClassVar[tuple[Param, ...]]
    on_grid: ClassVar[tuple[str, ...]] = ("delay",)  # times that a map needs in whole steps
    centre: ClassVar[str] = ""  # a parameter that `tune` sets to the mean field's middle
    keeps_form: ClassVar[bool] = False  # `tune` tries the scenario's own form beside the fitted one
    both_variables: ClassVar[bool] = False  # is asked for a second current where feedback acts on two
    own_gate: ClassVar[bool] = False  # applies the protocol's gate itself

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
    def complaint(p: Section, dt: float) -> str:
        """Why these settings do not go together, starting with a parameter's name, or nothing."""
        return ""

    @classmethod
    def caveat(cls, p: Section, dt: float) -> str:
        """What the step cannot resolve, starting with a parameter's name, or nothing. It becomes a warning."""
        if 0 < getattr(p, "delay", 0) < dt:
            return f"delay = {p.delay:g} is shorter than a step, so it is only estimated. Use dt = {p.delay:g}."
        return ""

    @staticmethod
    def rhythm(p: Section) -> float:
        """The angular frequency of a rhythm that it imposes, or 0. Locking is measured against it."""
        return 0.0

    @classmethod
    def is_conductance(cls) -> bool:
        """Whether its gain multiplies a field, and is not a current itself."""
        return cls.parameter("gain").unit == "gain"

    @staticmethod
    def fitted(period: float, amplitude: float, dt: float) -> dict[str, Value]:
        """Settings that `tune` fixes before it searches, from the free run's period and amplitude."""
        return {}

    @classmethod
    def search(cls, period: float, amplitude: float, drive: float) -> dict[str, tuple[float, float]]:
        """The ranges that `tune` searches, from the free run's period and amplitude and a telling current."""
        gain = 4 * (drive / amplitude if cls.is_conductance() else drive)
        ranges = {
            "gain": (-gain, gain),
            "delay": (0.0, period),
            "frequency": (1 / period, 4 * math.tau / period),
        }
        return {each.name: ranges[each.name] for each in cls.parameters if each.name in ranges}

    @classmethod
    def parameter(cls, name: str) -> Param:
        return next(each for each in cls.parameters if each.name == name)
