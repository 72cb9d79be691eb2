"""Reasons not to trust a run's numbers. A result carries them as `warnings`."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from engine.loop.pulse_train import delivered_frequency
from engine.scenario.parts import OWN_SYNAPSE
from engine.scenario.scenario import Scenario
from engine.simulation.recording.states import SILENT
from engine.simulation.recording.trace import Trace
from engine.stepping.stiffness import RK4_LIMIT
from engine.support.params import Values

# A sweep stores only the kinds of a run's warnings, each as its position in this table. So add new kinds at the end.
KINDS = {
    "unreliable": "R is unreliable, because the events are irregular or contradict the neurons' voltages.",
    "short": "Too few periods were measured.",
    "transient": "The network was still changing while it was measured.",
    "unresolved": "A pulse, a drive, a synapse or a delay is too short for the step.",
    "unstable": "The step is too long for the states that the neurons reached.",
    "network": "The network's file may not hold what was meant.",
    "relapse": "The effect does not last: after a small push the rhythm comes back, or is on its way back.",
    "population": "The R of one of the circuit's populations is unreliable. The outcome does not rest on it.",
    "needless": "The scenario meets the goal without any control too, so meeting it shows no effect of a controller.",
    "silenced": "Control has silenced a population.",
    "moved": "The rhythm has only moved out of the band.",
    "paced": "The relay's spikes come even without its input.",
    "input": "An input's pulses do not come at the rate that its frequency says.",
    "calibrating": "The protocol's calibration is part of what was measured.",
    "uncalibrated": "Stimulation did not lower the marker in the calibration, so the thresholds have no range.",
    "blanked": "Blanking held the electrode's measurement for nearly all the time under stimulation.",
}
_BITS = {kind: 2**place for place, kind in enumerate(KINDS)}
FEWEST_PERIODS = 5
DRIFT = 0.1  # in R
SHORTEST_DECAY = 2  # steps. A synapse that closes faster delivers over a quarter more charge than it should.
RATE_ERROR = 0.05  # by which an input's pulses may come more or less often than its frequency says
SAFE_STIFFNESS = 1.5  # The step that a warning suggests brings the stiffness under this.
RUN_LONGER = "Run for longer, with --until."


class RunWarning(NamedTuple):
    kind: str  # one of KINDS
    sentence: str


def is_unreliable(warnings: Iterable[RunWarning]) -> bool:
    return any(each.kind == "unreliable" for each in warnings)


def as_code(warnings: Iterable[RunWarning]) -> int:
    """Their kinds as one number, with a bit for each of KINDS."""
    kinds = {each.kind for each in warnings}
    return sum(_BITS[kind] for kind in kinds)


def from_code(code: float) -> list[str]:
    """The sentence of each kind in a code. NaN gives none."""
    if not code > 0:
        return []
    return [sentence for kind, sentence in KINDS.items() if int(code) & _BITS[kind]]


def about_length(subject: str, covered: float, period: float) -> list[RunWarning]:
    """Warn if the time that a measure has `covered` holds too few periods."""
    if covered >= FEWEST_PERIODS * period:
        return []
    count = f"only {covered / period:.1f} periods" if covered else "no whole period"
    return [RunWarning("short", f"{subject} was measured over {count}, and needs {FEWEST_PERIODS}. {RUN_LONGER}")]


def about_transient(subject: str, first: str, last: str) -> RunWarning:
    """The warning that something went from one value to another."""
    moved = f"{subject} went from {first} to {last} while it was measured"
    return RunWarning("transient", f"{moved}, so a transient has not ended. {RUN_LONGER}")


def about_drift(trace: Trace, active: float) -> list[RunWarning]:
    """Warn of a trend that is large, keeps its direction over the thirds of the time, and exceeds the ripple."""
    watched = {"R": trace.order, "The active share": trace.active}
    if active < SILENT:  # R then describes a few stragglers.
        del watched["R"]
    for name, series in watched.items():
        known = series[np.isfinite(series)]
        if len(known) < 3 or known.max() - known.min() <= DRIFT:
            continue
        thirds = np.array_split(known, 3)
        first, middle, last = (float(each.mean()) for each in thirds)
        keeps_direction = min(first, last) - DRIFT / 4 <= middle <= max(first, last) + DRIFT / 4
        if not (keeps_direction and abs(last - first) > DRIFT):
            continue
        ripple = float(np.median([each.std() for each in thirds]))
        if abs(last - first) > 2 * ripple:
            return [about_transient(name, f"{first:.2f}", f"{last:.2f}")]
    return []


def _about_synapses(scenario: Scenario, values: Values) -> Iterator[RunWarning]:
    dt = values["dt"]
    for projection in scenario.projections.values():
        if not projection.carries_spikes or projection.receptor == OWN_SYNAPSE:
            continue
        p = scenario.schema.section(values, projection.table)
        if p.strength and max(p.rise, p.decay) < SHORTEST_DECAY * dt:
            cause = f"{projection.table}.decay = {p.decay:g} is too short for the step of {dt:g}"
            yield RunWarning(
                "unresolved", f"{cause}, so each spike brings the wrong charge. Use dt = {p.decay / 10:g}."
            )


def _about_inputs(scenario: Scenario, values: Values) -> Iterator[RunWarning]:
    to_shown_unit, unit = scenario.scales.frequency_unit
    for each in scenario.inputs.values():
        p = scenario.schema.section(values, each.table)
        if p.times or not p.height:
            continue
        delivered = delivered_frequency(p, values["dt"])
        if abs(delivered / p.frequency - 1) > RATE_ERROR:
            rates = [f"{frequency / math.tau * to_shown_unit:.3g} {unit}" for frequency in (delivered, p.frequency)]
            cause = "the slow intervals take more of the time" if p.variation else "each interval is whole steps"
            yield RunWarning(
                "input", f"The pulses of {each.table} come at {rates[0]}, not {rates[1]}, because {cause}."
            )


def about_resolution(scenario: Scenario, values: Values) -> list[RunWarning]:
    """What the step cannot resolve among the projections, the inputs and the controllers under some settings."""
    found = [*_about_synapses(scenario, values), *_about_inputs(scenario, values)]
    for controller in scenario.acting(values):
        table = f"control.{controller.name}"
        if not values[f"{table}.gain"]:
            continue
        if caveat := controller.caveat(scenario.schema.section(values, table), values["dt"]):
            found.append(RunWarning("unresolved", f"{table}.{caveat}"))
    return found


def about_stability(scenario: Scenario, stiffness: float) -> list[RunWarning]:
    """`stiffness` is the step times the fastest rate of decay in the neurons' present state."""
    if not stiffness > RK4_LIMIT:
        return []
    halvings = math.ceil(math.log2(min(stiffness, 1e6) / SAFE_STIFFNESS))  # The stiffness may be infinite.
    safe_step = scenario["dt"] / 2**halvings
    cause = "The step is unstable in the states that the neurons have reached, so every measure may be wrong"
    return [RunWarning("unstable", f"{cause}. Use dt = {safe_step:g}.")]
