"""The stage kernel: the loops over neurons, written out in vector instructions for one spec.

kernel(cells, stage, side, next step, first block, end block) takes the neurons of some blocks through one stage. It
goes through a block tile by tile, and makes these passes over each tile:

1. It advances the variables, and makes the jumps that fell into the step (methods.py).
2. At the end of a step it follows each neuron's running extremum (extremum.py).
3. It works out the exponentials that the outputs need.
4. It stores the outputs (exchange.py), and adds to the block's sums (sums.py).

Fewer and longer passes are slower, because the processor cannot overlap the chains of operations in a long one. Only a
map's step is so cheap that one pass does it all. The stage OBSERVE leaves out the first two.

The kernel returns 1 if it has confirmed any extremum, and otherwise 0.
"""

from __future__ import annotations

from llvmlite import ir

from engine.native.builder import DOUBLE, INT
from engine.stepping.cells import OBSERVE, KernelSpec
from engine.stepping.codegen import exchange, methods
from engine.stepping.codegen.extremum import follow_extremum
from engine.stepping.codegen.frame import Frame
from engine.stepping.codegen.integrate import State
from engine.stepping.codegen.sums import BlockSums, addends_of, spare_lanes
from engine.stepping.codegen.tiles import Batch, Tile


def stage_code(spec: KernelSpec) -> tuple[str, str]:
    """The kernel's LLVM text and its symbol. Each stage has its own branch."""
    frame = Frame(spec)
    builder = frame.builder
    sums = BlockSums(frame)
    for number in (*range(spec.stages), OBSERVE):
        with builder.if_then(builder.icmp_signed("==", frame.stage, INT(number))):
            _Stage(frame, sums, number).write()
    has_flips = builder.icmp_signed("!=", builder.load(frame.flips), INT(0))
    return frame.finish(builder.uitofp(has_flips, DOUBLE))


class _Stage:
    """Writes the branch of one stage."""

    def __init__(self, frame: Frame, sums: BlockSums, number: int) -> None:
        self._frame = frame
        self._spec = frame.spec
        self._sums = sums
        self._number = number
        self._moves = number != OBSERVE
        self._ends_step = number in (OBSERVE, frame.spec.stages - 1)

    def write(self) -> None:
        frame = self._frame
        if self._spec.few_slots:
            self._write_block(INT(0))
            return
        with frame.loop(frame.first_block, frame.end_block, 1) as count:
            self._write_block(self._block_at(count))

    def _block_at(self, count: ir.Value) -> ir.Value:
        """Every other stage of RK4 runs backwards, and so starts with what the cache still holds."""
        if self._spec.stages == 1:
            return count
        frame = self._frame
        builder = frame.builder
        backwards = builder.sub(builder.add(frame.first_block, frame.end_block), builder.add(count, INT(1)))
        return builder.select(builder.icmp_signed("==", frame.side, INT(1)), backwards, count)

    def _write_block(self, block: ir.Value) -> None:
        frame = self._frame
        builder = frame.builder
        few_slots = self._spec.few_slots
        start = INT(0) if few_slots else frame.read("block_start", block)
        stop = builder.add(start, frame.read("block_size", block))
        currents = frame.currents_of(block)
        self._sums.clear()
        write_tile = self._write_map if self._spec.equations.is_map else self._write_flow
        if few_slots:
            last = write_tile(Tile(frame, start, INT(few_slots), currents))
        elif self._spec.equations.is_map:  # One pass gains nothing from tiles.
            last = write_tile(Tile(frame, start, stop, currents))
        else:
            with frame.loop(start, stop, frame.tile_size) as tile_start:
                full_stop = builder.add(tile_start, INT(frame.tile_size))
                tile_stop = builder.select(builder.icmp_signed("<", full_stop, stop), full_stop, stop)
                last = write_tile(Tile(frame, tile_start, tile_stop, currents))
        self._finish_sums(block, last, stop)

    def _write_map(self, tile: Tile) -> Batch:
        """Write the one pass for a map, which has no jumps. Returns the last batch."""
        with tile.batches(self._spec.group_registers) as batch:
            state = self._reached(batch)
            if self._moves:
                state = methods.write_whole_step(batch)
                follow_extremum(batch, state)
            self._send_and_add(batch, state)
        return batch

    def _write_flow(self, tile: Tile) -> Batch:
        """Write the passes for differential equations. Returns the last batch."""
        if self._moves and self._ends_step:
            self._write_end_of_step(tile)
        elif self._moves:
            methods.write_stage(tile, self._number)
        for term, stand_in in self._spec.program.output_exponentials.items():
            with tile.batches(self._spec.group_registers) as batch:
                heard_state = self._as_heard(batch, self._reached(batch))
                batch.put([stand_in.name], batch.evaluate((term,), heard_state))
        with tile.batches(self._spec.group_registers) as batch:
            self._send_and_add(batch, self._reached(batch))
        return batch

    def _write_end_of_step(self, tile: Tile) -> None:
        jumps = self._spec.program.jump_round
        if jumps:
            methods.prepare_jumps(tile, jumps)
        methods.write_stage(tile, self._number)
        if jumps:
            methods.write_jumps(tile, jumps)
        with tile.batches(self._spec.group_registers) as batch:
            follow_extremum(batch, batch.state())

    def _reached(self, batch: Batch) -> State:
        """The state that this stage leaves: the variables themselves, or the next trial of RK4."""
        return batch.state(0 if self._ends_step else self._number + 1)

    def _written_side(self) -> ir.Value:
        """A stage reads the outputs on one side and writes the other. OBSERVE renews those that are read next."""
        frame = self._frame
        return frame.builder.xor(frame.side, INT(1)) if self._moves else frame.side

    def _as_heard(self, batch: Batch, state: State) -> State:
        """The state from which the outputs are taken."""
        if self._moves and self._spec.staggered:
            return methods.half_a_step_ahead(batch, state)
        return state

    def _send_and_add(self, batch: Batch, state: State) -> None:
        outputs = exchange.send(batch, self._as_heard(batch, state), self._written_side())
        self._sums.add(addends_of(batch, state, outputs, self._ends_step))

    def _finish_sums(self, block: ir.Value, last: Batch, stop: ir.Value) -> None:
        """Store a block's sums. Its `last` group may end in spare slots, and is then added again without them."""
        builder = self._frame.builder
        is_spare = spare_lanes(last, stop)
        outputs = (exchange.sent(last, self._written_side(), channel) for channel in range(self._spec.channels))
        addends = addends_of(last, self._reached(last), outputs, self._ends_step)
        end_of_group = builder.add(last.slot, INT(last.emit.width))
        with builder.if_then(builder.icmp_signed(">", end_of_group, stop)):
            self._sums.replace_latest({column: is_spare.choose(0.0, each) for column, each in addends.items()})
        self._sums.store(block, addends)
