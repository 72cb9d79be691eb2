"""Record the field, then play it back: Ratas and Pyragas (2014), Eqs. 1, 3, 25 and 30, and Appendix B."""

import math

from engine.control.base import FEW_STEPS, Controller, feedback_gain, field_choice, periods, whole_steps
from engine.loop.site import Site
from engine.native.primitives import compiled
from engine.support.params import Param, Section

HEIGHT = 2  # in memory, after the recording's mean for each variable
MIDDLE = 0.500001  # of a step; just past it, so that rounding never decides a tie


@compiled
def _playback(p: Section, site: Site, ago: float, newest: int, oldest: int) -> float:
    """The recording, turned by the complex gain's argument where feedback acts on both variables."""
    own = site.recorded(site.channel, ago, newest, oldest) - p.baseline
    if not site.planar:
        return own
    angle = site.turning * p.delay + p.phase
    other = site.recorded(1 - site.channel, ago, newest, oldest) - p.baseline
    return own * math.cos(angle) + other * math.sin(angle) * (1 if site.channel else -1)


@compiled
def _mean_playback(p: Section, site: Site, steps: int, oldest: int) -> float:
    """Eq. 29, weighted as the integrator will weight the current, so that the charge cancels exactly."""
    total = 0.0
    for k in range(steps):
        for stage in range(3 if site.stages > 1 else 1):
            weight = 1.0 if site.stages == 1 else 4 / 6 if stage == 1 else 1 / 6
            total += weight * _playback(p, site, p.delay - (k + stage / 2) * site.dt, 0, oldest)
    return total / steps


class ActAndWait(Controller):
    name = "act_and_wait"
    parameters = (
        Param("gain", feedback_gain(), "feedback strength; the current has the opposite sign", "P", "gain"),
        Param("delay", periods(0.925), "act time and delay; 0 gives the proportional limit", "tau_a", "time", 0),
        Param("wait", 0.0, "wait time; 0 makes it equal to the act time", "tau_w", "time", 0),
        Param("charge_balanced", False, "take the recording's mean off before playing it back"),
        Param("baseline", 0.0, "taken off the recording first; the paper has none", "", "field"),
        Param("phase", 0.0, "with both variables: the gain's argument beyond Omega tau", "", "rad", -7, 7, 0.1),
        field_choice(),
    )
    on_grid = ("delay", "wait")
    centre = "baseline"
    both_variables = own_gate = True

    @staticmethod
    def current(p: Section, site: Site) -> float:
        if p.delay == 0:
            return 0.0 if p.charge_balanced else -p.gain * site.gate / 2 * _playback(p, site, 0.0, 0, 2**30)
        wait = p.wait or p.delay
        cycle = wait + p.delay
        into_act = (site.elapsed + MIDDLE * site.dt) % cycle - wait  # G holds its mid-step value for the step
        if into_act < 0:
            return 0.0
        # Only samples of the wait are read, and off the grid their number varies from cycle to cycle. The first
        # still carries the artefact of the act before.
        newest = int(into_act / site.dt)
        oldest = int((wait + into_act) / site.dt) - (site.electrode.artefact != 0)
        if p.charge_balanced and newest == 0 and site.fresh:
            steps = math.ceil((p.delay - into_act) / site.dt)
            site.memory[site.channel] = _mean_playback(p, site, steps, oldest)
            site.memory[HEIGHT] = p.gain * site.gate  # kept for the act, or it would leave charge behind
        gain = site.memory[HEIGHT] if p.charge_balanced else p.gain * site.gate
        # Off the grid an act can outlast the recording by part of a step. The last sample then holds.
        ago = max(p.delay, (newest + site.electrode.fraction) * site.dt)
        return -gain * (_playback(p, site, ago, newest, oldest) - site.memory[site.channel])

    @staticmethod
    def complaint(p: Section, dt: float) -> str:
        if 0 < p.delay < dt:
            return f"delay = {p.delay:g} is shorter than a step. Use {dt:g} or more, or 0 for the limit."
        if 0 < p.wait < p.delay:
            return f"wait = {p.wait:g} is shorter than the act time. Use {p.delay:g} or more, or 0 for equal."
        return ""

    @classmethod
    def caveat(cls, p: Section, dt: float) -> str:
        if 0 < p.delay < FEW_STEPS * dt and not math.isclose(p.delay, whole_steps(p.delay, dt)):
            nearest = whole_steps(p.delay, dt)
            return f"delay = {p.delay:g} is short and off the grid of steps, so the acts differ. Use {nearest:g}."
        return ""

    @staticmethod
    def rhythm(p: Section) -> float:
        """The field's offset is switched on and off with each act, and that is a periodic drive."""
        return math.tau / (p.delay + (p.wait or p.delay)) if p.delay else 0.0

    @classmethod
    def search(cls, period: float, amplitude: float, drive: float) -> dict[str, tuple[float, float]]:
        return super().search(period, amplitude, drive) | {"delay": (period / 40, 1.1 * period)}
