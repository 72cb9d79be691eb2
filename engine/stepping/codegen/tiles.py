"""Passes over neurons.

A tile is a run of neurons that fits the first-level cache. A pass is one loop over a tile, and a batch is the neurons
that one turn of that loop takes.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from llvmlite import ir

from engine.native.builder import BYTE, INT, prefetch
from engine.native.lanes import Lanes
from engine.stepping.cells import trial_names
from engine.stepping.codegen.frame import Frame
from engine.stepping.codegen.functions import lanes_of
from engine.stepping.codegen.integrate import State
from engine.stepping.codegen.noise import drawn
from engine.stepping.equations import KEY, NORMAL, ONCE, is_drawn
from engine.stepping.terms import Terms


@dataclass(frozen=True)
class Tile:
    """The slots from `start` to `stop`. `currents` are those of its block, from `Frame.currents_of`."""

    frame: Frame
    start: ir.Value
    stop: ir.Value
    currents: list[ir.Value]

    @contextlib.contextmanager
    def batches(self, registers: int) -> Iterator[Batch]:
        """Write one pass, which takes so many 256-bit registers of neurons at a time."""
        if self.frame.spec.wide:
            registers = max(registers, 2)  # These fill one register of 512 bits.
        with self.frame.loop(self.start, self.stop, self.frame.emitters[registers].width) as slot:
            yield Batch(self, slot, registers)


class Batch:
    """The neurons from `slot` on, one in each lane of `emit`. `fixed` holds the settings and their traits by name."""

    def __init__(self, tile: Tile, slot: ir.Value, registers: int) -> None:
        frame = tile.frame
        self.tile = tile
        self.frame = frame
        self.spec = frame.spec
        self.slot = slot
        self.emit = frame.emitters[registers]
        self._first_row = self._find_first_row()
        self.fixed = frame.settings[registers] | {name: self.get(name) for name in self.spec.equations.traits}

    def _find_first_row(self) -> ir.Value:
        """The address of these neurons' first variable in `Cells.data`."""
        frame = self.frame
        lane = INT(0)
        if self.emit.width < self.spec.width:
            lane = frame.builder.and_(self.slot, INT(self.spec.width - 1))  # The width is a power of two.
        group_start = frame.builder.sub(self.slot, lane)
        return frame.at("data", frame.index(group_start, len(self.spec.rows), lane))

    def _address(self, row: str) -> ir.Value:
        """Where these neurons are in a row of the population or, if that has no such row, of the scratch space."""
        builder = self.frame.builder
        rows = self.spec.rows
        if row in rows:
            return builder.gep(self._first_row, [INT(rows.index(row) * self.spec.width)])
        return self.frame.scratch_at(row, builder.sub(self.slot, self.tile.start))

    def get(self, row: str) -> Lanes:
        return self.emit.read(self._address(row))

    def put(self, rows: Iterable[str], values: Iterable[Lanes]) -> None:
        for row, value in zip(rows, values, strict=True):
            self.emit.store(value.value, self._address(row))

    def put_flags(self, flags: Lanes, array: ir.Value) -> None:
        """Store a comparison in an array that has one bit for each slot."""
        builder = self.frame.builder
        as_bytes = builder.bitcast(array, BYTE.as_pointer())
        packed = flags.packed()
        first_byte = builder.lshr(self.slot, INT(3))  # slot // 8
        self.emit.store(packed, builder.gep(as_bytes, [first_byte]))

    def state(self, trial: int = 0) -> State:
        """The variables, or one of the trial states of RK4."""
        return [self.get(row) for row in trial_names(self.spec.equations.variables, trial)]

    def prefetch(self, rows: Iterable[str]) -> None:
        """Start fetching the next tile's rows. The passes jump about too much for the processor to predict them."""
        if self.spec.few_slots:
            return
        builder = self.frame.builder
        one_tile = INT(self.frame.tile_size * len(self.spec.rows))
        for row in rows:
            prefetch(builder, builder.gep(self._address(row), [one_tile]))

    def evaluate(self, terms: Terms, state: State, given: Mapping[str, Lanes] | None = None) -> list[Lanes]:
        """Work some of the program's terms out in a state.

        Any other symbol is `given`, fixed or random, or else an earlier pass has left it in the scratch space.
        """
        known = self.fixed | dict(zip(self.spec.equations.variables, state, strict=True))
        known.update(given or {})

        def value_of(name: str) -> Lanes:
            if name in known:
                return known[name]
            if is_drawn(name):
                return self._draw(name)
            return self.get(name)

        return lanes_of(self.emit, terms, value_of)

    def _draw(self, name: str) -> Lanes:
        _, number = name.removesuffix(ONCE).split()
        step = INT(-1) if name.endswith(ONCE) else self.frame.next_step
        return drawn(self.fixed[KEY], self.slot, step, int(number), name.startswith(NORMAL))
