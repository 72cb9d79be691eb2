"""What a file does not say: which variable is the voltage, where current enters, and how cells are coupled."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.ode import roles
from engine.ode.settings import AUTO
from engine.ode.translation import TIME, Cell
from engine.readers.text import quoted
from engine.stepping.equations import CONTROL, KEY, NETWORK, NORMAL, Equations, is_drawn
from engine.stepping.jumps import PULSE, Jump, made
from engine.stepping.rules import Peak, Turn
from engine.stepping.terms import Level, Term, Terms, evaluate, exp, lift, nonzero, substituted, symbol, walk, where
from engine.support.errors import InputError, suggest
from engine.support.naming import key_of

TITLE = "neurons from a file"
DIRECT = "none"  # as model.current: the current is added to the voltage's rate
# No file can use these names.
PROBE = "(probe)"  # the steady current of an isolated cell
GATE = "(synapse)"  # the gate that is added for a synapse
_SMALL_CURRENT = 1e-4
OPENING = 8.0  # during a spike, the built-in synapse opens so many times faster than it closes
Numbers = Mapping[str, float]


class Synapse(NamedTuple):
    """`gate` names a quantity of the file. Without one, a gate opens as the voltage passes `threshold`."""

    gate: str
    threshold: float
    width: float


def deviation(setting: str) -> str:
    """The name of the trait by which a neuron's parameter differs from the setting."""
    return f"{setting} deviation"


def _named(key: str, name: str, known: Mapping[str, object], kind: str) -> str:
    if name.lower() not in known:
        advice = suggest(name, known) if known else "It has none."
        raise InputError(f"{key_of(key)}: the file has no {kind} {quoted(name)}. {advice}")
    return name.lower()


