"""The marker of the clinical protocols with its thresholds, and whether the implant could measure what it needs."""

from __future__ import annotations

import math
from typing import ClassVar

import numpy as np

from engine.loop.clinical import TREATED, UNTREATED
from engine.scenario.parts import Population
from engine.scenario.scenario import Scenario
from engine.scenario.sensing import wants_marker
from engine.simulation.judging.observers.base import Found, Observer, Parts, Quantity
from engine.simulation.recording.observation import Observation
from engine.simulation.recording.trace import Columns, Trace
from engine.simulation.recording.warnings import RunWarning

LOWERED = 0.9  # A calibration needs stimulation to bring the marker under this share of what it was.
MOSTLY = 0.9  # of the time under stimulation


class Marker(Observer):
    """Every run has its columns, because a key press can switch to a protocol that needs it."""

    columns: ClassVar = {
        "marker": Quantity("the measured field, band-passed, rectified and averaged", "field", "Marker"),
        "marker_lower": Quantity("the marker's lower threshold, or its only one", "field", "Lower threshold"),
        "marker_upper": Quantity("the marker's upper threshold, or its only one", "field", "Upper threshold"),
    }

    def __init__(self, parts: Parts) -> None:
        super().__init__(parts)
        self._implant = parts.stimulation.implant
        self.readouts = [Columns(tuple(self.columns), self._implant.shown)]

    def recordings(self, start: float) -> dict[str, np.ndarray]:
        law = self._implant.law
        if not (law and law.calibration):
            return {}
        with np.errstate(invalid="ignore"):
            levels = law.sums / law.counts
        end = law.calibrated if law.ticks > 2 * law.calibration else math.inf
        return {"calibrated levels": levels, "step after calibration": np.array(end)}

    @staticmethod
    def applies(scenario: Scenario, population: Population) -> bool:
        return population is scenario.recorded

    @staticmethod
    def warnings(observation: Observation, found: Found) -> list[RunWarning]:
        return [*_about_calibration(observation), *_about_blanking(observation, found)]

    @staticmethod
    def trace_columns(scenario: Scenario, trace: Trace, free: Trace | None) -> dict[str, np.ndarray]:
        steps = (0, *(scenario.step_of(event.at) for event in scenario.events))
        if not any(wants_marker(scenario.values_at(step)) for step in steps):
            return {}
        return {name: trace[name] for name in Marker.columns}


def _about_calibration(observation: Observation) -> list[RunWarning]:
    recordings = observation.recordings
    if "calibrated levels" not in recordings:
        return []
    found = []
    end = float(recordings["step after calibration"]) * observation.scenario["dt"]
    if end > observation.start:
        when = "has not ended" if math.isinf(end) else f"ended only at {end:g}"
        sentence = f"The protocol's calibration {when}, so it is part of what was measured from {observation.start:g}."
        found.append(RunWarning("calibrating", f"{sentence} Measure later, or shorten protocol.calibration."))
    untreated, treated = recordings["calibrated levels"][[UNTREATED, TREATED]]
    if treated > LOWERED * untreated:
        cause = f"In the calibration, stimulation took the marker from {untreated:.3g} to {treated:.3g}"
        found.append(RunWarning("uncalibrated", f"{cause}, so the thresholds have no range to lie in."))
    return found


def _about_blanking(observation: Observation, found: Found) -> list[RunWarning]:
    has_blanking = any(span.values["electrode.blanking"] for span in observation.spans)
    if not (has_blanking and found["time_on"] > MOSTLY * found["time_stimulated"] > 0):
        return []
    cause = "The current flows without a pause, and electrode.blanking holds the measurement while it does"
    return [RunWarning("blanked", f"{cause}. So nothing is measured under stimulation.")]
