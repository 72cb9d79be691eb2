"""Each tool with its own best method and step, at the same error in the mean field's period and deviation."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.ndimage import uniform_filter1d

from benchmarks.peers.remote import Remote
from benchmarks.timing import header, race, row, stepping, system, warmed
from engine.models.base import equations_of
from engine.scenario.scenario import Scenario
from engine.simulation.simulation import Simulation
from engine.support.errors import InputError

TOLERANCE = np.array([0.01, 0.03])  # in the period, and in the standard deviation
PERIODS = {"batista-feedback": (10, 15), "ratas-hh": (100, 100), "ratas-fhn": (50, 100)}  # dropped, and measured
LADDER = 2.0 ** -np.arange(-2, 5.1, 0.5)  # the steps to try, as multiples of the preset's
Field = Callable[[float, int], np.ndarray]  # the mean field for a step and a number of steps


def _is_conductance_model(scenario: Scenario) -> bool:
    return equations_of(scenario.recorded.model, scenario.section("model")).can_stagger


def peer_methods(scenario: Scenario) -> list[str]:
    if _is_conductance_model(scenario):
        return ["euler", "exponential", "midpoint", "rk4"]
    return ["euler", "midpoint", "rk4"]


def our_methods(scenario: Scenario) -> list[str]:
    methods = ["euler", "heun", "rk4-held", "rk4"]
    if _is_conductance_model(scenario):
        methods.append("staggered")
    return methods


def _our_field(name: str, method: str, dt: float, steps: int) -> np.ndarray:
    """It is empty if the step is refused or would be divided, since that is a shorter step by another name."""
    try:
        simulation = Simulation(system(name, False, method=method, dt=dt, sample=dt), 1, theory=False)
    except InputError:
        return np.empty(0)
    return simulation.advance(steps)["mean_field"] if simulation._machine.loop.substeps == 1 else np.empty(0)


def _rhythm(name: str, field: Field, dt: float) -> np.ndarray:
    """The period and the standard deviation. A cycle begins where the smoothed field next rises past its band."""
    period, (dropped, measured) = system(name).scales.period / dt, PERIODS[name]
    values = field(dt, round((dropped + measured) * period))[round(dropped * period) :]
    if not len(values) or not np.isfinite(values).all():
        return np.full(2, np.nan)
    smooth = uniform_filter1d(values - values.mean(), max(1, round(period / 8)))
    outside = np.flatnonzero(np.abs(smooth) > smooth.std() / 2)
    rises = outside[1:][np.diff(np.sign(smooth[outside])) > 0]
    return np.array([dt * np.ptp(rises) / (len(rises) - 1) if len(rises) > 1 else np.nan, values.std()])


def _longest_step(name: str, field: Field, exact: np.ndarray) -> tuple[float, np.ndarray] | None:
    """The longest step within the tolerance, with its errors. The next must pass too, or errors merely cancel."""
    passed = None
    for dt in (float(f"{each:.3g}") for each in system(name)["dt"] * LADDER):
        errors = _rhythm(name, field, dt) / exact - 1
        is_within = (np.abs(errors) <= TOLERANCE).all()
        if passed and is_within:
            return passed
        passed = (dt, errors) if is_within else None
    return None


def report(name: str, peers: list[Remote], jax: Remote) -> None:
    scenario = system(name)
    exact = _rhythm(name, partial(_our_field, name, "rk4"), scenario["dt"] / 4)
    entries = []
    for method in our_methods(scenario):
        if found := _longest_step(name, partial(_our_field, name, method), exact):
            ours = system(name, controlled=False, method=method, dt=found[0], sample=4 * found[0])
            entries.append(("burst-tui", method, *found, stepping(warmed(ours))))
    for method in peer_methods(scenario):
        if found := _longest_step(name, partial(jax.ask, "field", method), exact):
            entries += [(peer.name, method, *found, peer.timer(method)) for peer in peers]
    costs = np.array(race(*(each[-1] for each in entries))) / [each[2] for each in entries]
    best = min(cost for cost, each in zip(costs, entries, strict=True) if each[0] == "burst-tui")
    header("Tool", "Method", "Step", "Period's error", "Deviation's error", "ns a unit of time", "Over our best")
    for cost, (tool, method, dt, errors, _) in sorted(zip(costs, entries, strict=True), key=lambda each: each[0]):
        row(tool, method, dt, *(f"{each:+.1%}" for each in errors), f"{cost:.1f}", f"{cost / best:.2f}")
