"""The passes that advance a tile's variables, for each method.

Exponentials get passes of their own. They are long chains of operations, so several registers are worked on at
once. The updates that follow need many registers, so they mostly take one or two registers of neurons at a time.
"""

from __future__ import annotations

import contextlib
import functools
import math
from collections.abc import Iterator

from engine.native.builder import INT
from engine.native.lanes import Lanes, exponentials
from engine.stepping.cells import RK4_STAGES, KernelSpec, trial_names
from engine.stepping.codegen import integrate
from engine.stepping.codegen.exchange import receive
from engine.stepping.codegen.integrate import State
from engine.stepping.codegen.tiles import Batch, Tile
from engine.stepping.equations import STEP_SIZE
from engine.stepping.jumps import PULSE, SPARE_ROUNDS, Round
from engine.stepping.terms import Term, Terms, walk

# Parts of a list that has an entry for each variable.
ALL = slice(None)
VOLTAGE = slice(1)
GATES = slice(1, None)
MOST_AT_ONCE = 8  # exponentials that are worked out in step; more would not fit the registers
VOLTAGE_BEFORE = "voltage before"  # the row of the scratch space in which a staggered step leaves the old voltage


def write_stage(tile: Tile, stage: int) -> None:
    """Take differential equations through a stage. Under every method but "rk4" that is a whole step."""
    spec = tile.frame.spec
    if spec.staggered:
        _write_staggered(tile)
    elif not spec.held:
        _write_trial(tile, stage)
    elif spec.method == "euler" and spec.program.exponentials:
        _write_euler(tile)
    elif spec.simple or not spec.program.exponentials:
        with tile.batches(4 if spec.wide else 2) as batch:  # A wide processor has room for twice the neurons.
            batch.prefetch(spec.rows)
            write_whole_step(batch)
    else:
        for trial in range(RK4_STAGES):
            _write_trial(tile, trial)


def write_whole_step(batch: Batch) -> State:
    """Take a step within one pass, and return the new state."""
    state = _stepped(batch, batch.state(), batch.fixed[STEP_SIZE])
    batch.put(batch.spec.equations.variables, state)
    return state


def _stepped(batch: Batch, state: State, dt: Lanes) -> State:
    """The state after a whole step under fixed inputs, with the exponentials worked out on the way."""
    spec = batch.spec
    received = receive(batch)

    def rates_at(trial: State) -> State:
        given = dict(received)
        for term, stand_in in spec.program.exponentials.items():
            (given[stand_in.name],) = batch.evaluate((term,), trial, given)
        return batch.evaluate(spec.program.rates, trial, given)

    if spec.equations.is_map:
        return rates_at(state)
    return integrate.WHOLE_STEPS[spec.method](state, rates_at, dt, _free_motion(batch))


def _free_motion(batch: Batch) -> integrate.Motion:
    if batch.spec.equations.is_rotor:
        return integrate.turning(batch.fixed["cos"], batch.fixed["sin"])
    return integrate.resting


def _write_euler(tile: Tile) -> None:
    spec = tile.frame.spec
    _write_exponentials(tile, 0, spec.program.rates)
    with tile.batches(1) as batch:
        batch.prefetch(spec.rows)
        rates_at = functools.partial(batch.evaluate, spec.program.rates, given=receive(batch))
        state = integrate.euler_step(batch.state(), rates_at, batch.fixed[STEP_SIZE], _free_motion(batch))
        batch.put(spec.equations.variables, state)


def _write_trial(tile: Tile, trial: int) -> None:
    """Go from one trial state of RK4 to the next."""
    spec = tile.frame.spec
    upcoming = _rows_to_prefetch(spec, trial)
    if not spec.program.exponentials:
        with tile.batches(2) as batch:
            batch.prefetch(upcoming)
            _write_next_trial(batch, trial, ALL)
        return
    _write_exponentials(tile, trial, spec.program.rates)
    # The gates and the voltage get a pass each, so that the constants of a pass fit the registers.
    with tile.batches(1) as batch:
        batch.prefetch(upcoming[::2])
        _write_next_trial(batch, trial, GATES)
    with tile.batches(1) as batch:
        batch.prefetch(upcoming[1::2])
        _write_next_trial(batch, trial, VOLTAGE)


def _rows_to_prefetch(spec: KernelSpec, trial: int) -> tuple[str, ...]:
    """The population's rows that a trial uses, unless an earlier trial has just used them."""
    if spec.held:
        return spec.rows if trial == 0 else ()
    if trial == RK4_STAGES - 1:
        return spec.rows
    variables = spec.equations.variables
    used = (*spec.kept_rows, *trial_names(variables, trial), *trial_names(variables, trial + 1))
    return tuple(dict.fromkeys(used))


