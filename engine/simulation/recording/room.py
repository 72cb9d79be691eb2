"""Whether what a run records fits in memory."""

from __future__ import annotations

from engine.loop.meter import PER_PERIOD, REGIONS
from engine.loop.rows import COLUMNS
from engine.scenario.recorded import recorded_states, recorded_variables
from engine.scenario.scenario import Scenario
from engine.simulation.recording.kept import COMPARED
from engine.support.errors import InputError
from engine.support.memory import usable_bytes

BYTES_A_VALUE = 4 * 8  # It stands in the trace, in the result, and twice in what writes the result's file.
BYTES_A_SPIKE = 80  # with the copies that sort them

BYTES_ON_TAPE = 2 * 4  # for a site's two currents in a step


def _check_tape(scenario: Scenario, duration: float) -> None:
    """Only controllers that answer each neuron's own field have so many sites that their currents may not fit."""
    if not (scenario["sham"] and scenario.has_local_field and (first := scenario.first_control())):
        return
    onset, _ = first
    needed = BYTES_ON_TAPE * scenario.step_of(duration - onset) * scenario.recorded.size
    if needed > (usable := usable_bytes()):
        raise InputError(
            f"sham keeps each neuron's current at every step, which takes {needed / 2**30:,.1f} GiB, and this process "
            f"can have {usable / 2**30:,.1f} GiB. Use fewer neurons, or run for less time."
        )


def _trace_bytes(scenario: Scenario, duration: float, rows: float) -> float:
    """The usual columns and the values of R that a run and its twin keep."""
    populations = scenario.populations.values()
    columns = len(COLUMNS) + len(COMPARED) + len(populations)
    periods = (duration / max(each.scales.period, PER_PERIOD * scenario["dt"]) for each in populations)
    widths = (REGIONS + max(1, len(each.regions)) for each in populations)
    values_of_order = sum(PER_PERIOD * count * width for count, width in zip(periods, widths, strict=True))
    branches = 2 if scenario.first_control() else 1
    return float(8 * (rows * columns + branches * values_of_order))


def check_room(scenario: Scenario, duration: float, with_trace: bool = False) -> None:
    """Raises InputError if the recording of so long a time would not fit. A neuron is taken to fire once a period.

    It counts what [record] asks for and, `with_trace`, all else that a whole run keeps.
    """
    _check_tape(scenario, duration)
    rows = scenario.step_of(duration) / scenario.sample_steps
    for_trace = _trace_bytes(scenario, duration, rows) if with_trace else 0.0
    for_variables = BYTES_A_VALUE * rows * sum(len(each.neurons) for each in recorded_variables(scenario))
    for_state = BYTES_A_VALUE * rows * sum(each.count for each in recorded_states(scenario))
    for_spikes = 0.0
    if scenario["record.spikes"]:
        for_spikes = BYTES_A_SPIKE * sum(
            each.size * duration / each.scales.period for each in scenario.populations.values()
        )
    needed = for_trace + for_variables + for_state + for_spikes
    if not needed or needed <= (usable := usable_bytes()):
        return
    _, cause, remedy = max(
        (for_trace, "The trace", "Raise `sample`"),
        (for_variables, "[record]", "List fewer in record.neurons, raise `sample`"),
        (for_state, "[record]", "List less in record.state, raise `sample`"),
        (for_spikes, "[record]", "Use fewer neurons"),
    )
    raise InputError(
        f"{cause} asks for about {needed / 2**30:,.1f} GiB, and this process can have {usable / 2**30:,.1f} GiB. "
        f"{remedy}, or run for less time."
    )
