"""The columns that are worth keeping of a trace. The loop fills in all of them for every population."""

from __future__ import annotations

from dataclasses import replace

from engine.simulation.recording.trace import NO_SPIKES, Trace, columns_with

COMPARED = ("mean_field", "field_mean", "field_variance")  # From these come S and the spectrum without control.
_UNREAD_OF_OTHERS = set(columns_with(())) - {"mean_field"}


def for_result(trace: Trace) -> Trace:
    """Of a circuit's other populations, a result shows only the mean field and what `[record]` asks for."""
    others = {
        name: other.with_columns([each for each in other.columns if each not in _UNREAD_OF_OTHERS])
        for name, other in trace.others.items()
    }
    return replace(trace, others=others)


def for_twin(trace: Trace) -> Trace:
    """A result compares only the recorded population with the twin's."""
    others = {name: other.with_columns(()) for name, other in trace.others.items()}
    return replace(trace.with_columns(COMPARED), others=others)


def for_comparison(trace: Trace) -> Trace:
    """A copy of a stretch without control, with which a live run compares each population's present."""
    others = {name: for_comparison(other) for name, other in trace.others.items()}
    return replace(trace.with_columns(COMPARED), orders=trace.orders[:0].copy(), spikes=NO_SPIKES, others=others)
