"""High-frequency stimulation in charge-balanced biphasic pulses, as in the clinic: Benabid et al. (1991).

Under the hysteresis protocol it is adaptive deep-brain stimulation.
"""

import math

from engine.control.base import Controller, all_but_gain, periods, whole_steps
from engine.control.biphasic import age_after_step, blurred, charge, too_long
from engine.loop.site import Site
from engine.support.params import Param, Section, Value, rounded

# The places in `site.memory`: the latest pulse's number, height and charge so far, and this step's current
NUMBER, HEIGHT, CHARGE, CURRENT = range(4)


def _second_phase(p: Section) -> float:
    """Its length, as a multiple of the first's."""
    if p.charge_balanced:
        return float(p.ratio)
    return 0.0


class Pulses(Controller):
    """A steady train of fast pulses, as in the clinic."""

    name = "pulses"
    parameters = (
        Param("gain", lambda m: 10 * m.drive, "current in the pulse's first phase", "", "current"),
        Param("frequency", lambda m: rounded(6.5 * math.tau / m.period), "angular pulse rate", "", "rate", 1e-9),
        Param("width", periods(1 / 80), "length of the pulse's first phase", "", "time", 0),
        Param("ratio", 3.0, "how many times longer and weaker the second phase is", low=0.1, high=100, step=0.5),
        Param("charge_balanced", True, "give the second phase; without it the pulses are monophasic"),
    )
    own_gate = True
    restarted_by = all_but_gain(parameters)

    @staticmethod
    def current(p: Section, site: Site) -> float:
        memory = site.memory
        if not site.fresh:
            return memory[CURRENT]
        spacing = math.tau / p.frequency / site.dt  # in steps
        middle_of_step = round(site.elapsed / site.dt) + 0.5
        number = math.ceil(middle_of_step / spacing)  # of the latest pulse to start, counted from 1
        if number != memory[NUMBER]:
            memory[NUMBER] = number
            # A pulse keeps the gain and the gate that it began with, or its charge would not cancel.
            memory[HEIGHT] = p.gain * site.gate
            if not p.charge_balanced:  # The charge of the pulse before stays in the tissue.
                memory[CHARGE] = 0.0
        age = age_after_step(site, (number - 1) * spacing)
        unit_charge = charge(age, p.width, p.ratio) if p.charge_balanced else min(age, p.width)
        delivered = memory[HEIGHT] * unit_charge
        memory[CURRENT] = (delivered - memory[CHARGE]) / site.dt
        memory[CHARGE] = delivered
        return memory[CURRENT]

    @staticmethod
    def complaint(p: Section, dt: float) -> str:
        if p.frequency * dt > math.pi:
            return f"frequency = {p.frequency:g} is too high for the step. The highest is {math.pi / dt:.4g}."
        return too_long(p, math.tau / p.frequency, _second_phase(p))

    @classmethod
    def caveat(cls, p: Section, dt: float) -> str:
        return blurred(p, dt, _second_phase(p))

    @staticmethod
    def rhythm(p: Section) -> float:
        return float(p.frequency)

    @staticmethod
    def fitted(period: float, amplitude: float, dt: float) -> dict[str, Value]:
        return {"width": whole_steps(period / 80, dt)}

    @classmethod
    def reach(cls, p: Section) -> float:
        return 0.0

    @classmethod
    def search(cls, period: float, amplitude: float, drive: float) -> dict[str, tuple[float, float]]:
        return {
            "gain": (-60 * drive, 60 * drive),
            "frequency": (2 * math.tau / period, 10 * math.tau / period),
        }
