"""The shape of a pulse: a phase of height 1, a gap, and an opposite phase that is `ratio` times longer and weaker."""

import math
from typing import NamedTuple

from engine.loop.pulse_train import first_step
from engine.loop.site import Site
from engine.native.primitives import compiled
from engine.support.params import Idleness, Param, Section, only_with

MOST_LOST = 0.05  # A run warns if its pulses lose this share of their energy.
STRENGTH_SPREAD = Param(
    "strength_spread",
    0.0,
    "each neuron gets its own multiple of the current, from 1 less this to 1 plus this",
    low=0,
    high=1,
    step=0.1,
)
CHARGE_BALANCED = Param("charge_balanced", True, "give the second phase; without it the pulses are monophasic")
IF_BALANCED = only_with("charge_balanced", True)


def second_phase(ratio: float, idle: Idleness) -> tuple[Param, ...]:
    """Its settings, with this default for the ratio."""
    return (
        Param("ratio", ratio, "how many times longer and weaker the second phase is", "", "", 0.1, 100, 0.5, idle=idle),
        Param("gap", 0.0, "pause between a pulse's two phases", "", "time", 0, idle=idle),
    )


@compiled
def charge(age: float, p: Section, is_balanced: bool) -> float:
    """The charge that a pulse has delivered `age` after its start.

    A step's current comes from the change in this charge across the step, so the balance is exact wherever the pulse's
    edges fall.
    """
    given = max(0.0, min(age, p.width))
    if not is_balanced:
        return given
    return max(0.0, min(given, p.width - (age - p.width - p.gap) / p.ratio))


@compiled
def age_after_step(site: Site, onset: float) -> float:
    """How old a pulse is at the end of this step. Its `onset` is in steps since the controller's switch-on.

    A pulse starts at the start of a step, so that a short one keeps its shape.
    """
    step = round(site.elapsed / site.dt)
    return (step + 1 - first_step(onset)) * site.dt


class Shape(NamedTuple):
    """A `ratio` of 0 stands for no second phase."""

    width: float
    gap: float = 0.0
    ratio: float = 0.0

    @property
    def length(self) -> float:
        return self.width * (1 + self.ratio) + self.gap

    @property
    def _depth(self) -> float:
        """That of the second phase."""
        return 1 / self.ratio if self.ratio else 0.0

    @property
    def sharp_energy(self) -> float:
        """The time integral of the squared current."""
        return self.width * (1 + self._depth)

    def energy(self, dt: float) -> float:
        """The same as delivered. A step that holds an edge gets the mean current, which loses some energy."""
        first_end = self.width / dt  # in steps
        second_start = first_end + self.gap / dt
        second_end = self.length / dt
        lost = 0.0
        for step in {math.floor(edge) for edge in (first_end, second_start, second_end)}:
            first = _share_before(first_end, step)  # of this step, that the first phase takes
            second = _share_before(second_end, step) - _share_before(second_start, step)
            mean_square = first + second * self._depth**2
            mean_current = first - second * self._depth
            lost += mean_square - mean_current**2
        return self.sharp_energy - lost * dt

    def too_long(self, room: float) -> str:
        """Why pulses that come so far apart do not fit, or ""."""
        if self.gap >= room:
            return f"gap = {self.gap:g} makes pulses overlap. They are only {room:.4g} apart."
        widest = (room - self.gap) / (1 + self.ratio)
        if self.width > widest:
            return f"width = {self.width:g} makes pulses overlap. The nearest valid value is {widest:.4g}."
        return ""

    def blurred(self, dt: float) -> str:
        """A warning if the step blurs the pulses too much, or ""."""
        lost = 1 - self.energy(dt) / self.sharp_energy if self.width else 0.0
        if lost < MOST_LOST:
            return ""
        return (
            f"width = {self.width:g} is too short for the step of {dt:g}, so pulses lose {lost:.0%} of their energy. "
            "Make both phases whole numbers of steps."
        )


def _share_before(edge: float, step: int) -> float:
    return min(max(edge - step, 0.0), 1.0)


def shape_of(p: Section, is_balanced: bool) -> Shape:
    return Shape(p.width, p.gap, p.ratio) if is_balanced else Shape(p.width)
