"""The loops over neurons, written out in vector instructions for a model and a precision.

kernel(cells, stage, side, next step, first block, end block) takes each neuron through one Runge-Kutta stage. It works
on tiles, which are runs of neurons that fit the first-level cache, and makes several passes over each.

The first passes work out the exponentials. These are long chains of operations, so four registers of neurons are taken
at once. The next two update the gating variables and then the voltage. They need many registers, so they take one
register of neurons at a time. The last passes do the running extremum, the outputs and the sums.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterable, Iterator

from llvmlite import ir

from engine.native.builder import DOUBLE, INT, INT32, OCTET, KernelBuilder, prefetch
from engine.native.lanes import Emitter, Lanes
from engine.stepping import extremum, integrate
from engine.stepping.cells import FIELD, OBSERVE, OUTPUT, SECOND, SQUARE, SUMS, TOTALS, Cells, Design
from engine.stepping.equations import CONTROL, KEY, NETWORK, NORMAL, is_drawn
from engine.stepping.functions import drawn, functions_for
from engine.stepping.jumps import PULSE, SPARE_ROUNDS, Round
from engine.stepping.rules import Peak, Turn
from engine.stepping.terms import Terms, evaluate, walk

TILE = 64  # neurons in a tile in double precision; single precision has twice as many


def stage_code(design: Design) -> tuple[str, str]:
    return str(_Writer(design).module), "stage"


def lanes_of(emit: Emitter, terms: Terms, value_of: Callable[[str], Lanes]) -> list[Lanes]:
    """Write the instructions that work some terms out."""
    return [emit.lift(each) for each in evaluate(terms, value_of, functions_for(emit))]


class _Writer(KernelBuilder):
    def __init__(self, design: Design) -> None:
        super().__init__("stage", 6, Cells, design.single)
        self.design, self.model, self.program, b = design, design.equations, design.program, self.b
        _, stage, self.side, self.next_step, self.first, self.end = self.arguments
        self.tile = TILE * (2 if design.single else 1)
        self.emitters = {n: Emitter(b, n * design.register, design.single) for n in (1, 2, 4)}
        self.settings = {n: self.read_settings(emit) for n, emit in self.emitters.items()}
        self.levels = [b.load(self.at("levels", k)) for k in range(2) if isinstance(self.model.event, Peak)]
        self.whole = design.width // design.register
        group = self.emitters[self.whole]
        self.sums = [self.local(self.emitters[1].real) for _ in range(SUMS)]
        self.sums_before = [self.local(self.emitters[1].real) for _ in range(SUMS)]  # the sums without the latest group
        self.same_current = [self.local(group.real) for _ in range(2)]
        scratch_rows = 3 * len(self.model.variables) + len(self.program.exponentials)
        scratch_rows += len(self.program.round.carried) if self.program.round else 0
        self.scratch = self.local(group.scalar, scratch_rows * self.tile)
        self.scratch_rows: dict[str, int] = {}
        self.dense = b.icmp_signed("!=", self.fields["dense"], INT(0))
        for number in (*range(design.stages), OBSERVE):
            with (
                b.if_then(b.icmp_signed("==", stage, INT(number))),
                self.loop(self.first, self.end, 1) as count,
            ):
                self.write_block(number, self.block_at(count))
        b.ret(DOUBLE(0))

    def block_at(self, count: ir.Value) -> ir.Value:
        """Every other stage runs backwards, and so starts with what the cache still holds."""
        b = self.b
        if self.design.stages == 1:
            return count
        backwards = b.sub(b.add(self.first, self.end), b.add(count, INT(1)))
        return b.select(b.icmp_signed("==", self.side, INT(1)), backwards, count)

    def read_settings(self, emit: Emitter) -> dict[str, Lanes]:
        names = ["step size", *(each.name for each in self.program.constants.values())]
        places = {name: self.at("constants", k) for k, name in enumerate(names)}
        places |= {f"total {k}": self.at("totals", k) for k in range(TOTALS)}
        return {name: emit.uniform(self.b.load(place)) for name, place in places.items()}

    @contextlib.contextmanager
    def each(self, registers: int) -> Iterator[None]:
        """Write one pass over the tile, which takes `registers` registers of neurons at a time."""
        b, design = self.b, self.design
        registers = max(registers, 2) if design.wide else registers  # two of 256 bits fill one of 512
        self.emit, self.p = self.emitters[registers], self.settings[registers]
        with self.loop(self.tile_start, self.tile_stop, self.emit.width) as self.slot:
            lane = b.and_(self.slot, INT(design.width - 1)) if registers < self.whole else INT(0)
            self.group = self.at("data", self.index(b.sub(self.slot, lane), len(design.rows), lane))
            self.p |= {name: self.get(name) for name in self.model.traits}
            yield

    def row(self, name: str) -> ir.Value:
        """A row of the population, or else of the tile's scratch space."""
        if name in self.design.rows:
            return self.b.gep(self.group, [INT(self.design.rows.index(name) * self.design.width)])
        number = self.scratch_rows.setdefault(name, len(self.scratch_rows))
        return self.b.gep(self.scratch, [self.index(number, self.tile, self.b.sub(self.slot, self.tile_start))])

    def load(self, pointer: ir.Value) -> Lanes:
        return Lanes(self.emit, self.emit.load(pointer))

    def get(self, name: str) -> Lanes:
        return self.load(self.row(name))

    def put(self, names: list[str], values: list[Lanes]) -> None:
        for name, value in zip(names, values, strict=True):
            self.emit.store(value.value, self.row(name))

    def put_bits(self, flags: Lanes, array: ir.Value) -> None:
        octets = self.b.bitcast(array, OCTET.as_pointer())
        self.emit.store(flags.as_bits(), self.b.gep(octets, [self.b.lshr(self.slot, INT(3))]))

    def names(self, trial: int) -> list[str]:
        return [f"{name} {trial}" if trial % 4 else name for name in self.model.variables]

    def state(self, trial: int) -> list[Lanes]:
        return [self.get(name) for name in self.names(trial)]

    def output(self, side: ir.Value, channel: int, slot: ir.Value) -> ir.Value:
        row = self.index(side, self.design.channels, channel)
        return self.at("output", self.index(row, self.fields["output_stride"], slot))

    def write_block(self, stage: int, block: ir.Value) -> None:
        b, emit = self.b, self.emitters[self.whole]
        start = b.load(self.at("block_start", block))
        stop = b.add(start, b.load(self.at("block_size", block)))
        # Where a whole block gets the same current, every group reads it from one place on the stack.
        self.currents = []
        for channel, place in enumerate(self.same_current):
            b.store(emit.uniform(b.load(self.at("block_current", self.index(block, 2, channel)))).value, place)
            own = self.at("current", self.index(channel, self.fields["stride"], 0))
            self.currents.append(b.select(self.dense, own, b.bitcast(place, own.type)))
        for each in self.sums:
            b.store(self.emitters[1].real(None), each)
        if self.model.is_map:
            self.tile_start, self.tile_stop = start, stop
            self.write_tile(stage)
        else:
            with self.loop(start, stop, self.tile) as self.tile_start:
                full = b.add(self.tile_start, INT(self.tile))
                self.tile_stop = b.select(b.icmp_signed("<", full, stop), full, stop)
                self.write_tile(stage)
        # The last group may end in spare slots, so it is added again without them.
        used = emit.repeat(b.trunc(b.sub(stop, self.slot), INT32))
        spare = Lanes(emit, b.icmp_signed(">=", used.type(list(range(emit.width))), used))
        sent = (self.load(self.output(self.written_side(stage), k, self.slot)) for k in range(self.design.channels))
        terms = self.terms(stage, self.reached(stage), sent)
        with b.if_then(b.icmp_signed(">", b.add(self.slot, INT(emit.width)), stop)):
            self.accumulate({k: spare.choose(0.0, term) for k, term in terms.items()}, self.sums_before)
        for k in terms:
            b.store(emit.total(b.load(self.sums[k])), self.at("block_sums", self.index(block, SUMS, k)))

    def is_last(self, stage: int) -> bool:
        return stage in (OBSERVE, self.design.stages - 1)

    def reached(self, stage: int) -> list[Lanes]:
        return self.state(0 if self.is_last(stage) else stage + 1)

    def written_side(self, stage: int) -> ir.Value:
        return self.side if stage == OBSERVE else self.b.xor(self.side, INT(1))

    def terms(self, stage: int, state: list[Lanes], sent: Iterable[Lanes]) -> dict[int, Lanes]:
        """What these neurons add to their block's sums."""
        terms = {FIELD: state[0]}
        if self.is_last(stage):
            terms[SQUARE] = state[0] * state[0]
        terms |= dict(enumerate(self.values(self.program.second, state), SECOND))
        return terms | dict(enumerate(sent, OUTPUT)) if self.design.inputs == "mean" else terms

    def accumulate(self, terms: dict[int, Lanes], onto: list[ir.Value]) -> None:
        for k, term in terms.items():
            before = self.b.load(onto[k])
            self.b.store(before, self.sums_before[k])
            self.b.store(self.b.fadd(before, self.emit.fold(term.value, self.design.register)), self.sums[k])

    def write_tile(self, stage: int) -> None:
        design, model, stepping = self.design, self.model, stage != OBSERVE
        jumps = self.program.round if stepping and self.is_last(stage) else None
        if jumps:
            with self.each(2):
                self.put(list(jumps.carried), self.values(jumps.first, self.state(0)))
        if stepping and design.staggered:
            self.write_staggered()
        elif stepping and design.held and (design.simple or not self.program.exponentials):
            with self.each(2):
                self.fetch_ahead(0)
                self.write_whole_step()
        elif stepping and not model.is_map:
            for trial in range(4) if design.held else [stage]:
                self.write_trial(trial)
        if jumps:
            with self.each(2):
                self.write_jumps(jumps)
        if stepping and self.is_last(stage) and not model.is_map:
            with self.each(self.whole):
                self.write_extremum(self.state(0))
        with self.each(self.whole):
            state = self.reached(stage)
            if stepping and model.is_map:  # A map's step is so cheap that it is best done in this same pass.
                state = self.write_whole_step()
                self.write_extremum(state)
            ahead = state
            if stepping and design.staggered:  # the others hear this neuron in the middle of the next step
                ahead = [1.5 * state[0] - 0.5 * self.get("voltage before"), *state[1:]]
            sent = self.write_outputs(ahead, self.written_side(stage))
            self.accumulate(self.terms(stage, state, sent), self.sums)

    def fetch_ahead(self, trial: int, part: slice = slice(None)) -> None:
        """Prefetch the next tile's rows. The passes jump about too much for the processor to predict them."""
        design = self.design
        if design.held and trial:
            return
        names = list(design.rows)
        if trial < design.stages - 1:
            names = list(dict.fromkeys([*design.kept_rows, *self.names(trial), *self.names(trial + 1)]))
        for name in names[part]:
            prefetch(self.b, self.b.gep(self.row(name), [INT(self.tile * len(design.rows))]))

    def values(self, terms: Terms, state: list[Lanes], outside: dict[str, Lanes] | None = None) -> list[Lanes]:
        """Terms of the program in some state. An exponential that is not at hand comes from the scratch space."""
        known = self.p | dict(zip(self.model.variables, state, strict=True)) | (outside or {})
        return lanes_of(self.emit, terms, lambda name: known[name] if name in known else self.fetch(name))

    def fetch(self, name: str) -> Lanes:
        if is_drawn(name):
            return drawn(self.p[KEY], self.slot, self.next_step, int(name.split()[1]), name.startswith(NORMAL))
        return self.get(name)

    def read_outside(self) -> dict[str, Lanes]:
        moved = self.b.and_(self.slot, self.b.sext(self.dense, INT))
        currents = [self.load(self.b.gep(source, [moved])) for source in self.currents]
        inputs = dict.fromkeys(NETWORK, self.emit.lift(0.0)) | dict(zip(NETWORK, self.read_inputs(), strict=False))
        return dict(zip(CONTROL, currents, strict=True)) | inputs

    def motion(self) -> integrate.Motion:
        return integrate.turning(self.p["cos"], self.p["sin"]) if self.model.is_rotor else lambda state: state

    def stepped(self, state: list[Lanes], dt: Lanes) -> list[Lanes]:
        """The state after a whole step under fixed inputs, with the exponentials worked out on the way."""
        outside = self.read_outside()

        def rates_at(trial: list[Lanes]) -> list[Lanes]:
            known = dict(outside)
            for term, place in self.program.exponentials.items():
                known[place.name] = self.values((term,), trial, known)[0]
            return self.values(self.program.rates, trial, known)

        if self.model.is_map:
            return rates_at(state)
        if self.design.simple:
            return integrate.SIMPLE[self.design.simple](state, rates_at, dt)
        return integrate.whole_step(state, rates_at, dt, self.motion())

    def write_jumps(self, jumps: Round) -> None:
        """Make each jump that fell into the step just taken. Most groups of neurons have none, and skip all this."""
        b, names, count = self.b, self.names(0), len(self.model.variables)

        @contextlib.contextmanager
        def where_due() -> Iterator[Lanes]:
            due = self.values(jumps.due, self.state(0))[0] > 0.5
            bits = due.as_bits()
            with b.if_then(b.icmp_unsigned("!=", bits, bits.type(0)), likely=False):
                yield due

        if PULSE in names:
            self.put([PULSE], [self.emit.lift(0.0)])
        with where_due():
            with self.loop(INT(0), INT(len(self.model.jumps) + SPARE_ROUNDS), 1), where_due() as due:
                state = self.state(0)
                carried = self.values(jumps.following, state)
                finished = self.stepped(carried[:count], carried[count] * self.p["step size"])
                self.put([*jumps.carried, *names], [*carried, *map(due.choose, finished, state)])
            with where_due() as due:  # A jump that was left out would never come, and the neuron would seem silent.
                self.put(names[:1], [due.choose(math.nan, self.get(names[0]))])

    def write_whole_step(self) -> list[Lanes]:
        state = self.stepped(self.state(0), self.p["step size"])
        self.put(self.names(0), state)
        return state

    def write_trial(self, trial: int) -> None:
        if not self.program.exponentials:
            with self.each(2):
                self.fetch_ahead(trial)
                self.write_update(trial, slice(None))
            return
        self.write_exponentials(trial, self.program.rates)
        # The other variables and the voltage get a pass each, so that the constants of a pass fit the registers.
        for half, part in enumerate((slice(1, None), slice(1))):
            with self.each(1):
                self.fetch_ahead(trial, slice(half, None, 2))
                self.write_update(trial, part)

    def write_staggered(self) -> None:
        names, rates = self.names(0), self.program.rates
        self.write_exponentials(0, rates[:1])
        with self.each(2):
            self.fetch_ahead(0)
            state = self.state(0)
            self.put([names[0], "voltage before"], [*self.values(rates[:1], state, self.read_outside()), state[0]])
        self.write_exponentials(0, rates[1:])
        with self.each(1):
            self.put(names[1:], self.values(rates[1:], self.state(0), self.read_outside()))

    def write_exponentials(self, trial: int, wanted: Terms) -> None:
        """Put the exponentials that some terms need into the scratch space."""
        needed = set(walk(wanted))
        for term, place in reversed(self.program.exponentials.items()):
            needed |= set(walk([term] * (place in needed)))
        for term, place in self.program.exponentials.items():
            if place in needed:
                with self.each(4):
                    self.put([place.name], self.values((term,), self.state(trial), self.read_outside()))

    def write_update(self, trial: int, part: slice) -> None:
        """Store the next trial of some variables. LLVM drops the work that only the others need."""
        trials = [self.state(k) for k in range(trial + 1)]
        rates = self.values(self.program.rates, trials[-1], self.read_outside())
        following = integrate.rk4_stage(trials, rates, self.p["step size"], self.motion())
        self.put(self.names(trial + 1)[part], following[part])

    def read_inputs(self) -> list[Lanes]:
        b, emit, design, stride = self.b, self.emit, self.design, self.fields["stride"]
        if design.inputs == "counts":
            counts, whole = (
                b.bitcast(self.fields["input"], INT32.as_pointer()),
                ir.VectorType(INT32, emit.width),
            )
            loaded = (emit.load(b.gep(counts, [self.index(k, stride, self.slot)]), whole) for k in (0, 1))
            return [Lanes(emit, b.sitofp(each, emit.real)) for each in loaded]
        if design.inputs == "mean":
            inputs = [self.p[f"total {k}"] for k in range(design.channels)]
            if not self.model.is_rotor:  # A neuron does not hear itself.
                inputs = [total - self.load(self.output(self.side, k, self.slot)) for k, total in enumerate(inputs)]
        else:  # LLVM drops the loads that the equations do not use.
            inputs = [self.load(self.at("input", self.index(k, stride, self.slot))) for k in range(len(NETWORK))]
        # All-to-all coupling has no links to mark as excitatory, so each neuron gets the expected mix.
        share = self.model.excitatory
        return inputs if share is None else [inputs[0] * share, inputs[0] * (1 - share)]

    def write_outputs(self, state: list[Lanes], side: ir.Value) -> list[Lanes]:
        outputs = self.values(self.program.outputs, state)
        for channel, sent in enumerate(outputs):
            if self.design.sends_bits:  # one bit a neuron
                self.put_bits(sent > 0.5, self.output(side, 0, 0))
            else:
                self.emit.store(sent.value, self.output(side, channel, self.slot))
        return outputs

    def write_extremum(self, state: list[Lanes]) -> None:
        rule = self.model.event
        if isinstance(rule, Turn) and rule.needs_spike:
            extremum.raise_crest(state[0], self.at("crest", self.slot))
        extrema, stamps, retreats = (self.at(name, self.slot) for name in ("extremum", "stamp", "retreat"))
        signal = state[self.model.variables.index(rule.variable)]
        confirmed = extremum.follow(rule, signal, extrema, stamps, retreats, self.levels, self.next_step)
        self.put_bits(confirmed, self.fields["flips"])
