"""A sinusoidal current: Batista et al. (2013), Eq. 22; Viana et al. (2012), Eq. 46."""

import math

from engine.control.base import FEW_STEPS, Controller
from engine.loop.site import Site
from engine.support.params import Param, Section, rounded


class Periodic(Controller):
    """A sine current, which takes no notice of the neurons."""

    name = "periodic"
    parameters = (
        Param("gain", lambda m: m.drive, "amplitude", "I_0", "current"),
        Param("frequency", lambda m: rounded(1.5 * math.tau / m.period), "angular frequency", "omega", "rate", 0),
    )

    @staticmethod
    def current(p: Section, site: Site) -> float:
        return p.gain * math.sin(p.frequency * site.time)

    @classmethod
    def caveat(cls, p: Section, dt: float) -> str:
        if p.frequency * dt * FEW_STEPS > math.tau:
            steps = math.tau / p.frequency / dt
            return f"frequency = {p.frequency:g} leaves {steps:.1f} steps to a cycle, and a sine needs {FEW_STEPS}."
        return ""

    @staticmethod
    def rhythm(p: Section) -> float:
        return float(p.frequency)

    @classmethod
    def search(cls, period: float, amplitude: float, drive: float) -> dict[str, tuple[float, float]]:
        return super().search(period, amplitude, drive) | {"gain": (0.0, 6 * drive)}
