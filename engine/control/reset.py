"""Coordinated reset: several contacts stimulate their own neurons in turn (Tass 2003).

In its turn a contact gives a steady current or, with a `width`, biphasic pulses: the single one of Kromer and Tass
(2020), or a train as real contacts do.
"""

import math

from engine.control.base import FEW_STEPS, Controller, all_but_gain, whole_steps
from engine.control.biphasic import STRENGTH_SPREAD, age_after_step, charge, second_phase, shape_of
from engine.loop.site import Site
from engine.native.primitives import compiled, random_bits
from engine.support.params import Context, Param, Section, Value, first_reason

# The places in `site.memory`: the round's number and height, the charge so far, this step's current, and the
# contact's place in the round
ROUND, HEIGHT, CHARGE, CURRENT, PLACE = range(5)
FIXED_ORDER = 0  # the first of the choices of `order`
TIE = 1e-9  # A step that ends this close to a round's end, in rounds, ends with it.


def _only_for_pulses(p: Section, context: Context) -> str:
    return "" if p.width else "width = 0"


def _only_for_trains(p: Section, context: Context) -> str:
    return "" if p.pulses > 1 else "pulses = 1"


@compiled
def _pulse_spacing(p: Section) -> float:
    """The time from one pulse of a train to the next."""
    if p.frequency and p.pulses > 1:
        return math.tau / p.frequency
    return p.period / p.contacts / p.pulses


@compiled
def _place(p: Section, site: Site, number: int) -> int:
    """This contact's place in a round. For a shuffled one, each contact draws a number, and the lowest goes first."""
    if p.order == FIXED_ORDER:
        return site.index
    key = site.key + 2  # `noise` and `uniform` use the two keys before it.
    own_draw = random_bits(key, number, site.index)
    place = 0
    for other in range(p.contacts):
        if random_bits(key, number, other) < own_draw:
            place += 1
    return place


@compiled
def _stimulates(p: Section, number: int) -> bool:
    """Whether a round, counted from 1, has stimulation and is not one of rest."""
    return (number - 1) % (p.on_cycles + p.off_cycles) < p.on_cycles


@compiled
def _unbalanced_current(p: Section, site: Site) -> float:
    """A steady current in each step whose middle lies in this contact's turn."""
    rounds = (site.elapsed + site.dt / 2) / p.period
    number = int(rounds) + 1
    turn = int(rounds % 1 * p.contacts)
    if _stimulates(p, number) and turn == _place(p, site, number):
        return p.gain * site.gate
    return 0.0


@compiled
def _charge_in_round(p: Section, site: Site, number: int, gone: float) -> float:
    """What this contact has delivered by the end of this step, when the share `gone` of the round has passed."""
    height = site.memory[HEIGHT]
    turn_start = site.memory[PLACE] / p.contacts  # as a share of the round
    if p.width:
        first_onset = (number - 1 + turn_start) * p.period / site.dt  # in steps
        spacing = _pulse_spacing(p) / site.dt
        middle_of_step = round(site.elapsed / site.dt) + 0.5
        earlier_pulses = min(max(math.ceil((middle_of_step - first_onset) / spacing) - 1, 0), p.pulses - 1)
        return height * charge(age_after_step(site, first_onset + earlier_pulses * spacing), p, True)
    if gone >= 1 - TIE:
        return 0.0
    in_own_turn = min(max(gone - turn_start, 0.0), 1 / p.contacts)
    in_other_turns = gone - in_own_turn
    return height * p.period * (in_own_turn - in_other_turns / (p.contacts - 1))


class Reset(Controller):
    """Several contacts stimulate their own neurons in turn, which splits them into groups."""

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
            "give pulses, whose first phase is this long; 0 for a steady current",
            "",
            "time",
            0,
        ),
        *second_phase(2.0, _only_for_pulses),
        Param("pulses", 1, "number of pulses in a turn", low=1, high=1000, idle=_only_for_pulses),
        Param(
            "frequency",
            0.0,
            "their angular rate; 0 spreads them evenly over the turn",
            "",
            "rate",
            0,
            idle=first_reason(_only_for_pulses, _only_for_trains),
        ),
        STRENGTH_SPREAD,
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
    restarted_by = all_but_gain(parameters)

    @staticmethod
    def current(p: Section, site: Site) -> float:
        if not (p.charge_balanced or p.width):
            return _unbalanced_current(p, site)
        memory = site.memory
        if not site.fresh:
            return memory[CURRENT]
        rounds = (site.elapsed + site.dt) / p.period
        number = math.ceil(rounds - TIE)
        if number != memory[ROUND]:  # A round keeps the gain and the gate that it began with.
            memory[ROUND] = number
            memory[HEIGHT] = 0.0
            if _stimulates(p, number):
                memory[HEIGHT] = p.gain * site.gate
            memory[PLACE] = _place(p, site, number)
        # The current is the change in the charge across the step, so the balance is exact wherever the turns end.
        delivered = _charge_in_round(p, site, number, rounds - (number - 1))
        memory[CURRENT] = (delivered - memory[CHARGE]) / site.dt
        memory[CHARGE] = delivered
        return memory[CURRENT]

    @staticmethod
    def contacts(p: Section) -> int:
        return int(p.contacts)

    @staticmethod
    def radius(p: Section) -> float:
        return float(p.radius)

    @staticmethod
    def complaint(p: Section, dt: float) -> str:
        if not p.width:
            return ""
        turn = p.period / p.contacts
        spacing = _pulse_spacing(p)
        shape = shape_of(p, is_balanced=True)
        if overlap := shape.too_long(min(spacing, turn)):
            return overlap
        fitting = 1 + math.floor((turn - shape.length) / spacing + TIE)
        if p.pulses > fitting:
            return f"pulses = {p.pulses} do not fit into a turn at this frequency. The most is {fitting}."
        return ""

    @classmethod
    def caveat(cls, p: Section, dt: float) -> str:
        turn = p.period / p.contacts
        if turn < FEW_STEPS * dt and not math.isclose(turn, whole_steps(turn, dt)):
            return f"period = {p.period:g} gives each contact only {turn / dt:.1f} steps, so their turns are blurred."
        return shape_of(p, is_balanced=True).blurred(dt)

    @staticmethod
    def rhythm(p: Section) -> float:
        """The rate at which the turns pass from contact to contact."""
        return float(math.tau * p.contacts / p.period)

    @classmethod
    def rhythm_of_one_neuron(cls, p: Section) -> float:
        return float(math.tau / p.period)

    @staticmethod
    def fitted(period: float, amplitude: float, dt: float) -> dict[str, Value]:
        """A strongly coupled network falls back into step during the rounds of rest."""
        return {"off_cycles": 0}

    @classmethod
    def reach(cls, p: Section) -> float:
        return 0.0

    @classmethod
    def search(cls, period: float, amplitude: float, drive: float) -> dict[str, tuple[float, float]]:
        """Rounds near the rhythm's own period tend to entrain the neurons, so slower ones are tried too."""
        return {"gain": (-8 * drive, 8 * drive), "period": (0.7 * period, 3 * period)}
