"""How far each system is from what this processor's vector units and memory allow.

The arithmetic bound counts the instructions of a step's equations, and divides by the rates measured for chains of
independent operations. "Equations alone" times them in the first-level cache, with nothing else in the loop.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.timing import SYSTEMS, Timer, header, race, row, stepping, system, timer, title, warmed
from engine.native import jit
from engine.native.builder import INT, KernelWriter
from engine.native.lanes import Emitter, Lanes
from engine.native.struct import Reals, Struct, aligned
from engine.simulation.simulation import Simulation
from engine.stepping.codegen import integrate
from engine.stepping.codegen.functions import lanes_of
from engine.stepping.equations import CONTROL, NETWORK, STEP_SIZE
from engine.stepping.terms import Terms

LANES = 8 if jit.has_wide_registers() else 4  # of the widest register, which the engine uses too
CHAINS, ROUNDS = 12, 2_000_000
NEURONS, STEPS = 128, 10_000
OUTPUTS = ("output 0", "output 1")
Code = tuple[str, str]


class Numbers(Struct):
    values: Reals


def _timer(code: Code, values: np.ndarray, count: int) -> Timer:
    kernel, numbers = jit.load("probe", list(code), 1, lambda: code), Numbers(values=values)
    return timer(lambda: kernel.call(numbers.address), count)


def _operation(operation: Callable[[Lanes, Lanes], Lanes]) -> Timer:
    writer = KernelWriter("probe", 1, Numbers, single=False)
    emit = Emitter(writer.builder, LANES, single=False)
    other, *places = (writer.at("values", LANES * k) for k in range(CHAINS + 1))
    operand = Lanes(emit, emit.load(other))
    with writer.loop(INT(0), INT(ROUNDS), 1):
        for place in places:
            emit.store(operation(Lanes(emit, emit.load(place)), operand).value, place)
    return _timer(writer.finish(), np.ones(LANES * (CHAINS + 1)), ROUNDS * CHAINS)


class _Equations:
    """A step and the outputs of a few uncoupled neurons, with the parameters as constants."""

    def __init__(self, simulation: Simulation) -> None:
        stepper = simulation._machine.recorded.stepper
        spec, self.model, self.program = stepper.spec, stepper.spec.equations, stepper.spec.program
        self.staggered = spec.staggered
        self.constants = dict(zip(self.program.constant_names, stepper.cells.constants.tolist(), strict=True))
        self.rows = (*spec.kept_rows, *NETWORK, *CONTROL, *OUTPUTS)
        self.values = aligned((len(self.rows), NEURONS), float)
        for k, name in enumerate(spec.kept_rows):
            self.values[k] = np.resize(stepper.get(name), NEURONS)

    def write(self, writer: KernelWriter, registers: int, slot: object, step: bool, send: bool) -> None:
        model, emit = self.model, Emitter(writer.builder, LANES * registers, single=False)
        place = {name: writer.at("values", writer.index(k, NEURONS, slot)) for k, name in enumerate(self.rows)}
        own = {name: Lanes(emit, emit.load(pointer)) for name, pointer in place.items()}
        own |= {name: emit.lift(value) for name, value in self.constants.items()}

        def values(terms: Terms, state: list[Lanes]) -> list[Lanes]:
            known = own | dict(zip(model.variables, state, strict=True))
            for term, name in (*self.program.exponentials.items(), *self.program.output_exponentials.items()):
                known[name.name] = lanes_of(emit, (term,), known.__getitem__)[0]
            return lanes_of(emit, terms, known.__getitem__)

        state, results, rates_at = [own[name] for name in model.variables], {}, partial(values, self.program.rates)
        if step and self.staggered:
            state[0] = rates_at(state)[0]
            state[1:] = rates_at(state)[1:]
            results |= zip(model.variables, state, strict=True)
        elif step:
            turn = integrate.turning(own["cos"], own["sin"]) if model.is_rotor else integrate.resting
            state = rates_at(state) if model.is_map else integrate.rk4_step(state, rates_at, own[STEP_SIZE], turn)
            results |= zip(model.variables, state, strict=True)
        if send:
            results |= zip(OUTPUTS, values(self.program.outputs, state), strict=False)
        for name, value in results.items():
            emit.store(value.value, place[name])

    def arithmetic(self) -> list[str]:
        """The instructions for one register of neurons, without loads, stores and copies."""
        writer = KernelWriter("probe", 1, Numbers, single=False)
        self.write(writer, 1, 0, step=True, send=True)
        return re.findall(r"^\s+(v(?!mov|p?broadcast|zero)\w+)", jit.assembly(*writer.finish()), re.MULTILINE)

    def timer(self, registers: int) -> Timer:
        """The step takes so many registers of neurons at once. The outputs are best in a pass of their own."""
        writer = KernelWriter("probe", 1, Numbers, single=False)
        with writer.loop(INT(0), INT(STEPS), 1):
            for step, count in ((True, registers), (False, 4)):
                with writer.loop(INT(0), INT(NEURONS), LANES * count) as slot:
                    self.write(writer, count, slot, step, send=not step)
        return _timer(writer.finish(), self.values, NEURONS * STEPS)


def _rewriting(values: int, neurons: int) -> Timer:
    """Reading and writing so many float64. Few are timed among more, which hides the call's cost."""
    array = np.ones(max(values, 2**15))
    return timer(lambda: [np.negative(array, out=array) for _ in range(100)], 100 * array.size / values * neurons)


def report() -> None:
    multiply, divide = race(_operation(lambda x, y: x * y + y), _operation(lambda x, y: x / y))
    print(f"A {64 * LANES}-bit multiply-add takes {multiply:.2f} ns, and a division {divide:.2f} ns.\n")
    times = ("Arithmetic bound, ns", "Memory bound, ns", "Equations alone, ns", "Whole step, ns")
    header("System", "Method", "Multiplies", "Divisions", "All operations", *times, "Bound over whole step")
    cases = [(name, "rk4-held") for name in SYSTEMS] + [(name, "staggered") for name in list(SYSTEMS)[:2]]
    for name, method in cases:
        simulation = warmed(system(name, method=method))
        equations = _Equations(simulation)
        code = equations.arithmetic()
        products, divisions = (sum(bool(re.match(pattern, each)) for each in code) for pattern in ("vmul|vf", "vdiv"))
        # At most twice as many vector operations as multiplications can start in a given time.
        arithmetic = max(products * multiply, divisions * divide, len(code) * multiply / 2) / LANES
        whole, memory, *alone = race(
            stepping(simulation),
            _rewriting(simulation._machine.recorded.cells.data.size, simulation.scenario.recorded.size),
            *map(equations.timer, (1, 2, 4)),
        )
        share = f"{max(arithmetic, memory) / whole:.0%}"
        counts = (products, divisions, len(code))
        row(title(simulation.scenario), method, *counts, arithmetic, memory, min(alone), whole, share)
