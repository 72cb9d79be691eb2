"""A fixed negative current, the pull, while a region's field is high: Reis et al. (2021), Eqs. 7, 8 and 15."""

from engine.control.base import Controller, all_but_gain, field_choice, whole_steps
from engine.loop.site import Site
from engine.support.params import Param, Section, Value

# The places in `site.memory`: this step's current, and whether the neurons were alike in the step before
CURRENT, WERE_ALIKE = range(2)


class Switch(Controller):
    """Gives a fixed pull whenever the mean field is high."""

    name = "switch"
    parameters = (
        Param("gain", lambda m: m.drive, "size of the pull, a negative current", "beta", "current"),
        Param("window", lambda m: m.dt, "time over which the field is averaged, up to the present", "tau", "time", 0),
        Param("boost", 0.0, "the pull used while the neurons are alike; 0 always uses the gain", "", "current"),
        Param("alike", 1.0, "neurons count as alike while their variance is below this", low=0),
        Param("threshold", lambda m: m.level, "the pull is on while the field is at least this", "theta", "field"),
        Param("symmetric", False, "pull half as hard, and push as hard while the field is low; the paper does not"),
        field_choice("regional"),
    )
    centre = "threshold"
    on_grid = ("window",)
    restarted_by = all_but_gain(parameters)

    @staticmethod
    def current(p: Section, site: Site) -> float:
        memory = site.memory
        if not site.fresh:  # The decision holds for the step.
            return memory[CURRENT]
        steps = max(1, round(p.window / site.dt))
        total = site.field
        for age in range(1, steps):
            total += site.past(age * site.dt)
        pull = p.gain
        if p.boost and memory[WERE_ALIKE]:  # Eq. 15 takes the variance of the step before.
            pull = p.boost
        memory[WERE_ALIKE] = site.variance < p.alike
        current = 0.0
        if total / steps >= p.threshold:
            current -= pull
        if p.symmetric:
            current += pull / 2
        memory[CURRENT] = current
        return current

    @classmethod
    def caveat(cls, p: Section, dt: float) -> str:
        used = whole_steps(p.window, dt)
        if p.window > dt and abs(used / p.window - 1) > 0.1:
            return f"window = {p.window:g} is not a whole number of steps, so it acts as {used:g}."
        return ""

    @staticmethod
    def fitted(period: float, amplitude: float, dt: float) -> dict[str, Value]:
        """Pulling without pushing includes a steady current, which costs energy and does nothing against the rhythm."""
        return {"symmetric": True}