@dataclass(frozen=True)
class Neuron:
    """A cell with a voltage, and a way in for current. A positive current raises the voltage."""

    cell: Cell
    voltage: str
    parameter: str  # the current is added to this one or, if there is none, to the voltage's rate
    sign: float = 1.0

    @classmethod
    def of(cls, cell: Cell, voltage: str, current: str, settings: Numbers) -> Neuron:
        """An empty `voltage` is the first variable, and an empty `current` is looked for only among the usual names."""
        source = cell.source
        if voltage == AUTO:
            voltage = roles.likely_voltages(cell)[0]
        elif not voltage:
            voltage = next(iter(source.rates))
        voltage = _named("voltage", voltage, source.rates, "variable")
        if current == AUTO:
            current = roles.likely_current(cell, voltage, settings)
        elif not current:
            current = roles.current_by_name(cell, voltage)
        if current in (DIRECT, ""):
            return cls(cell, voltage, "")
        neuron = cls(cell, voltage, _named("current", current, source.parameters, "parameter"))
        if roles.parameter_term(cell, neuron.parameter) not in walk(cell.rates.values()):
            raise InputError(
                f"{key_of('current')}: no equation reads {neuron.parameter}, so a current would do nothing."
            )
        first = np.array(list(neuron.first_state(settings).values()))[:, None]
        if neuron.gains(first, settings)[0] < 0:
            return cls(cell, voltage, neuron.parameter, sign=-1.0)
        return neuron

    @property
    def variables(self) -> tuple[str, ...]:
        """The voltage, the rest of the cell's state, and a variable that marks each reset if it has one."""
        names = [self.voltage, *(name for name in self.cell.rates if name != self.voltage)]
        if self.has_reset:
            names.append(PULSE)
        return tuple(names)

    @property
    def has_reset(self) -> bool:
        return any(roles.resets(jump, self.voltage) for jump in self.cell.jumps)

    @property
    def driving(self) -> set[str]:
        """The voltage and the variables that act on it, directly or through others. A counter is not among them."""
        read = {name: roles.variables_in(rate) for name, rate in self.cell.rates.items()}
        for jump in self.cell.jumps:
            for name, value in jump.assignments:
                read[name] |= roles.variables_in(jump.condition, value)
        found = {self.voltage}
        unvisited = [self.voltage]
        while unvisited:
            more = read[unvisited.pop()] - found
            found |= more
            unvisited += more
        return found

    def first_state(self, settings: Numbers) -> dict[str, float]:
        """The file's initial values, after any `global` of direction 0 whose condition they meet."""
        cell = self.cell
        source = cell.source
        given = source.initial | {TIME: source.t0} | {name: settings[each] for name, each in cell.settings.items()}
        state = {name: given.get(name, 0.0) for name in self.variables}

        def value(term: Term) -> float:
            with np.errstate(all="ignore"):
                return float(evaluate([term], lambda name: np.float64({**settings, **state}.get(name, 0.0)))[0])

        due = [each for each in cell.jumps if each.sign == 0 and value(each.condition) == 0]
        return state | {variable.name: value(term) for variable, term in made(due, {}).items()}

    def gains(self, states: np.ndarray, settings: Numbers) -> np.ndarray:
        """By how much a unit of current changes the voltage's rate in each of the states [variable, state]."""
        currents = np.array([[0.0], [_SMALL_CURRENT]])
        known = {**settings, **dict(zip(self.variables, states, strict=True)), PROBE: currents}
        with np.errstate(all="ignore"):
            (rate,) = evaluate(self.isolated().safe_rates[:1], lambda name: np.asarray(known.get(name, 0.0)))
            without_current, with_current = np.broadcast_to(rate, (2, states.shape[1]))
            return np.nan_to_num((with_current - without_current) / _SMALL_CURRENT)

    def quantity(self, key: str, name: str) -> Term:
        """The quantity of the file that the setting `key` names. Raises InputError if there is none."""
        return self.cell.quantities[_named(key, name, self.cell.quantities, "variable, fixed quantity or aux")]

    def _rates(self, current: Term) -> dict[str, Term]:
        rates = {name: self.cell.rates.get(name, lift(0)) for name in self.variables}
        if not self.parameter:
            return rates | {self.voltage: rates[self.voltage] + current}
        entry = roles.parameter_term(self.cell, self.parameter)
        return dict(zip(rates, substituted(rates.values(), {entry: entry + self.sign * current}), strict=True))

    def _jumps(self, *marked: str) -> tuple[Jump, ...]:
        """The file's jumps. A reset also sets the marked variables to 1."""
        marks = tuple((name, lift(1)) for name in marked)
        jumps = list(self.cell.jumps)
        for place, jump in enumerate(jumps):
            if roles.resets(jump, self.voltage):
                jumps[place] = jump._replace(assignments=jump.assignments + marks, is_reset=True)
        return tuple(jumps)

    def isolated(self) -> Equations:
        """One cell without its noise, under a steady current that is the trait PROBE."""
        rates = self._rates(symbol(PROBE, Level.HELD))
        jumps = self._jumps(PULSE)
        drawn = [each for each in walk([*rates.values(), *_terms(jumps)]) if is_drawn(each.name)]
        means = {each: lift(0.0 if each.name.startswith(NORMAL) else 0.5) for each in drawn}
        event = Peak(self.voltage, 1.0, 0.0)
        return self._equations(rates, jumps, (lift(0),), second=(), event=event, traits=(PROBE,), replaced=means)

    def _gate(self, synapse: Synapse) -> tuple[Term, dict[str, Term]]:
        """The open share of the neuron's synapses, and the rate of the variable that is added for it, if one is."""
        v = symbol(self.voltage, Level.STATE)
        if synapse.gate:
            return self.quantity("gate", synapse.gate), {}
        if self.cell.source.is_map:
            return where(v > synapse.threshold, 1.0, 0.0), {}
        gate = symbol(GATE, Level.STATE)
        release = 1 / (1 + exp((synapse.threshold - v) / synapse.width))
        opening = 0 if self.has_reset else OPENING * (1 - gate) * release  # A reset opens the gate itself.
        return gate, {GATE: (opening - gate) / nonzero(symbol("decay", Level.SETTING))}

    def coupled(self, event: Peak | Turn, synapse: Synapse | None, spread: list[str], record: str) -> Equations:
        """A cell in a network. `spread` lists the settings that differ between neurons."""
        v = symbol(self.voltage, Level.STATE)
        first_sum, second_sum = (symbol(name, Level.HELD) for name in NETWORK[:2])
        strength = symbol("coupling", Level.SETTING) * symbol("input_unit", Level.SETTING)
        added_rates: dict[str, Term] = {}
        if synapse is None:
            # Each neuron also sends a 1. Its sum is the weight of a neuron's links, so equal voltages give no current.
            outputs: Terms = (v, lift(1))
            heard = first_sum - v * second_sum
        else:
            heard = first_sum * (symbol("reversal", Level.SETTING) - v)
            gate, added_rates = self._gate(synapse)
            outputs = (gate,)
        rates = self._rates(symbol(CONTROL[0], Level.HELD) + strength * heard) | added_rates
        recorded = (self.quantity("record", record),) if record else ()
        settings = [symbol(name, Level.SETTING) for name in spread]
        varied = {each: each + symbol(deviation(each.name), Level.HELD) for each in settings}
        jumps = self._jumps(PULSE, *added_rates)
        traits = tuple(map(deviation, spread))
        if any(is_drawn(each.name) for each in walk([*rates.values(), *outputs, *recorded, *_terms(jumps)])):
            traits += (KEY,)
        return self._equations(rates, jumps, outputs, recorded, event, traits, varied)

    def _equations(
        self,
        rates: dict[str, Term],
        jumps: tuple[Jump, ...],
        outputs: Terms,
        second: Terms,
        event: Peak | Turn,
        traits: tuple[str, ...],
        replaced: dict[Term, Term],
    ) -> Equations:
        """The equations, with each term among the keys of `replaced` swapped for its value."""

        def rebuilt(jump: Jump) -> Jump:
            condition, *values = substituted(jump.terms, replaced)
            names = [name for name, _ in jump.assignments]
            return jump._replace(condition=condition, assignments=tuple(zip(names, values, strict=True)))

        return Equations(
            title=TITLE,
            variables=tuple(rates),
            traits=traits,
            rates=substituted(rates.values(), replaced),
            outputs=substituted(outputs, replaced),
            second=substituted(second, replaced),
            event=event,
            is_map=self.cell.source.is_map,
            is_rotor=False,
            excitatory=None,
            jumps=tuple(map(rebuilt, jumps)),
        )


def _terms(jumps: tuple[Jump, ...]) -> list[Term]:
    return [term for jump in jumps for term in jump.terms]
