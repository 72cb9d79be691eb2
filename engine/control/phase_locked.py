"""One pulse a cycle, at a chosen phase of the mean field (after Cagnan et al. 2017).

The phase comes from a damped resonator that the measured field drives, so it uses the past alone.
"""

import cmath
import math

from engine.control.base import Controller, all_but_gain, periods, whole_steps
from engine.control.biphasic import CHARGE_BALANCED, IF_BALANCED, STRENGTH_SPREAD, charge, second_phase, shape_of
from engine.loop.site import Site
from engine.native.primitives import compiled
from engine.support.params import Param, Section, Value, rounded

# The places in `site.memory`: the resonator's state, the latest pulse's age and height, and this step's current
REAL, IMAGINARY, AGE, HEIGHT, CURRENT = range(5)


@compiled
def _passes_phase(p: Section, site: Site) -> bool:
    """Advance the resonator by a step. Returns whether a strong enough rhythm passed the chosen phase in that step."""
    memory = site.memory
    damping = 2 * site.dt / p.period
    before = complex(memory[REAL], memory[IMAGINARY])
    after = before * cmath.exp(complex(-damping, math.tau * site.dt / p.period))
    after += 2 * damping * (site.field - site.level)
    memory[REAL] = after.real
    memory[IMAGINARY] = after.imag
    aim = cmath.exp(complex(0.0, -p.phase))  # It turns the chosen phase onto the positive real axis.
    return (before * aim).imag < 0 <= (after * aim).imag and (after * aim).real > p.floor


class PhaseLocked(Controller):
    """Gives one pulse a cycle, at a chosen phase of the rhythm."""

    name = "phase_locked"
    parameters = (
        Param("gain", lambda m: 3 * m.drive, "current in the pulse's first phase", "", "current"),
        Param("phase", 2.0, "when the pulse starts: 0 is the field's peak, pi its trough", "", "rad", -7, 7, 0.2),
        Param("period", lambda m: m.period, "the period that the phase detector expects", "T", "time", 1e-6),
        Param("width", periods(0.2), "length of the pulse's first phase", "", "time", 0),
        *second_phase(2.0, IF_BALANCED),
        CHARGE_BALANCED,
        STRENGTH_SPREAD,
        Param("refractory", 0.0, "the least time from one pulse's start to the next", "", "time", 0),
        Param("floor", lambda m: rounded(m.amplitude / 8), "weaker rhythms get no pulses", "", "field", 0),
    )
    own_gate = True
    restarted_by = all_but_gain(parameters)

    @staticmethod
    def current(p: Section, site: Site) -> float:
        memory = site.memory
        if site.fresh:
            is_due = _passes_phase(p, site)
            length = p.width * (1 + p.ratio) + p.gap if p.charge_balanced else p.width
            if is_due and memory[AGE] >= max(length, p.refractory):
                memory[AGE] = 0.0
                memory[HEIGHT] = p.gain * site.gate
            delivered = charge(memory[AGE] + site.dt, p, p.charge_balanced) - charge(memory[AGE], p, p.charge_balanced)
            memory[CURRENT] = memory[HEIGHT] * delivered / site.dt
            memory[AGE] += site.dt
        return memory[CURRENT]

    @staticmethod
    def complaint(p: Section, dt: float) -> str:
        return shape_of(p, p.charge_balanced).too_long(p.period)

    @classmethod
    def caveat(cls, p: Section, dt: float) -> str:
        return shape_of(p, p.charge_balanced).blurred(dt)

    @staticmethod
    def fitted(period: float, amplitude: float, dt: float) -> dict[str, Value]:
        return {"width": whole_steps(period / 5, dt), "floor": rounded(amplitude / 8)}

    @classmethod
    def reach(cls, p: Section) -> float:
        return 0.0

    @classmethod
    def search(cls, period: float, amplitude: float, drive: float) -> dict[str, tuple[float, float]]:
        return {"gain": (-8 * drive, 8 * drive), "phase": (0.0, math.tau), "period": (period, period)}
