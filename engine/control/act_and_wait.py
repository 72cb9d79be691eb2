"""Act-and-wait control: Ratas and Pyragas (2014), Eqs. 1, 3, 25 and 30, and Appendix B.

The controller alternates between a wait, in which it records the field, and an act, in which it plays that back.
"""

import math

from engine.control.base import FEW_STEPS, Controller, all_but_gain, feedback_gain, field_choice, periods, whole_steps
from engine.loop.electrode import FAR
from engine.loop.site import Site
from engine.native.primitives import compiled
from engine.support.params import Context, Param, Section

HEIGHT = 2  # the place in `site.memory` of an act's gain; places 0 and 1 hold the recording's mean for each variable
MIDDLE = 0.500001  # The middle of a step, moved on a little so that rounding never decides a tie.


@compiled
def _playback(p: Section, site: Site, ago: float, newest: int, oldest: int) -> float:
    """The recorded field. Where feedback acts on two variables, it is rotated by the angle of the complex gain."""
    own = site.recorded(site.channel, ago, newest, oldest) - p.baseline
    if not site.planar:
        return own
    angle = site.turning * p.delay + p.phase
    other = site.recorded(1 - site.channel, ago, newest, oldest) - p.baseline
    sign = 1 if site.channel else -1
    return own * math.cos(angle) + other * math.sin(angle) * sign


@compiled
def _mean_playback(p: Section, site: Site, steps: int, oldest: int) -> float:
    """The mean of the playback (Eq. 29), with the integrator's own weights, so that the charge cancels exactly."""
    total = 0.0
    for step in range(steps):
        if site.stages == 1:
            total += _playback(p, site, p.delay - step * site.dt, 0, oldest)
            continue
        for halves in range(3):  # RK4 weighs a step's start, middle and end as Simpson's rule does.
            weight = 4 / 6 if halves == 1 else 1 / 6
            total += weight * _playback(p, site, p.delay - (step + halves / 2) * site.dt, 0, oldest)
    return total / steps


def _only_in_a_plane(p: Section, context: Context) -> str:
    return "" if context.is_planar else "the model takes feedback on one variable only"


class ActAndWait(Controller):
    """Records the mean field, then plays it back, in turn. So one electrode can do both."""

    name = "act_and_wait"
    parameters = (
        Param("gain", feedback_gain(), "feedback strength; the current has the opposite sign", "P", "gain"),
        Param("delay", periods(0.925), "delay, and length of an act; 0 is proportional feedback", "tau_a", "time", 0),
        Param("wait", 0.0, "length of a wait; 0 makes it as long as an act", "tau_w", "time", 0),
        Param("charge_balanced", False, "subtract the recording's mean before playing it back"),
        Param("baseline", 0.0, "subtracted from the recording; the paper has none", "", "field"),
        Param(
            "phase",
            0.0,
            "angle added to Omega tau in two-variable feedback",
            "",
            "rad",
            -7,
            7,
            0.1,
            idle=_only_in_a_plane,
        ),
        field_choice(),
    )
    on_grid = ("delay", "wait")
    centre = "baseline"
    both_variables = True
    own_gate = True
    restarted_by = all_but_gain(parameters)

    @staticmethod
    def current(p: Section, site: Site) -> float:
        if p.delay == 0:  # In this limit it is proportional feedback, which acts for half of the time.
            if p.charge_balanced:
                return 0.0
            return -p.gain * site.gate / 2 * _playback(p, site, 0.0, 0, FAR)
        wait = p.wait or p.delay
        cycle = wait + p.delay
        # The paper's switch G keeps, for a whole step, the value that it has in the middle of that step.
        into_act = (site.elapsed + MIDDLE * site.dt) % cycle - wait
        if into_act < 0:
            return 0.0
        # Only samples from the wait are read. Unless the times are whole steps, their number varies from cycle to
        # cycle. The first sample is skipped if it carries the artefact of the act before.
        newest = int(into_act / site.dt)
        oldest = int((wait + into_act) / site.dt)
        if site.electrode.artefact:
            oldest -= 1
        if p.charge_balanced and newest == 0 and site.fresh:
            steps = math.ceil((p.delay - into_act) / site.dt)
            site.memory[site.channel] = _mean_playback(p, site, steps, oldest)
            # The gain stays fixed during an act, or the charge would not cancel.
            site.memory[HEIGHT] = p.gain * site.gate
        gain = site.memory[HEIGHT] if p.charge_balanced else p.gain * site.gate
        # Unless the times are whole steps, an act can outlast the recording by part of a step. The last sample is then
        # held.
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
        nearest = whole_steps(p.delay, dt)
        if 0 < p.delay < 2 * FEW_STEPS * dt and not math.isclose(p.delay, nearest):
            return f"delay = {p.delay:g} is short and off the grid of steps, so the acts differ. Use {nearest:g}."
        return ""

    @staticmethod
    def rhythm(p: Section) -> float:
        """The field's offset is switched on and off with each act, and that is a periodic drive."""
        if not p.delay:
            return 0.0
        wait = p.wait or p.delay
        return math.tau / (p.delay + wait)

    @classmethod
    def search(cls, period: float, amplitude: float, drive: float) -> dict[str, tuple[float, float]]:
        return super().search(period, amplitude, drive) | {"delay": (period / 40, 1.1 * period)}
