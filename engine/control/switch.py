"""A fixed pull while a region's field is high: Reis et al. (2021), Eqs. 7, 8 and 15."""

from typing import Any

from engine.control.base import Controller, field_choice
from engine.params import Param


class Switch(Controller):
    name = "switch"
    parameters = (
        Param("gain", lambda m: m.drive, "size of the pull", "beta", "current"),
        Param(
            "window",
            lambda m: m.dt,
            "the field is averaged over so long, the present included",
            "tau",
            "time",
            0,
        ),
        Param("boost", 0.0, "third level: the pull while the neurons are alike; 0 for none", "", "current"),
        Param("alike", 1.0, "the variance among neurons under which the third level is used", low=0),
        Param("threshold", lambda m: m.level, "the switch is on from this field up", "theta", "field"),
        field_choice("regional"),
    )
    on_grid = ("window",)

    @staticmethod
    def current(p: Any, site: Any) -> float:
        if site.fresh:  # the decision holds for the step
            steps = max(1, round(p.window / site.dt))
            total = site.field
            for age in range(1, steps):
                total += site.past(age * site.dt)
            # Eq. 15 takes the variance of the step before.
            pull = p.boost if p.boost and site.memory[1] else p.gain
            site.memory[1] = site.variance < p.alike
            site.memory[0] = -pull if total / steps >= p.threshold else 0.0
        return site.memory[0]