def _write_next_trial(batch: Batch, trial: int, part: slice) -> None:
    """Store the next trial of some variables. LLVM drops the work that only the others need."""
    spec = batch.spec
    trials = [batch.state(each) for each in range(trial + 1)]
    rates = batch.evaluate(spec.program.rates, trials[-1], receive(batch))
    following = integrate.rk4_stage(trials, rates, batch.fixed[STEP_SIZE], _free_motion(batch))
    batch.put(trial_names(spec.equations.variables, trial + 1)[part], following[part])


def _write_staggered(tile: Tile) -> None:
    """Advance the voltage, and then the gates under the new voltage."""
    spec = tile.frame.spec
    variables = spec.equations.variables
    next_values = spec.program.rates
    _write_exponentials(tile, 0, next_values[VOLTAGE])
    with tile.batches(2) as batch:
        batch.prefetch(spec.rows)
        state = batch.state()
        batch.put(variables[VOLTAGE], batch.evaluate(next_values[VOLTAGE], state, receive(batch)))
        batch.put([VOLTAGE_BEFORE], state[VOLTAGE])
    _write_exponentials(tile, 0, next_values[GATES])
    with tile.batches(1) as batch:
        batch.put(variables[GATES], batch.evaluate(next_values[GATES], batch.state(), receive(batch)))


def half_a_step_ahead(batch: Batch, state: State) -> State:
    """The state in the middle of the next staggered step. The gates are there, and the voltage is extrapolated."""
    voltage, *gates = state
    return [1.5 * voltage - 0.5 * batch.get(VOLTAGE_BEFORE), *gates]


def _write_exponentials(tile: Tile, trial: int, wanted: Terms) -> None:
    """Put the exponentials that some terms need into the scratch space."""
    stand_ins = tile.frame.spec.program.exponentials
    needed = set(walk(wanted))
    for term, stand_in in reversed(stand_ins.items()):  # One exponential may need an earlier one.
        if stand_in in needed:
            needed.update(walk([term]))
    left = {term: stand_in for term, stand_in in stand_ins.items() if stand_in in needed}
    while left:
        unknown = set(left.values())
        ready = {term: left.pop(term) for term in list(left) if unknown.isdisjoint(walk([term]))}
        _write_pass_of_exponentials(tile, trial, ready)


def _write_pass_of_exponentials(tile: Tile, trial: int, stand_ins: dict[Term, Term]) -> None:
    """The more there are, the fewer neurons a batch needs. So a small population wastes few lanes on many."""
    terms = list(stand_ins)
    registers = {1: 4, 2: 2}.get(len(terms), 1)
    parts = math.ceil(len(terms) / MOST_AT_ONCE)
    with tile.batches(registers) as batch:
        for part in range(parts):
            together = terms[part::parts]
            arguments = tuple(term.parts[0] for term in together)
            values = exponentials(batch.evaluate(arguments, batch.state(trial), receive(batch)))
            batch.put([stand_ins[term].name for term in together], values)


def prepare_jumps(tile: Tile, jumps: Round) -> None:
    """Before a step ends, note what is needed to find the jumps in it."""
    with tile.batches(2) as batch:
        batch.put(jumps.carried, batch.evaluate(jumps.first, batch.state()))


def write_jumps(tile: Tile, jumps: Round) -> None:
    """Make each jump that fell into the step just taken. Most batches have none, and skip all this."""
    equations = tile.frame.spec.equations
    most_rounds = len(equations.jumps) + SPARE_ROUNDS
    with tile.batches(2) as batch:
        if PULSE in equations.variables:
            batch.put([PULSE], [batch.emit.lift(0.0)])
        with _if_any_is_due(batch, jumps):
            with tile.frame.loop(INT(0), INT(most_rounds), 1), _if_any_is_due(batch, jumps) as is_due:
                _write_round(batch, jumps, is_due)
            # A jump that was left out would never come, and the neuron would seem silent. So the run diverges.
            with _if_any_is_due(batch, jumps) as is_due:
                voltage = equations.variables[0]
                batch.put([voltage], [is_due.choose(math.nan, batch.get(voltage))])


@contextlib.contextmanager
def _if_any_is_due(batch: Batch, jumps: Round) -> Iterator[Lanes]:
    """Write code that runs only if a neuron of the batch has a jump due. Gives the lanes that have."""
    builder = batch.frame.builder
    (due,) = batch.evaluate(jumps.due, batch.state())
    is_due = due > 0.5
    flags = is_due.packed()
    with builder.if_then(builder.icmp_unsigned("!=", flags, flags.type(0)), likely=False):
        yield is_due


def _write_round(batch: Batch, jumps: Round, is_due: Lanes) -> None:
    """Make each neuron's earliest jump, and take the rest of the step again from there."""
    variables = batch.spec.equations.variables
    state = batch.state()
    carried = batch.evaluate(jumps.following, state)
    after_jump = carried[: len(variables)]
    share_left = carried[len(variables)]
    retaken = _stepped(batch, after_jump, share_left * batch.fixed[STEP_SIZE])
    new_state = [is_due.choose(new, old) for new, old in zip(retaken, state, strict=True)]
    batch.put(jumps.carried, carried)
    batch.put(variables, new_state)
