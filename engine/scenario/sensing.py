"""The settings of the band, the marker and the electrode's sampling: what they come to, and whether they fit."""

from __future__ import annotations

import math

from engine.loop.protocol import CLINICAL
from engine.scenario.system import System
from engine.support import limits, units
from engine.support.errors import InputError
from engine.support.params import Values, rounded

STEPS_A_CYCLE = 4  # at a band's upper edge, at least
SAMPLES_A_CYCLE = 32  # that the marker takes there, unless the electrode has a sampling rate
AROUND_RHYTHM = 1.6  # Without any band, the marker's reaches by this factor to each side of the model's usual rhythm.
WINDOW_CYCLES = 4


def edges_of(values: Values, table: str) -> tuple[float, float]:
    """Those of [band] or [marker], in cycles per unit of time."""
    return rounded(values[f"{table}.low"] / math.tau, 10), rounded(values[f"{table}.high"] / math.tau, 10)


def _table_of_marker(values: Values) -> str:
    """The table that gives the marker its band, or ""."""
    return next((table for table in ("marker", "band") if values[f"{table}.high"]), "")


def marker_band(system: System, values: Values) -> tuple[float, float]:
    if table := _table_of_marker(values):
        return edges_of(values, table)
    usual = 1 / system.scales.period
    return usual / AROUND_RHYTHM, usual * AROUND_RHYTHM


def marker_window(system: System, values: Values) -> float:
    return float(values["marker.window"] or WINDOW_CYCLES / math.sqrt(math.prod(marker_band(system, values))))


def sampling_steps(values: Values) -> int:
    """The steps between two of the electrode's samples, or 0 if it takes none."""
    rate = values["electrode.sampling_rate"]
    return max(1, round(math.tau / rate / values["dt"])) if rate else 0


def marker_steps(system: System, values: Values) -> int:
    """The steps between two of the marker's samples."""
    _, high = marker_band(system, values)
    return sampling_steps(values) or max(1, round(1 / high / SAMPLES_A_CYCLE / values["dt"]))


def wants_marker(values: Values) -> bool:
    """Whether it is followed, at least while a controller is on."""
    return bool(values["marker.enabled"] or values["protocol.kind"] in CLINICAL)


def _in_hertz_too(system: System, key: str, text: str, rate: float) -> str:
    return units.beside_hertz(text, rate, system.params[key].unit)


def _said(system: System, values: Values, key: str) -> str:
    return _in_hertz_too(system, key, f"{key} = {values[key]:g}", values[key])


def _refuse_bare_hertz(system: System, values: Values, *keys: str) -> None:
    unit = system.params[keys[0]].unit
    if unit == units.RATE and all(values[key] >= 1 and values[key] == round(values[key]) for key in keys):
        said = _said(system, values, keys[0])
        raise InputError(f'{said}: a bare number is in {unit}. For Hz, write "{values[keys[0]]:g}Hz".')


def _refuse_above(system: System, values: Values, key: str, highest: float) -> None:
    if values[key] > highest * (1 + 1e-9):
        nearest = _in_hertz_too(system, key, f"{highest:.4g}", highest)
        raise InputError(f"{_said(system, values, key)} is too high for the step. The highest is {nearest}.")


def check_band(system: System, values: Values, table: str) -> None:
    """Check the edges in [band] or [marker]."""
    low = f"{table}.low"
    high = f"{table}.high"
    if not (values[low] or values[high]):
        return
    if not 0 < values[low] < values[high]:
        raise InputError(f"{_said(system, values, low)} must lie between 0 and {_said(system, values, high)}.")
    _refuse_bare_hertz(system, values, low, high)
    _refuse_above(system, values, high, math.tau / STEPS_A_CYCLE / values["dt"])


def check_sensing(system: System, values: Values) -> None:
    """Check the marker and the sampling rate, each alone and together."""
    check_band(system, values, "marker")
    _refuse_bare_hertz(system, values, "electrode.sampling_rate")
    _refuse_above(system, values, "electrode.sampling_rate", math.tau / values["dt"])
    table = _table_of_marker(values)
    if not (table or wants_marker(values)):
        return
    spacing = marker_steps(system, values) * values["dt"]
    _, high = marker_band(system, values)
    if high * spacing >= 0.5:
        edge = _said(system, values, f"{table}.high") if table else "The marker's band, which marker.high sets,"
        rate = _said(system, values, "electrode.sampling_rate")
        raise InputError(f"{edge} must be below half of {rate}, or the samples cannot show the band.")
    if (samples := marker_window(system, values) / spacing) > limits.DELAY_STEPS:
        raise InputError(f"marker.window holds {samples:,.0f} samples, and the limit is {limits.DELAY_STEPS:,}.")
