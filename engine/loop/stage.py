"""The one loop over neurons, written out in vector instructions for a model and a precision.

kernel(cells, stage, side, next step, first block, end block) takes each neuron through one stage: rates,
update, output and sums and, on the last stage, the running extremum. It returns how many flips it listed.
"""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any

from engine.loop import integrate
from engine.loop.cells import FIELD, OBSERVE, OUTPUT, SECOND, SQUARE, STAMP_MASK, SUMS, Cells, Design
from engine.models import functions
from engine.native import fingerprint, jit


@functools.cache
def stage_kernel(design: Design) -> jit.Kernel:
    makers = (*design.model.__mro__[:-1], _Writer, Cells, integrate.rk4_stage, functions.exp)
    facts = [repr(design), *(fingerprint.source_of(each) for each in makers)]
    return jit.load(design.model.title, facts, 6, lambda: stage_code(design))


def stage_code(design: Design) -> tuple[str, str]:
    return str(_Writer(design).module), "stage"


class _Writer:
    def __init__(self, design: Design) -> None:
        from llvmlite import ir

        from engine.native.lanes import Emitter, Lanes

        self.design, self.model, self.ir = design, design.model, ir
        self.int, self.double = ir.IntType(64), ir.DoubleType()
        self.module = ir.Module()
        function = ir.Function(self.module, ir.FunctionType(self.double, [self.int] * 6), "stage")
        self.record, stage, self.side, self.next_step, self.first, self.end = function.args
        b = self.b = ir.IRBuilder(function.append_basic_block())
        self.emit = Emitter(b, design.width, design.single)
        self.lanes = functools.partial(Lanes, self.emit)

        self.flip_count = b.alloca(self.int)
        b.store(self.int(0), self.flip_count)
        self.sums = [b.alloca(self.emit.real) for _ in range(SUMS)]
        self.same_current = [b.alloca(self.emit.real) for _ in range(2)]
        self.arrays = {
            name: b.inttoptr(self.field(name), self.element(kind).as_pointer())
            for name, kind in Cells.FIELDS.items()
            if kind != "int"
        }
        values = {name: self.uniform("constants", self.int(k)) for k, name in enumerate(design.constants)}
        self.p = SimpleNamespace(**values, **dict(design.variant))
        self.totals = [self.uniform("totals", self.int(k)) for k in range(design.channels)]
        self.stride, self.output_stride = self.field("stride"), self.field("output_stride")
        for number in (*range(design.stages), OBSERVE):
            with b.if_then(b.icmp_signed("==", stage, self.int(number))):
                self.write_blocks(number)
        b.ret(b.sitofp(b.load(self.flip_count), self.double))

    def element(self, kind: str) -> Any:
        return {"Floats": self.double, "Ints": self.int}.get(kind, self.emit.scalar)

    def field(self, name: str) -> Any:
        words = self.b.inttoptr(self.record, self.int.as_pointer())
        return self.b.load(self.b.gep(words, [self.int(list(Cells.FIELDS).index(name))]))

    def at(self, array: str, index: Any) -> Any:
        return self.b.gep(self.arrays[array], [index])

    def uniform(self, array: str, index: Any) -> Any:
        return self.emit.uniform(self.b.load(self.at(array, index)))

    def index(self, major: Any, scale: Any, minor: Any) -> Any:
        major, scale, minor = (self.int(n) if isinstance(n, int) else n for n in (major, scale, minor))
        return self.b.add(self.b.mul(major, scale), minor)

    @contextlib.contextmanager
    def loop(self, start: Any, stop: Any, step: int) -> Iterator[Any]:
        """A loop that runs at least once."""
        b, before = self.b, self.b.block
        body, after = b.append_basic_block(), b.append_basic_block()
        b.branch(body)
        b.position_at_end(body)
        counter = b.phi(self.int)
        counter.add_incoming(start, before)
        yield counter
        following = b.add(counter, self.int(step))
        counter.add_incoming(following, b.block)
        b.cbranch(b.icmp_signed("<", following, stop), body, after)
        b.position_at_end(after)

    def write_blocks(self, stage: int) -> None:
        b, emit, width = self.b, self.emit, self.design.width
        self.first_group = b.sdiv(b.load(self.at("block_start", self.first)), self.int(width))
        dense = b.icmp_signed("!=", self.field("dense"), self.int(0))
        with self.loop(self.first, self.end, 1) as block:
            start = b.load(self.at("block_start", block))
            stop = b.add(start, b.load(self.at("block_size", block)))
            # A current that is the same for the whole block is read again and again from one place.
            sources = []
            for channel, place in enumerate(self.same_current):
                b.store(self.uniform("block_current", self.index(block, 2, channel)).value, place)
                own = self.at("current", self.index(channel, self.stride, 0))
                sources.append(b.select(dense, own, b.bitcast(place, own.type)))
            for each in self.sums:
                b.store(emit.real(None), each)
            with self.loop(start, stop, width) as slot:
                moved = b.and_(slot, b.sext(dense, self.int))
                currents = [self.lanes(emit.load(b.gep(source, [moved]))) for source in sources]
                terms = self.write_group(stage, slot, currents)
                for k, term in terms.items():
                    b.store((self.lanes(b.load(self.sums[k])) + term).value, self.sums[k])
            # The last group may end in spare slots, whose terms are taken back.
            used = emit.repeat(b.trunc(b.sub(stop, slot), self.ir.IntType(32)))
            spare = self.lanes(b.icmp_signed(">=", used.type(list(range(width))), used))
            for k, term in terms.items():
                exact = self.lanes(b.load(self.sums[k])) - spare.choose(term, 0.0)
                b.store(emit.total(exact.value), self.at("block_sums", self.index(block, SUMS, k)))

    def row(self, name: str) -> Any:
        return self.b.gep(self.group, [self.int(self.design.rows.index(name) * self.design.width)])

    def read(self, use: str = "") -> list[Any]:
        return [self.lanes(self.emit.load(self.row(use + name))) for name in self.model.variables]

    def write(self, use: str, state: list[Any]) -> None:
        for name, value in zip(self.model.variables, state, strict=True):
            self.emit.store(value.value, self.row(use + name))

    def output(self, side: Any, channel: int, slot: Any) -> Any:
        return self.at("output", self.index(self.index(side, self.design.channels, channel), self.output_stride, slot))

    def write_group(self, stage: int, slot: Any, currents: list[Any]) -> dict[int, Any]:
        b, emit, design, model, p = self.b, self.emit, self.design, self.model, self.p
        self.group = self.at("data", b.mul(slot, self.int(len(design.rows))))
        for name in model.traits:
            setattr(p, name, self.lanes(emit.load(self.row(name))))
        state, side = self.read(), self.side
        if stage != OBSERVE:
            current = currents if model.turning_rate(design.probe()) is not None else currents[0]
            state = self.write_update(stage, state, self.read_inputs(slot), current)
            side = b.xor(side, self.int(1))
        if stage == design.stages - 1:
            self.write_extremum(state[model.variables.index(model.event.variable)], slot)

        terms = {FIELD: state[0], SQUARE: state[0] * state[0]}
        if (second := model.second_field(state, p)) is not None:
            terms[SECOND] = second
        for channel, sent in enumerate(model.output(state, p)):
            if design.inputs == "counts":  # one bit a neuron
                octets = b.bitcast(self.output(side, 0, 0), self.ir.IntType(8).as_pointer())
                emit.store((sent > 0.5).as_bits(), b.gep(octets, [b.lshr(slot, self.int(3))]))
                continue
            emit.store(sent.value, self.output(side, channel, slot))
            if design.inputs == "mean":
                terms[OUTPUT + channel] = sent
        return terms

    def read_inputs(self, slot: Any) -> list[Any]:
        b, emit, design, p = self.b, self.emit, self.design, self.p
        if design.inputs == "counts":
            whole = self.ir.VectorType(self.ir.IntType(32), design.width)
            counts = b.bitcast(self.arrays["input"], self.ir.IntType(32).as_pointer())
            loaded = (emit.load(b.gep(counts, [self.index(k, self.stride, slot)]), whole) for k in (0, 1))
            return [self.lanes(b.sitofp(each, emit.real)) for each in loaded]
        inputs = []
        for k in range(design.channels):
            if design.inputs == "array":
                inputs.append(self.lanes(emit.load(self.at("input", self.index(k, self.stride, slot)))))
            elif self.model.hears_itself:
                inputs.append(self.totals[k])
            else:
                inputs.append(self.totals[k] - self.lanes(emit.load(self.output(self.side, k, slot))))
        share = self.model.excitatory_share(p)  # without single links, each neuron gets the expected mix
        return inputs if share is None else [inputs[0] * share, inputs[0] * (1 - share)]

    def write_update(self, stage: int, start: list[Any], inputs: list[Any], current: Any) -> list[Any]:
        model, p = self.model, self.p
        if self.design.stages == 1:
            trial = integrate.held_step(model, start, inputs, current, p)
            self.write("", trial)
            return trial
        rates = model.rates(self.read("trial ") if stage else start, inputs, current, p)
        trial, total = integrate.rk4_stage(stage, start, self.read("sum "), rates, p.dt, integrate.turning(model, p))
        self.write("" if stage == 3 else "trial ", trial)
        if stage < 3:
            self.write("sum ", total)
        return trial

    def write_extremum(self, variable: Any, slot: Any) -> None:
        """Follow the running maximum of the signal or, while the stamp's sign bit is set, of its negative."""
        b, emit, rule = self.b, self.emit, self.model.event
        stamp = emit.load(self.row("stamp"), emit.integer)
        sign = b.and_(stamp, emit.integers(-(2 ** (emit.bits - 1))))
        signal = b.bitcast((variable if rule.sign > 0 else -variable).value, emit.integer)
        signal = self.lanes(b.bitcast(b.xor(signal, sign), emit.real))
        extremum = self.lanes(emit.load(self.row("extremum")))
        higher = signal > extremum
        now = emit.repeat(b.trunc(b.and_(self.next_step, self.int(STAMP_MASK)), emit.integer.element))
        emit.store(higher.choose(signal, extremum).value, self.row("extremum"))
        emit.store(b.select(higher.value, b.or_(sign, now), stamp), self.row("stamp"))
        if rule.retreat:
            flipped = signal < extremum - rule.retreat
        else:
            negated = self.lanes(b.icmp_signed("<", stamp, emit.integers(0)))
            flipped = signal < negated.choose(-rule.rise, rule.fall)
        # The entry is always written and only sometimes counted, which spares a mispredicted branch.
        lanes, count = b.zext(flipped.as_bits(), self.int), b.load(self.flip_count)
        b.store(b.or_(b.shl(slot, self.int(32)), lanes), self.at("flips", b.add(self.first_group, count)))
        b.store(b.add(count, b.zext(b.icmp_signed("!=", lanes, self.int(0)), self.int)), self.flip_count)
