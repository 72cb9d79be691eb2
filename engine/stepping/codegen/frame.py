"""The stage kernel's function: its arguments, and all that it reads or sets aside before its first loop."""

from __future__ import annotations

from llvmlite import ir

from engine.native.builder import INT, KernelWriter
from engine.native.lanes import Emitter, Lanes
from engine.stepping.cells import STAGE_ARGUMENTS, TOTALS, Cells, KernelSpec, total_name
from engine.stepping.equations import CONTROL
from engine.stepping.rules import Peak

TILE_REGISTERS = 16  # A tile holds so many 256-bit registers of neurons.
PASS_REGISTERS = (1, 2, 4)  # A pass takes one of these numbers of registers at a time.
INNER_TRIALS = 3  # the states that RK4 passes through between the start and the end of a step


class Frame(KernelWriter):
    """`emitters` and `settings` have an entry for each of PASS_REGISTERS."""

    def __init__(self, spec: KernelSpec) -> None:
        super().__init__("stage", STAGE_ARGUMENTS, Cells, spec.single)
        self.spec = spec
        _, self.stage, self.side, self.next_step, self.first_block, self.end_block = self.arguments
        self.tile_size = TILE_REGISTERS * spec.register
        self.emitters = {count: Emitter(self.builder, count * spec.register, spec.single) for count in PASS_REGISTERS}
        self.settings = {count: self._read_settings(emit) for count, emit in self.emitters.items()}
        self.peak_levels: list[ir.Value] = []  # `rise` and `fall`
        if isinstance(spec.equations.event, Peak):
            self.peak_levels = [self.read("levels", 0), self.read("levels", 1)]
        self.group_emitter = self.emitters[spec.group_registers]
        self._even_currents = [self.local(self.group_emitter.real) for _ in CONTROL]
        self._scratch = self.local(self.group_emitter.scalar, self._most_scratch_rows() * self.tile_size)
        self._scratch_rows: dict[str, int] = {}
        self.flips = self.local(INT)  # not 0 once any neuron's extremum has been confirmed
        self.builder.store(INT(0), self.flips)
        self.has_own_currents = self.builder.icmp_signed("!=", self.fields["dense"], INT(0))

    def _read_settings(self, emit: Emitter) -> dict[str, Lanes]:
        """The values that all neurons share, by name."""
        places = {name: self.at("constants", k) for k, name in enumerate(self.spec.program.constant_names)}
        places |= {total_name(k): self.at("totals", k) for k in range(TOTALS)}
        return {name: emit.uniform(self.builder.load(place)) for name, place in places.items()}

    def _most_scratch_rows(self) -> int:
        program = self.spec.program
        count = INNER_TRIALS * len(self.spec.equations.variables)
        count += len(program.exponentials) + len(program.output_exponentials)
        if program.jump_round:
            count += len(program.jump_round.carried)
        return count

    def scratch_at(self, row: str, place_in_tile: ir.Value) -> ir.Value:
        """An address in the space where one pass over a tile leaves values for the next. A new name gets a new row."""
        number = self._scratch_rows.setdefault(row, len(self._scratch_rows))
        return self.builder.gep(self._scratch, [self.index(number, self.tile_size, place_in_tile)])

    def output_at(self, side: ir.Value, channel: int, slot: ir.Value | int) -> ir.Value:
        row = self.index(side, self.spec.channels, channel)
        return self.at("output", self.index(row, self.fields["output_stride"], slot))

    def currents_of(self, block: ir.Value) -> list[ir.Value]:
        """For each channel, the address from which a block's neurons read their control current.

        That is the array with each slot's own current or, if the whole block gets the same, one group on the stack.
        """
        builder = self.builder
        addresses = []
        for channel, even in enumerate(self._even_currents):
            block_current = self.read("block_current", self.index(block, len(CONTROL), channel))
            builder.store(self.group_emitter.uniform(block_current).value, even)
            own = self.at("current", self.index(channel, self.fields["stride"], 0))
            addresses.append(builder.select(self.has_own_currents, own, builder.bitcast(even, own.type)))
        return addresses
