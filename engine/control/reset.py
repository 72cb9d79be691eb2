"""Coordinated reset: several contacts stimulate their own neurons in turn (Tass 2003).

A real contact gives a train of fast pulses. Here it gives a steady current for the length of that train or, with a
`width`, the single biphasic pulse of Kromer and Tass (2020).
"""

import math

from engine.control.base import FEW_STEPS, Controller, whole_steps
from engine.control.biphasic import blurred, charge, too_long
from engine.loop.site import Site
from engine.native.primitives import compiled, random_bits
from engine.support.params import Param, Section

ROUND, HEIGHT, CHARGE, CURRENT, PLACE = range(5)


@compiled
def _place(p: Section, site: Site, number: int) -> int:
    """This contact's place in a round. For a shuffled one, each contact draws a number, and the lowest goes first."""
    if not p.order:
        return site.index
    own, place = random_bits(site.key + 2, number, site.index), 0
    for other in range(p.contacts):
        place += random_bits(site.key + 2, number, other) < own
    return place


class Reset(Controller):
    name = "reset"
    parameters = (
        Param("gain", lambda m: 4 * m.drive, "current of a contact during its turn", "", "current"),
        Param(
            "period",
            lambda m: m.period,
            "time for one round of all contacts; keep it near the rhythm's period",
            "T",
            "time",
            1e-6,
        ),
        Param("contacts", 4, "number of contacts, each with its own group of neurons", low=2, high=64),
        Param("on_cycles", 3, "rounds with stimulation", low=1, high=1000),
        Param("off_cycles", 2, "rounds of rest after them", low=0, high=1000),
        Param("charge_balanced", True, "give the charge back during the other contacts' turns"),
        Param(
            "order",
            "fixed",
            "the contacts' order in a round: always the same, or drawn afresh",
            choices=("fixed", "shuffled"),
        ),
        Param(
            "width",
            0.0,
            "make each turn one pulse, whose first phase is this long; 0 for a steady current",
            "",
            "time",
            0,
        ),
        Param("ratio", 2.0, "a pulse's second phase is so many times longer and weaker", low=0.1, high=100, step=0.5),
        Param(
            "radius",
            0.0,
            "share of the network over which a contact's current halves; 0 for groups",
            low=0,
            high=1,
            step=0.005,
        ),
    )
    own_gate = True

    @staticmethod
    def current(p: Section, site: Site) -> float:
        memory, pattern = site.memory, p.on_cycles + p.off_cycles
        if not (p.charge_balanced or p.width):
            rounds = (site.elapsed + site.dt / 2) / p.period
            its_turn = rounds % pattern < p.on_cycles and int(rounds % 1 * p.contacts) == _place(
                p, site, int(rounds) + 1
            )
            return p.gain * site.gate * its_turn
        if site.fresh:
            # A round keeps the gain and the gate that it began with. A step's current comes from the change in the
            # charge across the step, so the balance is exact wherever the turns end.
            rounds = (site.elapsed + site.dt) / p.period
            number = math.ceil(rounds - 1e-9)
            if number != memory[ROUND]:
                memory[ROUND], memory[HEIGHT] = number, p.gain * site.gate * ((number - 1) % pattern < p.on_cycles)
                memory[PLACE] = _place(p, site, number)
            gone = rounds - (number - 1)
            own = min(max(gone - memory[PLACE] / p.contacts, 0.0), 1 / p.contacts)
            held = memory[HEIGHT] * p.period * (own - (gone - own) / (p.contacts - 1)) * (gone < 1 - 1e-9)
            if p.width:  # the pulse starts with the step nearest to its turn
                start = math.floor((number - 1 + memory[PLACE] / p.contacts) * p.period / site.dt + 0.5)
                held = memory[HEIGHT] * charge((round(site.elapsed / site.dt) + 1 - start) * site.dt, p.width, p.ratio)
            memory[CURRENT], memory[CHARGE] = (held - memory[CHARGE]) / site.dt, held
        return memory[CURRENT]

    @staticmethod
    def contacts(p: Section) -> int:
        return int(p.contacts)

    @staticmethod
    def radius(p: Section) -> float:
        return float(p.radius)

    @staticmethod
    def complaint(p: Section, dt: float) -> str:
        return too_long(p, p.period / p.contacts, p.ratio)

    @classmethod
    def caveat(cls, p: Section, dt: float) -> str:
        turn = p.period / p.contacts
        if turn < FEW_STEPS * dt and not math.isclose(turn, whole_steps(turn, dt)):
            return f"period = {p.period:g} gives each contact only {turn / dt:.1f} steps, so their turns are blurred."
        return blurred(p, dt, p.ratio)

    @staticmethod
    def rhythm(p: Section) -> float:
        """The rate at which the turns pass from contact to contact."""
        return float(math.tau * p.contacts / p.period)

    @classmethod
    def rhythm_of_one_neuron(cls, p: Section) -> float:
        return float(math.tau / p.period)

    @classmethod
    def reach(cls, p: Section) -> float:
        return 0.0

    @classmethod
    def search(cls, period: float, amplitude: float, drive: float) -> dict[str, tuple[float, float]]:
        return {"gain": (-8 * drive, 8 * drive), "period": (0.7 * period, 1.3 * period)}
