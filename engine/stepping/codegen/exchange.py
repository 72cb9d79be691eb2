"""What a batch of neurons receives from the network and the controllers, and what it sends."""

from __future__ import annotations

from llvmlite import ir

from engine.native.builder import INT, INT32
from engine.native.lanes import Lanes
from engine.stepping.cells import total_name
from engine.stepping.codegen.integrate import State
from engine.stepping.codegen.tiles import Batch
from engine.stepping.equations import CONTROL, channel_name


def receive(batch: Batch) -> dict[str, Lanes]:
    """The control currents and the input channels by name. LLVM drops the loads that the equations do not use."""
    channels = [channel_name(number) for number in range(batch.spec.equations.input_channels)]
    received = dict(zip(CONTROL, _currents(batch), strict=True))
    received |= dict.fromkeys(channels, batch.emit.lift(0.0))
    received |= dict(zip(channels, _network_inputs(batch), strict=False))
    return received


def _currents(batch: Batch) -> list[Lanes]:
    builder = batch.frame.builder
    all_ones_or_zero = builder.sext(batch.frame.has_own_currents, INT)
    slot_or_zero = builder.and_(batch.slot, all_ones_or_zero)  # This spares the loop a branch.
    return [batch.emit.read(builder.gep(address, [slot_or_zero])) for address in batch.tile.currents]


def _network_inputs(batch: Batch) -> list[Lanes]:
    spec = batch.spec
    if spec.inputs == "counts":
        return _counted_inputs(batch)
    inputs = _inputs_from_all(batch) if spec.inputs == "mean" else _listed_inputs(batch)
    share = spec.equations.excitatory
    if share is None:
        return inputs
    # All-to-all coupling has no links to mark as excitatory, so each neuron gets the expected mix.
    return [inputs[0] * share, inputs[0] * (1 - share)]


def _input_index(batch: Batch, channel: int) -> ir.Value:
    return batch.frame.index(channel, batch.frame.fields["stride"], batch.slot)


def _listed_inputs(batch: Batch) -> list[Lanes]:
    channels = range(batch.spec.equations.input_channels)
    return [batch.emit.read(batch.frame.at("input", _input_index(batch, channel))) for channel in channels]


def _counted_inputs(batch: Batch) -> list[Lanes]:
    """The numbers of open excitatory and inhibitory synapses, which the network keeps as whole numbers."""
    emit = batch.emit
    builder = emit.builder
    counts = builder.bitcast(batch.frame.fields["input"], INT32.as_pointer())
    inputs = []
    for channel in range(2):
        count = emit.load(builder.gep(counts, [_input_index(batch, channel)]), ir.VectorType(INT32, emit.width))
        inputs.append(Lanes(emit, builder.sitofp(count, emit.real)))
    return inputs


def _inputs_from_all(batch: Batch) -> list[Lanes]:
    """The sums of all outputs. A rotor hears itself among them, and a neuron does not."""
    totals = [batch.fixed[total_name(channel)] for channel in range(batch.spec.channels)]
    if batch.spec.equations.is_rotor:
        return totals
    return [total - sent(batch, batch.frame.side, channel) for channel, total in enumerate(totals)]


def sent(batch: Batch, side: ir.Value, channel: int) -> Lanes:
    """What `send` has stored for one channel."""
    return batch.emit.read(batch.frame.output_at(side, channel, batch.slot))


def send(batch: Batch, state: State, side: ir.Value) -> list[Lanes]:
    """Store the outputs of a state on one side of `Cells.output`, and return them."""
    frame = batch.frame
    outputs = batch.evaluate(batch.spec.program.outputs, state)
    for channel, output in enumerate(outputs):
        if batch.spec.sends_bits:
            batch.put_flags(output > 0.5, frame.output_at(side, 0, 0))
        else:
            batch.emit.store(output.value, frame.output_at(side, channel, batch.slot))
    return outputs
