"""The rows of a trace, as the loop fills them in."""

from __future__ import annotations

from engine.native.primitives import compiled
from engine.native.struct import Floats

# The columns from `control` on sum up a row's whole interval. The others are values at its start.
COLUMNS = (
    *("mean_field", "second", "causal_order", "amplitude", "gate", "engaged"),
    *("neuron_a", "neuron_b", "neuron_c", "control"),
    *("energy", "charge", "peak", "flowing", "field_mean", "field_variance", "control_min", "control_max"),
    *("received_min", "received_max"),  # of the current that one stimulated neuron of this population gets
)
WIDTH = len(COLUMNS)
PROBES = 3  # neurons whose first variable is recorded
AT_FIELD = COLUMNS.index("mean_field")
AT_SECOND = COLUMNS.index("second")
AT_CAUSAL = COLUMNS.index("causal_order")
AT_AMPLITUDE = COLUMNS.index("amplitude")
AT_GATE = COLUMNS.index("gate")
AT_ENGAGED = COLUMNS.index("engaged")
AT_PROBES = COLUMNS.index("neuron_a")
AT_CONTROL = COLUMNS.index("control")
AT_ENERGY = COLUMNS.index("energy")
AT_CHARGE = COLUMNS.index("charge")
AT_PEAK = COLUMNS.index("peak")
AT_FLOWING = COLUMNS.index("flowing")
AT_MEAN = COLUMNS.index("field_mean")
AT_VARIANCE = COLUMNS.index("field_variance")
AT_LOWEST = COLUMNS.index("control_min")
AT_HIGHEST = COLUMNS.index("control_max")
AT_RECEIVED_LOWEST = COLUMNS.index("received_min")
AT_RECEIVED_HIGHEST = COLUMNS.index("received_max")
# These describe the current into all populations together, so every population's trace has the same.
DELIVERY_COLUMNS = [AT_CONTROL, AT_ENERGY, AT_CHARGE, AT_PEAK, AT_FLOWING, AT_LOWEST, AT_HIGHEST]


@compiled
def finish_row(row: Floats, steps: int) -> None:
    """Turn a row's sums over so many steps into means."""
    share = 1 / steps
    row[AT_CONTROL] *= share
    row[AT_ENERGY] *= share
    row[AT_CHARGE] *= share
    row[AT_FLOWING] *= share
    mean_change = row[AT_MEAN] * share
    row[AT_VARIANCE] = max(row[AT_VARIANCE] * share - mean_change**2, 0.0)
    row[AT_MEAN] = mean_change + row[AT_FIELD]
