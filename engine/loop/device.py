"""What an implanted device does to the measured field. In this order: the artefact's tail, blanking and sampling."""

from __future__ import annotations

from engine.loop.electrode import REGIONAL, Electrode
from engine.native.primitives import compiled, offset
from engine.native.struct import Floats, Struct


class Device(Struct):
    """Its arrays have one number for each of the electrode's columns. Times are in steps."""

    electrode: Electrode
    kept: float  # the share of the artefact that is left a step later
    blanking: int
    every: int  # steps between two samples, or 0 without sampling

    lingering: Floats  # the current of the past, of which the artefact is a multiple
    shut_until: int  # the first step at which the input is open again
    last_open: Floats  # the input when it was last open
    sums: Floats  # of the input since the latest sample
    summed: int  # how many steps those hold, or -1 before the first
    sample: Floats

    STATE = ("lingering", "shut_until", "last_open", "sums", "summed", "sample")


@compiled
def pass_through(device: Device, step: int) -> float:
    """Replace the measurement of this step, in the electrode's history."""
    electrode = device.electrode
    row = offset(electrode.history, (step & electrode.mask) * electrode.columns)
    _add_tail(device, row)
    is_shut = _is_shut(device, step) and device.summed >= 0
    for column in range(electrode.columns):
        if is_shut:
            row[column] = device.last_open[column]
        device.last_open[column] = row[column]
    _sample(device, row, step)
    electrode.is_held = is_shut or device.every > 0
    return 0.0


@compiled
def _add_tail(device: Device, row: Floats) -> None:
    """Spread the artefact out in time. Its area stays the same."""
    electrode = device.electrode
    for column in range(electrode.columns):
        delivered = electrode.delivered[electrode.shared_column(column)]
        device.lingering[column] = device.kept * device.lingering[column] + (1 - device.kept) * delivered
        change = electrode.artefact * (device.lingering[column] - delivered)
        electrode.error[column] += change
        row[column] += change


@compiled
def _is_shut(device: Device, step: int) -> bool:
    """A current shuts the input, from the first measurement that would show it."""
    electrode = device.electrode
    if not device.blanking:
        return False
    for column in range(REGIONAL + electrode.regions):
        if electrode.delivered[column] != 0:
            device.shut_until = step + 1 + device.blanking
    return step < device.shut_until


@compiled
def _sample(device: Device, row: Floats, step: int) -> None:
    """A sample is the mean of the input since the one before, and holds until the next.

    That mean is the filter against aliasing. It removes most of whatever lies near a multiple of the sampling rate,
    which is just what would appear as a slow rhythm.
    """
    is_due = device.summed < 0 or device.every == 0 or step % device.every == 0
    device.summed = max(device.summed, 0) + 1
    for column in range(device.electrode.columns):
        device.sums[column] += row[column]
        if is_due:
            device.sample[column] = device.sums[column] / device.summed
            device.sums[column] = 0.0
        row[column] = device.sample[column]
    if is_due:
        device.summed = 0
