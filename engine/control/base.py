"""What a controller declares."""

from __future__ import annotations

import math
from typing import Any, ClassVar

from engine.params import Param, rounded

SWITCHES = (Param("enabled", False, "whether this controller acts"),)
TARGETING = (
    Param("target", "all", "which neurons get the current", choices=("all", "share", "sites", "hubs", "regions")),
    Param("share", 0.25, "the share of neurons, of hubs or of regions", low=0, high=1, step=0.05),
    Param("sites", (), "the listed neurons or regions, counted from 0, or their names", kind="sites"),
)


def feedback_gain(share: float = 1.0) -> Any:
    return lambda model: rounded(share * model.drive / model.amplitude)


def periods(share: float) -> Any:
    """A default time, on the model's grid of steps."""
    return lambda model: rounded(max(1, round(share * model.period / model.dt)) * model.dt, 9)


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
    both_variables: ClassVar[bool] = False  # is asked for a second current where feedback acts on two
    own_gate: ClassVar[bool] = False  # applies the protocol's gate itself

    @staticmethod
    def current(p: Any, site: Any) -> float:
        """The term that is added to the voltage equation."""
        raise NotImplementedError

    @classmethod
    def reach(cls, p: Any) -> float:
        """How far back in time it reads."""
        return sum(getattr(p, each.name) for each in cls.parameters if each.unit == "time")

    @staticmethod
    def contacts(p: Any) -> int:
        """Into how many groups it divides its targets, each with a current of its own."""
        return 1

    @staticmethod
    def complaint(p: Any, dt: float) -> str:
        """Why these settings do not go together, starting with a parameter's name, or nothing."""
        return ""

    @classmethod
    def search(cls, period: float, amplitude: float, drive: float) -> dict[str, tuple[float, float]]:
        """The ranges that `tune` searches, from the free run's period and amplitude and a telling current."""
        gain = 4 * (drive / amplitude if cls.parameter("gain").unit == "gain" else drive)
        ranges = {
            "gain": (-gain, gain),
            "delay": (0.0, period),
            "frequency": (1 / period, 4 * math.tau / period),
        }
        return {each.name: ranges[each.name] for each in cls.parameters if each.name in ranges}

    @classmethod
    def parameter(cls, name: str) -> Param:
        return next(each for each in cls.parameters if each.name == name)
