"""The clinical protocols and phase-locked pulses, with their shams."""

from __future__ import annotations

import math

import numpy as np

from benchmarks.parkinson.rows import Found, near
from engine.scenario.reading import load
from engine.scenario.scenario import Event, Scenario
from engine.simulation.simulation import Simulation
from engine.sweep.points import Evaluator

TOLERANCE = 0.1
# Thresholds, from 0 for the mean marker under continuous pulses to 1 for that without any
LAWS = {
    "steady": {"threshold": {"threshold": 0.5}, "dual": {"lower": 0.25, "upper": 0.75}, "pi": {"threshold": 0.5}},
    "changing": {"threshold": {"threshold": 0.75}, "dual": {"lower": 0.5, "upper": 1.0}},
}
PI_ON_RATE = {"protocol.acts_on": "rate", "control.pulses.frequency": "250Hz"}
PHASES = (120, 300)  # degrees
REFERENCE = {
    "steady disease, continuous": {"band_ratio": 0.14},
    "steady disease, threshold": {"band_ratio": 0.47, "band_ratio_sham": 0.48, "energy_share": 0.31},
    "steady disease, dual": {"band_ratio": 0.52, "band_ratio_sham": 0.54, "energy_share": 0.29},
    "steady disease, pi": {"band_ratio": 0.53},
    "changing disease, continuous": {"band_ratio": 0.17},
    "changing disease, threshold": {"band_ratio": 0.50, "band_ratio_sham": 0.66, "energy_share": 0.21},
    "changing disease, dual": {"band_ratio": 0.50, "band_ratio_sham": 0.69, "energy_share": 0.22},
    "locked at 120 degrees": {"band_ratio": 0.39, "band_ratio_sham": 0.91},
    "locked at 300 degrees": {"band_ratio": 1.63},
}
EXPECTED = (
    *(near(case, name, value, TOLERANCE) for case, values in REFERENCE.items() for name, value in values.items()),
    near("steady disease, threshold", "time_stimulated", 0.58, TOLERANCE),
    near("changing disease, threshold", "time_stimulated", 0.37, TOLERANCE),
    near("steady disease, none", "envelope_variation", 0.35, 0.05),
    near("steady disease, none", "burst_rate", 1.01, 0.2),
    near("steady disease, none", "burst_length", 220, 40),
)


def _continuous(seed: int, course: str) -> Scenario:
    """Pulses from the start, measured from 2 to 22 s. A changing disease has the preset's turns, 4 s earlier."""
    preset = load("dbs-parkinson-adaptive")
    turns = [Event(each.at - 4000, each.set) for each in preset.events if "circuit.disease" in each.set]
    changes = {"seed": seed, "measure_from": 2000.0, "duration": 22_000.0, "sample": 10.0}
    changes |= {"control.pulses.enabled": True, "protocol.calibration": 0.0}
    return preset.with_events(turns if course == "changing" else []).with_values(changes | {"protocol.kind": "always"})


def _mean_marker(scenario: Scenario) -> float:
    trace = Simulation(scenario, threads=1).advance(scenario.step_of(scenario["duration"]))
    return float(trace.between(scenario["measure_from"], math.inf)["marker"].mean())


def _under_protocols(seed: int, course: str, evaluator: Evaluator) -> dict[str, dict[str, float]]:
    scenario = _continuous(seed, course).with_values({"sham": True})
    continuous = evaluator.result(scenario)
    assert continuous.twin
    free = continuous.twin.judgement
    cases = {"continuous": continuous.numbers, "none": free.beside(free).found}
    treated, untreated = _mean_marker(scenario), _mean_marker(scenario.uncontrolled())
    for kind, thresholds in LAWS[course].items():
        changes = {f"protocol.{key}": treated + share * (untreated - treated) for key, share in thresholds.items()}
        law = scenario.with_values({"protocol.kind": kind, **changes, **(PI_ON_RATE if kind == "pi" else {})})
        cases[kind] = evaluator.result(law).numbers
    return {f"{course} disease, {case}": numbers for case, numbers in cases.items()}


def _locked(seed: int, degrees: float, evaluator: Evaluator) -> dict[str, float]:
    changes = {"seed": seed, "measure_from": 1000.0, "duration": 7000.0, "sample": 10.0, "sham": True}
    changes |= {"control.phase_locked.enabled": True, "control.phase_locked.phase": math.radians(degrees)}
    return evaluator.result(load("dbs-parkinson-phase").with_events([]).with_values(changes)).numbers


def measure(seed: int) -> Found:
    evaluator = Evaluator(keep=1)
    cases = {f"locked at {degrees} degrees": _locked(seed, degrees, evaluator) for degrees in PHASES}
    for course in LAWS:
        cases |= _under_protocols(seed, course, evaluator)
    return {(case, name): value for case, numbers in cases.items() for name, value in numbers.items()}


def table_of(case: str, seeds: list[Found]) -> dict[str, np.ndarray]:
    """The band ratios of a case and its sham, on each seed."""
    return {name: np.array([found[case, name] for found in seeds]) for name in ("band_ratio", "band_ratio_sham")}
