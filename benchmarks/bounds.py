"""How far each system is from what this processor's vector units and memory allow.

A step's arithmetic, alone and for one 256-bit register of neurons, is compiled and its instructions counted.
The processor's rates are measured with chains of independent operations, and by rewriting the state.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from types import SimpleNamespace

import numpy as np

from benchmarks.timing import SYSTEMS, best, header, nanoseconds, row, system, warmed
from engine.loop import integrate
from engine.native import jit
from engine.native.builder import DOUBLE, INT, KernelBuilder
from engine.native.lanes import Emitter, Lanes
from engine.native.struct import Reals, Struct
from engine.simulation import Simulation

LANES, CHAINS, ROUNDS = 4, 12, 2_000_000


class Numbers(Struct):
    values: Reals


def _kernel(body: Callable[[KernelBuilder, Callable[[int], Lanes]], list[Lanes]]) -> tuple[str, str]:
    builder = KernelBuilder("probe", 1, Numbers, single=False)
    emit = Emitter(builder.b, LANES, single=False)
    for k, result in enumerate(body(builder, lambda k: Lanes(emit, emit.load(builder.at("values", LANES * k))))):
        emit.store(result.value, builder.at("values", LANES * k))
    builder.b.ret(DOUBLE(0))
    return str(builder.module), "probe"


def _operation_time(name: str, operation: Callable[[Lanes, Lanes], Lanes]) -> float:
    def body(builder: KernelBuilder, load: Callable[[int], Lanes]) -> list[Lanes]:
        other = load(CHAINS)
        with builder.loop(INT(0), INT(ROUNDS), 1):
            for k in range(CHAINS):
                other.emit.store(operation(load(k), other).value, builder.at("values", LANES * k))
        return []

    kernel, numbers = (
        jit.load(name, [__name__, name, str(ROUNDS)], 1, lambda: _kernel(body)),
        Numbers(values=np.ones(64)),
    )
    return best(lambda: kernel.call(numbers.address)) / ROUNDS / CHAINS * 1e9


def _instructions(simulation: Simulation) -> list[str]:
    design, model = simulation.machine.design, simulation.scenario.model
    constants = dict(zip(design.constants, simulation.machine.loop.cells.constants.tolist(), strict=True))

    def body(builder: KernelBuilder, load: Callable[[int], Lanes]) -> list[Lanes]:
        traits = {name: load(20 + k) for k, name in enumerate(model.traits)}
        p = SimpleNamespace(**constants | dict(design.variant) | traits)
        current = load(12) if model.turning_rate(p) is None else [load(12), load(13)]
        state = integrate.held_step(
            model, [load(k) for k in range(len(model.variables))], [load(10), load(11)], current, p
        )
        return [*state, *model.output(state, p)]

    return re.findall(r"^\s+(v\w+)", jit.assembly(*_kernel(body)), re.MULTILINE)


def _rewrite_time(values: int) -> float:
    """Nanoseconds to read and write so many float64. Few are timed among more, which hides the call's cost."""
    array = np.ones(max(values, 2**15))
    return best(lambda: [np.negative(array, out=array) for _ in range(100)]) / 100 / array.size * values * 1e9


def report() -> None:
    multiply = _operation_time("multiply", lambda x, y: x * y + y)
    divide = _operation_time("divide", lambda x, y: x / y)
    print(f"A 256-bit multiply-add takes {multiply:.2f} ns, and a division {divide:.2f} ns.\n")
    header(
        "System",
        "Multiplies",
        "Divisions",
        "Instructions",
        "Arithmetic bound, ns",
        "Memory bound, ns",
        "Measured, ns",
        "Share",
    )
    for name in SYSTEMS:
        simulation = warmed(system(name, method="rk4-held"))
        code, size = _instructions(simulation), simulation.scenario.size
        products, divisions = (sum(bool(re.match(pattern, each)) for each in code) for pattern in ("vmul|vf", "vdiv"))
        # At most twice as many vector instructions as multiplications can start in a given time.
        arithmetic = max(products * multiply, divisions * divide, len(code) * multiply / 2) / LANES
        measured = nanoseconds(simulation)
        memory = _rewrite_time(simulation.machine.loop.cells.data.size) / size
        row(
            simulation.scenario.model.kind + ", " + simulation.scenario.network.kind,
            products,
            divisions,
            len(code),
            arithmetic,
            memory,
            measured,
            f"{max(arithmetic, memory) / measured:.0%}",
        )
