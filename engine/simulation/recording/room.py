"""Whether what a scenario asks to record fits in memory."""

from __future__ import annotations

from engine.scenario.recorded import recorded_states, recorded_variables
from engine.scenario.scenario import Scenario
from engine.support.errors import InputError
from engine.support.memory import usable_bytes

# A value stands in the run's trace, in the twin's, in the copy that joins their pieces, and in the result.
BYTES_A_VALUE = 4 * 8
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


def check_room(scenario: Scenario, duration: float) -> None:
    """Raises InputError if the recording of so long a time would not fit. A neuron is taken to fire once a period."""
    _check_tape(scenario, duration)
    rows = scenario.step_of(duration) / scenario.sample_steps
    for_variables = BYTES_A_VALUE * rows * sum(len(each.neurons) for each in recorded_variables(scenario))
    for_state = BYTES_A_VALUE * rows * sum(each.count for each in recorded_states(scenario))
    for_spikes = 0.0
    if scenario["record.spikes"]:
        for_spikes = BYTES_A_SPIKE * sum(
            each.size * duration / each.scales.period for each in scenario.populations.values()
        )
    needed = for_variables + for_state + for_spikes
    if not needed or needed <= (usable := usable_bytes()):
        return
    _, remedy = max(
        (for_variables, "List fewer in record.neurons, raise `sample`"),
        (for_state, "List less in record.state, raise `sample`"),
        (for_spikes, "Use fewer neurons"),
    )
    raise InputError(
        f"[record] asks for about {needed / 2**30:,.1f} GiB, and this process can have {usable / 2**30:,.1f} GiB. "
        f"{remedy}, or run for less time."
    )
