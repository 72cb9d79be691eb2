"""A neuron's equations as terms: all that the code generator knows of a model."""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace

from engine.stepping import shortcuts, staggered
from engine.stepping.rules import Peak, Turn
from engine.stepping.terms import Level, Term, Terms, apply, spelt_out, symbol, walk

NETWORK = ("network 0", "network 1")  # the names of what reaches a neuron from outside
CONTROL = ("control 0", "control 1")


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
        return not (self.is_map or self.is_rotor) and len(self.state) > 1 and all(each is not None for each in slopes)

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
        rates = shortcuts.with_shared_exponentials(shortcuts.without_poles(equations.rates, single))
        rates = rates if equations.is_map else shortcuts.regrouped(rates, equations.state, held)
        rates = staggered.updates(rates, equations.state) if stagger else rates
        self.constants: dict[Term, Term] = {}
        self.exponentials: dict[Term, Term] = {}
        self.rates = self._split(shortcuts.with_bounded_divisors(rates) if single else rates, not equations.is_map)
        self.outputs = self._split(shortcuts.without_poles(equations.outputs, single))
        self.second = self._split(equations.second)
        terms = (*self.rates, *self.outputs, *self.second, *self.exponentials)
        rule = replace(equations.event, scale=None) if isinstance(equations.event, Turn) else equations.event
        form = replace(equations, rates=(), outputs=(), second=(), event=rule)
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
