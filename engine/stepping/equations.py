"""A neuron's equations as terms: all that the code generator knows of a model."""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace

from engine.stepping import shortcuts, staggered
from engine.stepping.jumps import Jump, Round, round_of
from engine.stepping.poles import without_poles
from engine.stepping.rules import Peak, Turn
from engine.stepping.terms import Level, Term, Terms, apply, spelt_out, symbol, walk

NETWORK = ("network 0", "network 1", "network 2")  # the names of what reaches a neuron from outside
CONTROL = ("control 0", "control 1")
NORMAL, UNIFORM = "(normal) ", "(uniform) "  # with a number after it, the name of a value drawn anew in each step
KEY = "(key)"  # the trait from which a neuron's values are drawn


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
    def can_stagger(self) -> bool:
        """Whether each rate is linear in its own variable, as in a conductance model."""
        slopes = map(staggered.slope, self.rates, self.state)
        return (
            not (self.is_map or self.is_rotor or self.jumps)
            and len(self.state) > 1
            and all(each is not None for each in slopes)
        )

    @property
    def sends_field(self) -> bool:
        """Whether a neuron sends its recorded variable, so that its input is its local field."""
        return self.outputs[0] is self.state[0]


class Program:
    """The equations as they are compiled.

    Whatever depends on the settings alone is one of `constants`, which Python works out when a setting changes. An
    exponential is a long chain of operations, so the `exponentials` are worked out first, in a pass of their own.
    With `stagger`, the rates are the next values of that method.
    """

    def __init__(self, equations: Equations, held: bool, single: bool, stagger: bool = False) -> None:
        rates = shortcuts.with_shared_exponentials(without_poles(equations.rates, single))
        rates = rates if equations.is_map else shortcuts.regrouped(rates, equations.state, held)
        rates = staggered.updates(rates, equations.state) if stagger else rates
        self.constants: dict[Term, Term] = {}
        self.exponentials: dict[Term, Term] = {}
        self.rates = self._split(shortcuts.with_bounded_divisors(rates) if single else rates, not equations.is_map)
        self.outputs = self._split(without_poles(equations.outputs, single))
        self.second = self._split(without_poles(equations.second, single))
        self.round: Round | None = None
        if equations.jumps:
            made = round_of(equations.jumps, equations.state)
            self.round = Round(made.carried, *(self._split(without_poles(each, single)) for each in made[1:]))
        terms = (*self.rates, *self.outputs, *self.second, *self.exponentials)
        terms += (*self.round.first, *self.round.due, *self.round.following) if self.round else ()
        rule = replace(equations.event, scale=None) if isinstance(equations.event, Turn) else equations.event
        form = replace(equations, rates=(), outputs=(), second=(), jumps=(), event=rule)
        self.text = f"{form} {len(self.outputs)} {len(self.second)} {spelt_out(terms)}"

    def _split(self, roots: Terms, own_pass: bool = False) -> Terms:
        new: dict[Term, Term] = {}

        def operand(term: Term) -> Term:
            if term.level != Level.SETTING:
                return new[term]
            return self.constants.setdefault(term, symbol(f"constant {len(self.constants)}", Level.SETTING))

        for term in (each for each in walk(roots) if each.level != Level.SETTING):
            new[term] = made = apply(term.operation, *map(operand, term.parts)) if term.parts else term
            if own_pass and term.operation == "exp" and term.level == Level.STATE:
                name = f"exponential {len(self.exponentials)}"
                new[term] = self.exponentials.setdefault(made, symbol(name, Level.STATE))
        return tuple(map(operand, roots))
