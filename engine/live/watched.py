"""The signal that the protocol watches, as a column of the trace."""

from __future__ import annotations

from typing import NamedTuple

from engine.loop.protocol import CLINICAL, THRESHOLDS
from engine.scenario.idle import effective_keys
from engine.scenario.scenario import Scenario
from engine.support.params import Values


class Watched(NamedTuple):
    column: str
    thresholds: tuple[float, ...] = ()  # in the column's unit
    threshold_columns: tuple[str, ...] = ()  # for thresholds that the run finds by itself


def watched_by_protocol(scenario: Scenario, values: Values) -> Watched | None:
    """None if the protocol watches nothing under these settings."""
    if values["protocol.kind"] in CLINICAL:
        return Watched("marker", threshold_columns=("marker_lower", "marker_upper"))
    keys = effective_keys(scenario, values, "protocol")
    if "protocol.signal" not in keys:
        return None
    reference = values["protocol.reference"]
    column, unit = {
        "order": ("error_index" if scenario["outcome"] == "relay" else "order", 1.0),
        "amplitude": ("amplitude", reference),
        "band": ("band_power", reference**2),
    }[values["protocol.signal"]]
    thresholds = (values[f"protocol.{name}"] * unit for name in THRESHOLDS if f"protocol.{name}" in keys)
    return Watched(column, tuple(thresholds))
