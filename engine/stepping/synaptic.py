"""A neuron's equations as part of a circuit, where projections and inputs take the place of its own coupling."""

from __future__ import annotations

import functools
from dataclasses import replace

from engine.stepping.cells import INPUT_TOTAL, total_name
from engine.stepping.equations import CONTROL, NETWORK, Equations
from engine.stepping.terms import Level, lift, substituted, symbol

# The first two channels of a neuron's inputs. Any number of synapses with conductances g and reversal potentials E give
# the current sum(g E) - sum(g) v.
PULL = 0  # sum(g E)
CONDUCTANCE = 1  # sum(g)
STEADY_CURRENT = "(steady current)"  # a setting
# A variable that each reset flips between 0 and 1. A reset can lie in any part of a divided step, and this still shows
# it when the step is over.
RESET_PARITY = "(parity of the resets)"


@functools.lru_cache(maxsize=64)
def in_circuit(equations: Equations) -> Equations:
    """All current from outside enters where the control current does."""
    heard = [symbol(name, Level.HELD) for name in NETWORK]
    control = symbol(CONTROL[0], Level.HELD)
    synaptic = heard[PULL] - heard[CONDUCTANCE] * equations.state[0]
    from_inputs = symbol(total_name(INPUT_TOTAL), Level.HELD) + symbol(STEADY_CURRENT, Level.SETTING)
    replaced = dict.fromkeys(heard, lift(0)) | {control: control + from_inputs + synaptic}
    rates = substituted(equations.rates, replaced)
    return _with_reset_parity(replace(equations, rates=rates, outputs=equations.outputs[:1], excitatory=None))


def _with_reset_parity(equations: Equations) -> Equations:
    if not any(jump.is_reset for jump in equations.jumps):
        return equations
    flip = (RESET_PARITY, 1 - symbol(RESET_PARITY, Level.STATE))
    jumps = [
        jump._replace(assignments=(*jump.assignments, flip)) if jump.is_reset else jump for jump in equations.jumps
    ]
    variables = (*equations.variables, RESET_PARITY)
    return replace(equations, variables=variables, rates=(*equations.rates, lift(0)), jumps=tuple(jumps))
