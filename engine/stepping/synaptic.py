"""A neuron's equations as part of a system: what reaches it besides control, and what it sends."""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace

from engine.stepping.cells import INPUT_TOTAL, total_name
from engine.stepping.equations import CONTROL, NETWORK, Equations, channel_name
from engine.stepping.terms import Level, Term, Terms, lift, substituted, symbol

# Any number of synapses with conductances g and reversal potentials E give the current sum(g E) - sum(g) v. The two
# sums are the first two channels of a neuron's inputs.
PULL = 0  # sum(g E)
CONDUCTANCE = 1  # sum(g)
# Two settings
STEADY_CURRENT = "(steady current)"
REVERSAL = "(reversal)"
# A variable that each reset flips between 0 and 1. A reset can lie in any part of a divided step, and this still shows
# it when the step is over.
RESET_PARITY = "(parity of the resets)"


@dataclass(frozen=True)
class Connections:
    """What a population needs of its equations.

    With `is_direct`, one projection fills the inputs in, and the equations apply its strength, which is the setting
    `coupling`. Otherwise any number of projections add to the channels: first the two of the conductances, then those
    of the model's own synapse, and then one for each of the `receptors`.
    """

    is_direct: bool = False
    has_conductances: bool = False
    has_own_synapse: bool = False
    receptors: tuple[str, ...] = ()  # settings to which projections add
    own_outputs: int = 1  # how many of the model's outputs it sends
    is_heard: bool = True  # whether any projection carries those
    gates: Terms = ()  # what it sends after those
    has_outside_current: bool = False  # from inputs or from disease
    is_watched: bool = False  # whether its spikes are looked for at every step

    def output_of(self, gate: Term) -> int:
        return self.own_outputs + self.gates.index(gate)

    @property
    def own_channel(self) -> int:
        """The first of the two channels of the model's own synapse."""
        return 2 * self.has_conductances

    def channel_of(self, receptor: str) -> int:
        return self.own_channel + 2 * self.has_own_synapse + self.receptors.index(receptor)


def _channel(number: int) -> Term:
    return symbol(channel_name(number), Level.HELD)


def _synaptic_current(equations: Equations, connections: Connections) -> Term:
    v = equations.state[0]
    if not connections.is_direct:
        return _channel(PULL) - _channel(CONDUCTANCE) * v
    strength = symbol("coupling", Level.SETTING) * symbol("input_unit", Level.SETTING)
    return strength * _channel(0) * (symbol(REVERSAL, Level.SETTING) - v)


def _replacements(equations: Equations, connections: Connections) -> dict[Term, Term]:
    """All current from outside enters where the control current does."""
    control = symbol(CONTROL[0], Level.HELD)
    current = control
    if connections.has_outside_current:
        current += symbol(total_name(INPUT_TOTAL), Level.HELD) + symbol(STEADY_CURRENT, Level.SETTING)
    if connections.has_conductances:
        current += _synaptic_current(equations, connections)
    replaced = {control: current}
    for number in range(len(NETWORK)):
        moved = _channel(connections.own_channel + number)
        replaced[_channel(number)] = moved if connections.has_own_synapse else lift(0)
    for receptor in connections.receptors:
        setting = symbol(receptor, Level.SETTING)
        replaced[setting] = setting + _channel(connections.channel_of(receptor))
    return replaced


def _own_outputs(equations: Equations, connections: Connections) -> Terms:
    """An output that nobody hears is not worked out, and the first variable takes its place."""
    outputs = equations.outputs[: connections.own_outputs]
    if connections.is_heard:
        return outputs
    return tuple(equations.state[0] if each.parts else each for each in outputs)


@functools.lru_cache(maxsize=64)
def connected(equations: Equations, connections: Connections) -> Equations:
    """The equations with these connections."""
    equations = replace(
        equations,
        rates=substituted(equations.rates, _replacements(equations, connections)),
        outputs=(*_own_outputs(equations, connections), *connections.gates),
        excitatory=equations.excitatory if connections.has_own_synapse else None,
    )
    return _with_reset_parity(equations) if connections.is_watched else equations


def _with_reset_parity(equations: Equations) -> Equations:
    if not any(jump.is_reset for jump in equations.jumps):
        return equations
    flip = (RESET_PARITY, 1 - symbol(RESET_PARITY, Level.STATE))
    jumps = [
        jump._replace(assignments=(*jump.assignments, flip)) if jump.is_reset else jump for jump in equations.jumps
    ]
    variables = (*equations.variables, RESET_PARITY)
    return replace(equations, variables=variables, rates=(*equations.rates, lift(0)), jumps=tuple(jumps))
