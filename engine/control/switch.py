"""A fixed pull while a region's field is high: Reis et al. (2021), Eqs. 7, 8 and 15."""

from engine.control.base import Controller, field_choice, whole_steps
from engine.loop.site import Site
from engine.support.params import Param, Section, Value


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
        Param("symmetric", False, "pull half as hard, and push as hard while the field is low; the paper does not"),
        field_choice("regional"),
    )
    centre = "threshold"
    keeps_form = True  # above the resting field, a threshold lets the current stop once the rhythm has gone
    on_grid = ("window",)

    @staticmethod
    def current(p: Section, site: Site) -> float:
        if site.fresh:  # the decision holds for the step
            steps = max(1, round(p.window / site.dt))
            total = site.field
            for age in range(1, steps):
                total += site.past(age * site.dt)
            # Eq. 15 takes the variance of the step before.
            pull = p.boost if p.boost and site.memory[1] else p.gain
            site.memory[1] = site.variance < p.alike
            site.memory[0] = (-pull if total / steps >= p.threshold else 0.0) + p.symmetric * pull / 2
        return site.memory[0]

    @classmethod
    def caveat(cls, p: Section, dt: float) -> str:
        used = whole_steps(p.window, dt)
        if p.window > dt and abs(used / p.window - 1) > 0.1:
            return f"window = {p.window:g} is off the grid of steps, and acts as {used:g}."
        return ""

    @staticmethod
    def fitted(period: float, amplitude: float, dt: float) -> dict[str, Value]:
        """A pull alone is half a steady current, which costs energy and does nothing against the rhythm."""
        return {"symmetric": True}
