"""High-frequency stimulation in charge-balanced biphasic pulses, as in the clinic: Benabid et al. (1991).

Under one of the clinical protocols it is adaptive deep-brain stimulation.
"""

import math

from engine.control.base import Controller, all_but_gain, periods, whole_steps
from engine.control.biphasic import (
    CHARGE_BALANCED,
    IF_BALANCED,
    STRENGTH_SPREAD,
    age_after_step,
    charge,
    second_phase,
    shape_of,
)
from engine.loop.site import Site
from engine.support.params import Param, Section, Value, rounded

# The places in `site.memory`: the latest pulse's number, height and charge so far, and this step's current. Then the
# steps by which a lower rate has held the train back, now and when the latest pulse began.
NUMBER, HEIGHT, CHARGE, CURRENT, LAG, LAG_AT_ONSET = range(6)


class Pulses(Controller):
    """A steady train of fast pulses, as in the clinic."""

    name = "pulses"
    parameters = (
        Param("gain", lambda m: 10 * m.drive, "current in the pulse's first phase", "", "current"),
        Param("frequency", lambda m: rounded(6.5 * math.tau / m.period), "angular pulse rate", "", "rate", 1e-9),
        Param("width", periods(1 / 80), "length of the pulse's first phase", "", "time", 0),
        *second_phase(3.0, IF_BALANCED),
        CHARGE_BALANCED,
        STRENGTH_SPREAD,
    )
    own_gate = True
    restarted_by = all_but_gain(parameters)

    @staticmethod
    def current(p: Section, site: Site) -> float:
        memory = site.memory
        if not site.fresh:
            return memory[CURRENT]
        spacing = math.tau / p.frequency / site.dt  # in steps
        if site.sets_rate:
            memory[LAG] += 1 - site.gate
        middle_of_step = round(site.elapsed / site.dt) + 0.5 - memory[LAG]
        number = math.ceil(middle_of_step / spacing)  # of the latest pulse to start, counted from 1
        if number != memory[NUMBER]:
            memory[NUMBER] = number
            # A pulse keeps the gain and the gate that it began with, or its charge would not cancel.
            memory[HEIGHT] = p.gain if site.sets_rate else p.gain * site.gate
            memory[LAG_AT_ONSET] = memory[LAG]
            if not p.charge_balanced:  # The charge of the pulse before stays in the tissue.
                memory[CHARGE] = 0.0
        age = age_after_step(site, (number - 1) * spacing + memory[LAG_AT_ONSET])
        delivered = memory[HEIGHT] * charge(age, p, p.charge_balanced)
        memory[CURRENT] = (delivered - memory[CHARGE]) / site.dt
        memory[CHARGE] = delivered
        return memory[CURRENT]

    @staticmethod
    def complaint(p: Section, dt: float) -> str:
        if p.frequency * dt > math.pi:
            return f"frequency = {p.frequency:g} is too high for the step. The highest is {math.pi / dt:.4g}."
        return shape_of(p, p.charge_balanced).too_long(math.tau / p.frequency)

    @staticmethod
    def pause(p: Section) -> float:
        """The time from the end of a pulse to the start of the next."""
        return float(math.tau / p.frequency - shape_of(p, p.charge_balanced).length)

    @staticmethod
    def energy(p: Section, dt: float) -> float:
        """The mean square of the current while no protocol holds it back."""
        return float(p.gain**2 * shape_of(p, p.charge_balanced).energy(dt) * p.frequency / math.tau)

    @classmethod
    def caveat(cls, p: Section, dt: float) -> str:
        return shape_of(p, p.charge_balanced).blurred(dt)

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
