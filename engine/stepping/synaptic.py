"""A neuron's equations as part of a circuit, where projections and inputs take the place of its own coupling."""

from __future__ import annotations

import functools
from dataclasses import replace

from engine.stepping.cells import INPUT_TOTAL
from engine.stepping.equations import CONTROL, NETWORK, Equations
from engine.stepping.terms import Level, lift, substituted, symbol

# The first two channels of a neuron's inputs. Any number of synapses with conductances g and reversal potentials E give
# the current sum(g E) - sum(g) v.
PULL, CONDUCTANCE = 0, 1
STEADY_CURRENT = "(steady current)"  # a setting


@functools.lru_cache(maxsize=64)
def in_circuit(equations: Equations) -> Equations:
    """All current from outside enters where the control current does."""
    heard = [symbol(name, Level.HELD) for name in NETWORK]
    control = symbol(CONTROL[0], Level.HELD)
    synaptic = heard[PULL] - heard[CONDUCTANCE] * equations.state[0]
    from_inputs = symbol(f"total {INPUT_TOTAL}", Level.HELD) + symbol(STEADY_CURRENT, Level.SETTING)
    replaced = dict.fromkeys(heard, lift(0)) | {control: control + from_inputs + synaptic}
    return replace(
        equations, rates=substituted(equations.rates, replaced), outputs=equations.outputs[:1], excitatory=None
    )
