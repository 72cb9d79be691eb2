"""A neuron's equations as terms: all that the code generator knows of a model."""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace

from engine.stepping import shortcuts, staggered
from engine.stepping.jumps import Jump, Round, round_of
from engine.stepping.poles import without_poles
from engine.stepping.rules import Peak, Turn
from engine.stepping.terms import Level, Term, Terms, rewritten, spelt_out, symbol, walk

CHANNEL = "network "  # With a number after it, this is the name of what projections bring on one channel.
NETWORK = ("network 0", "network 1", "network 2")  # the channels that a model's own equations can read
CONTROL = ("control 0", "control 1")
# With a number after it, each of these is the name of a value that is drawn anew in each step.
NORMAL = "(normal) "
UNIFORM = "(uniform) "
ONCE = " once"  # After that number, this says that the value is drawn only once for each neuron.
KEY = "(key)"  # the trait from which a neuron's values are drawn
STEP_SIZE = "step size"  # the name of the first constant


def channel_name(number: int) -> str:
    return f"{CHANNEL}{number}"


def is_drawn(name: str) -> bool:
    return name.startswith((NORMAL, UNIFORM))


@dataclass(frozen=True)
class Equations:
    """`rates` are the time derivatives or, for a map, the next state.

    The rates of a rotor (a phase oscillator) leave out its free rotation, which is integrated exactly.
    """

    title: str
    variables: tuple[str, ...]
    traits: tuple[str, ...]  # what differs from neuron to neuron and never changes
    rates: Terms
    outputs: Terms  # what a neuron sends to the network
    second: Terms  # another quantity whose mean is recorded, if there is one
    event: Peak | Turn
    is_map: bool
    is_rotor: bool
    excitatory: float | None  # for all-or-none synapses, the share that excites
    jumps: tuple[Jump, ...] = ()

    @functools.cached_property
    def safe_rates(self) -> Terms:
        """The rates without 0/0, for working them out in NumPy."""
        return without_poles(self.rates, single=False)

    @functools.cached_property
    def state(self) -> Terms:
        return tuple(symbol(name, Level.STATE) for name in self.variables)

    @functools.cached_property
    def is_planar(self) -> bool:
        """Whether control acts on two variables."""
        return any(each.name == CONTROL[1] for each in walk(self.rates))

    @functools.cached_property
    def input_channels(self) -> int:
        """How many channels its inputs have."""
        read = [int(each.name.removeprefix(CHANNEL)) for each in walk(self.rates) if each.name.startswith(CHANNEL)]
        return max(len(NETWORK), max(read, default=0) + 1)

    @functools.cached_property
    def can_stagger(self) -> bool:
        """Whether each rate is linear in its own variable, as in a conductance model."""
        if self.is_map or self.is_rotor or self.jumps or len(self.state) < 2:
            return False
        return all(slope is not None for slope in map(staggered.slope, self.rates, self.state))

    @property
    def sends_field(self) -> bool:
        """Whether a neuron sends its recorded variable, so that its input is its local field."""
        return self.outputs[0] is self.state[0]


class Program:
    """The equations as they are compiled.

    Whatever depends on the settings alone is one of `constants`, which Python works out when a setting changes. An
    exponential is a long chain of operations, so the `exponentials` are worked out first, in a pass of their own.
    So are the `output_exponentials`, once the state has moved. Each table gives the symbol that stands in for a term.
    With `stagger`, the rates are the next values of that method.

    Two programs with the same `text` have the same code.
    """

    def __init__(self, equations: Equations, held: bool, single: bool, stagger: bool = False) -> None:
        self.constants: dict[Term, Term] = {}
        self.exponentials: dict[Term, Term] = {}
        self.output_exponentials: dict[Term, Term] = {}

        def prepared(terms: Terms) -> Terms:
            return self._with_constants(without_poles(terms, single))

        self.rates = self._with_constants(_fast_rates(equations, held, single, stagger))
        self.outputs = prepared(equations.outputs)
        if not equations.is_map:  # A map's whole step is one pass.
            self.rates = _with_exponentials(self.rates, self.exponentials, "exponential")
            self.outputs = _with_exponentials(self.outputs, self.output_exponentials, "output exponential")
        self.second = prepared(equations.second)
        self.jump_round: Round | None = None
        if equations.jumps:
            plain = round_of(equations.jumps, equations.state)
            self.jump_round = Round(
                plain.carried, prepared(plain.first), prepared(plain.due), prepared(plain.following)
            )
        self.text = self._spelt_out(equations)

    @property
    def constant_names(self) -> tuple[str, ...]:
        return (STEP_SIZE, *(each.name for each in self.constants.values()))

    def _with_constants(self, roots: Terms) -> Terms:
        """The roots with a symbol for each largest part that depends on the settings alone."""
        rebuilt: dict[Term, Term] = {}

        def replacement(term: Term) -> Term:
            if term.level == Level.SETTING:
                return _stand_in(term, self.constants, "constant")
            return rebuilt[term]

        for term in walk(roots):
            if term.level != Level.SETTING:
                rebuilt[term] = term.with_parts(map(replacement, term.parts))
        return tuple(map(replacement, roots))

    def _spelt_out(self, equations: Equations) -> str:
        terms = (*self.rates, *self.outputs, *self.second, *self.exponentials, *self.output_exponentials)
        if self.jump_round:
            terms += (*self.jump_round.first, *self.jump_round.due, *self.jump_round.following)
        rule = equations.event
        if isinstance(rule, Turn):
            rule = replace(rule, scale=None)  # A function's text holds its address.
        without_terms = replace(equations, rates=(), outputs=(), second=(), jumps=(), event=rule)
        return f"{without_terms} {len(self.outputs)} {len(self.second)} {spelt_out(terms)}"


def _stand_in(term: Term, table: dict[Term, Term], kind: str) -> Term:
    """The term's symbol in a table. A new term gets a new one."""
    if term not in table:
        table[term] = symbol(f"{kind} {len(table)}", term.level)
    return table[term]


def _with_exponentials(roots: Terms, table: dict[Term, Term], kind: str) -> Terms:
    """The roots with a symbol for each exponential of the state."""

    def replacement(term: Term) -> Term | None:
        if term.operation == "exp" and term.level == Level.STATE:
            return _stand_in(term, table, kind)
        return None

    return rewritten(roots, replacement)


def _fast_rates(equations: Equations, held: bool, single: bool, stagger: bool) -> Terms:
    rates = without_poles(equations.rates, single)
    rates = shortcuts.with_shared_exponentials(rates)
    if not equations.is_map:
        rates = shortcuts.regrouped(rates, equations.state, held)
    if stagger:
        rates = staggered.updates(rates, equations.state)
    if single:
        rates = shortcuts.with_bounded_divisors(rates)
    return rates
