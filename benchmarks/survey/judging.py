"""Compare a draw's result with the readings of its waveforms, and with a run at a quarter of the step."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import numpy as np

from benchmarks.survey import words
from benchmarks.survey.draws import Draw, draw
from benchmarks.survey.keeping import readings_of
from benchmarks.survey.readings import Reading
from benchmarks.survey.systems import BETA
from engine.scenario.scenario import Scenario
from engine.simulation.runs.run import Branch, last_step
from engine.simulation.runs.summary import Result
from engine.simulation.simulation import Simulation
from engine.support.errors import Diverged, InputError

Summary = dict[str, Any]

TOLERANCE = 0.1
RELATIVE = ("period", "peak_frequency")
RELATIVE_ABOVE_ONE = ("order", "field_mean")
STEP_MEASURES = ("order", "period", "active")


@dataclass(frozen=True)
class Difference:
    measure: str
    detail: str

    def __str__(self) -> str:
        return f"{self.measure} {self.detail}"


@dataclass
class Case:
    """A run that diverges counts as refused, since it gives no number."""

    draw: Draw
    refusal: str = ""
    warnings: tuple[str, ...] = ()  # their kinds
    allowed_words: dict[str, set[words.Word]] = field(default_factory=dict)
    from_waveforms: list[Difference] = field(default_factory=list)
    from_quarter_step: list[Difference] = field(default_factory=list)

    @property
    def verdict(self) -> Literal["agrees", "differs", "refused"]:
        if self.refusal:
            return "refused"
        if self.from_waveforms or self.from_quarter_step:
            return "differs"
        return "agrees"

    @property
    def is_wrong(self) -> bool:
        return self.verdict == "differs" and not self.warnings

    @property
    def detail(self) -> str:
        parts = [f"waveforms: {each}" for each in self.from_waveforms]
        parts += [f"quarter step: {each}" for each in self.from_quarter_step]
        return self.refusal or "; ".join(parts)


def _number(summary: Summary, measure: str) -> float:
    value = summary.get(measure)
    if value is None:
        return math.nan
    return float(value)


def _agrees(measure: str, value: float, references: list[float]) -> bool:
    """Whether a value lies within its tolerance of the references' range. NaN agrees only where all are NaN."""
    lowest = np.fmin.reduce(references)
    highest = np.fmax.reduce(references)
    if math.isnan(value):
        return math.isnan(lowest)
    tolerance = TOLERANCE
    if measure in RELATIVE:
        tolerance *= value
    if measure in RELATIVE_ABOVE_ONE:
        tolerance *= max(value, 1)
    return bool(lowest - tolerance <= value <= highest + tolerance)


def _number_differences(ours: Summary, readings: list[Reading], measures: Iterable[str]) -> list[Difference]:
    found = []
    for measure in measures:
        value = _number(ours, measure)
        references = [_number(reading, measure) for reading in readings]
        if not _agrees(measure, value, references):
            listed = " and ".join(f"{reference:.3g}" for reference in references)
            found.append(Difference(measure, f"{value:.3g} against {listed}"))
    return found


def network_differences(ours: Summary, readings: list[Reading], measures: Iterable[str]) -> list[Difference]:
    """Where all agree that the network is silent, the other numbers describe a few stragglers, and are not compared."""
    if all(each["active"] < 0.5 for each in (ours, *readings)):
        measures = ["active"]
    return _number_differences(ours, readings, measures)


def _rate_differences(ours: Summary, reading: Reading) -> list[Difference]:
    """A steady rate has no frequency. One that is nearly steady, silent or saturated may be given none."""
    found = _number_differences(ours, [reading], ["order", "field_mean"])
    may_lack_rhythm = words.rate_states(reading) & {"silent", "saturated", "desynchronised"}
    if may_lack_rhythm and all(math.isnan(_number(ours, measure)) for measure in RELATIVE):
        return found
    if reading["swing"] < words.STEADY_SWING * (1 - words.SWING_MARGIN):
        reading = dict.fromkeys(RELATIVE, math.nan)
    return found + _number_differences(ours, [reading], RELATIVE)


def _allowed_words(drawn: Draw, readings: list[Reading], neurons: int) -> dict[str, set[words.Word]]:
    if drawn.system == BETA:
        return {"state": words.rate_states(readings[0]), "pattern": {None}}
    allowed: dict[str, set[words.Word]] = {"state": set(), "pattern": set()}
    for reading in readings:
        allowed["state"] |= words.network_states(reading, neurons)
        allowed["pattern"] |= words.network_patterns(reading, neurons)
    return allowed


def _word_differences(ours: Summary, allowed_words: dict[str, set[words.Word]]) -> list[Difference]:
    found = []
    for measure, allowed in allowed_words.items():
        if ours.get(measure) not in allowed:
            listed = " or ".join(sorted(map(str, allowed)))
            found.append(Difference(measure, f"{ours.get(measure)} against {listed}"))
    return found


def _finished(scenario: Scenario) -> Result:
    branch = Branch(Simulation(scenario, threads=1, theory=False))
    branch.run_to(last_step(scenario))
    return branch.result(None)


def _quarter_step_differences(drawn: Draw, scenario: Scenario, ours: Summary) -> list[Difference]:
    if scenario.recorded.model.is_map:
        return []
    try:
        finer = _finished(scenario.with_values({"dt": scenario["dt"] / 4})).summary()
    except (InputError, Diverged) as error:
        return [Difference("run", f"failed: {error}")]
    if drawn.system == BETA:
        return _number_differences(ours, [finer], ["order", "period", "field_mean"])
    return network_differences(ours, [finer], STEP_MEASURES)


def examine(number: int, folder: Path | None = None) -> Case:
    """Judge one draw. `folder` keeps the readings of its waveforms."""
    drawn = draw(number)
    try:
        scenario = drawn.scenario()
        result = _finished(scenario)
        ours = result.summary()
    except (InputError, Diverged) as error:
        return Case(drawn, refusal=str(error))

    readings = readings_of(drawn, folder)
    allowed_words = _allowed_words(drawn, readings, scenario.recorded.size)
    if drawn.system == BETA:
        numbers = _rate_differences(ours, readings[0])
    else:
        numbers = network_differences(ours, readings, [*STEP_MEASURES, "order_local"])
    return Case(
        drawn,
        warnings=tuple(dict.fromkeys(doubt.kind for doubt in result.warnings)),
        allowed_words=allowed_words,
        from_waveforms=numbers + _word_differences(ours, allowed_words),
        from_quarter_step=_quarter_step_differences(drawn, scenario, ours),
    )
