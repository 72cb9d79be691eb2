"""When act-and-wait makes the incoherent state stable: Ratas and Pyragas (2014), Eqs. 10 to 16, 20 and 22."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence

import numpy as np

from engine.scenario.scenario import Scenario
from engine.simulation.recording.measures import measured_from
from engine.support.params import Value, Values

CONTROL = "control.act_and_wait"
_IDEAL = {
    "model.kind": "landau-stuart",
    "network.kind": "all-to-all",
    f"{CONTROL}.charge_balanced": False,
    f"{CONTROL}.target": "all",
    "network.delay": 0,
    "electrode.latency": 0,
    "electrode.neuron_noise": 0,
}


def applies(values: Values) -> bool:
    """Whether some settings are those that the theory assumes."""
    return all(values.get(key) == wanted for key, wanted in _IDEAL.items())


def gain_bounds(coupling: float, spread: float, delay: float) -> tuple[float, float]:
    """Eq. 16: the least and the greatest stable gain, with both variables and equal act and wait times."""
    if delay == 0:
        return 2 * (coupling - 2 * spread), math.inf
    growth = (coupling / 2 - spread) * delay
    return 4 * math.sinh(growth) / delay, 4 * math.cosh(growth) / delay


def least_proportional_gain(coupling: float, spread: float) -> float:
    """Eq. 22: the least stable gain with one variable, as the delay goes to 0."""
    return 2 * (coupling - 4 * spread)


def _linear_system(values: Values) -> tuple[np.ndarray, np.ndarray]:
    """The matrices that multiply the present and the delayed r in the equation linearised about r = 0."""
    coupling = values["network.coupling"]
    spread = values["model.spread"]
    omega = values["model.frequency"]
    free = np.array([[-spread, -omega], [omega, -spread]])
    if values["model.form"] == "real":
        acted_on = fed_back = np.diag([1.0, 0.0])
    else:
        angle = omega * values[f"{CONTROL}.delay"] + values[f"{CONTROL}.phase"]
        acted_on = np.eye(2)
        fed_back = np.array([[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]])
    return free + coupling / 2 * acted_on, -values[f"{CONTROL}.gain"] / 2 * fed_back


def monodromy(values: Values) -> np.ndarray:
    """The matrix that takes a small r through one wait and one act or, if the delay is 0, through a unit of time."""
    from scipy.linalg import expm

    free, fed_back = _linear_system(values)
    act = values[f"{CONTROL}.delay"]
    wait = values[f"{CONTROL}.wait"] or act
    if act == 0:
        return expm(free + fed_back / 2)
    # The corner of this block exponential is the response to a recording that itself evolves freely.
    response = expm(np.block([[free, fed_back], [np.zeros((2, 2)), free]]) * act)[:2, 2:]
    return expm(free * (wait + act)) + response @ expm(free * (wait - act))


def multiplier(values: Values) -> float:
    """The largest eigenvalue's size: below 1, the incoherent state is stable. NaN outside the theory."""
    if not applies(values):
        return math.nan
    with np.errstate(all="ignore"):
        matrix = monodromy(values)
    if not np.isfinite(matrix).all():
        return math.inf
    return float(np.abs(np.linalg.eigvals(matrix)).max())


def over_grid(scenario: Scenario, axes: Mapping[str, Sequence[Value]]) -> np.ndarray | None:
    """The multiplier at each point of a sweep, or None unless act-and-wait alone acts within the theory."""
    first = scenario.first_control()
    if not first or scenario.inputs:
        return None
    _, controllers = first
    if [each.name for each in controllers] != ["act_and_wait"]:
        return None
    start = measured_from(scenario, scenario["duration"])
    events = [event for event in scenario.events if event.at <= start]
    # A sweep varies starting values, and the events then override them.
    scripted = {key: value for event in events for key, value in event.set.items()}
    if not applies(scenario.values | scripted):
        return None
    points = itertools.product(*axes.values())
    found = [multiplier(scenario.values | dict(zip(axes, each, strict=True)) | scripted) for each in points]
    return np.reshape(found, [len(values) for values in axes.values()])
