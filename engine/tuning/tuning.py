"""The setting of a controller that reaches the system's goal with the least energy."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from engine.control import Controller
from engine.scenario.scenario import Event, Scenario, without
from engine.simulation import measures
from engine.simulation.outcomes import outcome_of
from engine.support.errors import InputError, suggest
from engine.sweep.executors import Executor
from engine.sweep.points import varied
from engine.tuning.search import FAILED, Search, minimise
from engine.tuning.trials import Settings, Table, Trials
from engine.tuning.verdict import Goal, Tuning, shortfalls

MARGIN = 0.8  # the search aims at this share of the target, so that the result holds on other seeds
TUNING_SEEDS, SCREENING_SEEDS, SCREENING_ROUNDS = 2, 5, 3
FINALISTS = 5
LASTING_PERIODS = 12  # over which a lasting effect is measured


def most_runs(goal: Goal) -> int:
    """The most runs that tuning one controller can take."""
    return 1 + (goal.budget + 1) * TUNING_SEEDS + FINALISTS * SCREENING_SEEDS * SCREENING_ROUNDS + goal.seeds


def find_controller(scenario: Scenario, name: str) -> type[Controller]:
    known = {each.name: each for each in scenario.controllers}
    if name not in known:
        raise InputError(f"There is no controller called {name!a}. {suggest(name, known)}")
    return known[name]


def alone(scenario: Scenario, name: str) -> Scenario:
    """The scenario with this controller as its only one, switched on when its own control would start."""
    first = scenario.first_control()
    onset = first[0] if first and first[0] < scenario["duration"] else scenario["duration"] // 3
    events = without(scenario.events, lambda key: key.startswith("control."))
    off = {f"control.{each.name}.enabled": False for each in scenario.controllers} | {"control.enabled": True}
    script = [*events, Event(onset, {f"control.{name}.enabled": True})]
    return scenario.with_events(script).with_values(off)


def _lasting(scenario: Scenario, name: str, after: float) -> tuple[Scenario, float]:
    """`alone`, but measured some time after its current stops. Also gives how long the current lasts.

    It stops when the scenario's own control does, or else at the scenario's end.
    """
    single = alone(scenario, name)
    onset = next(event.at for event in single.events if f"control.{name}.enabled" in event.set)
    later = (event.at for event in scenario.events if onset < event.at < scenario["duration"])
    stop = next(
        (at for at in later if not scenario.acting(scenario.values_at(scenario.step_of(at)))), scenario["duration"]
    )
    stretch = {"measure_from": stop + after, "duration": stop + after + LASTING_PERIODS * scenario.scales.period}
    stopped = single.with_events([*single.events, Event(stop, {f"control.{name}.enabled": False})])
    return stopped.with_values(stretch), stop - onset


def screened(
    trials: Trials, tried: list[tuple[float, Settings]], shortfalls_of: Callable[[Table], np.ndarray]
) -> Settings:
    """The cheapest setting that still keeps the margin on more seeds.

    The very cheapest often works only just, and fails on other seeds. So a few finalists are tried in order of
    rising energy. If none keeps the margin, the one that comes nearest is the safest.
    """
    finalists: list[Settings] = []
    floor = -math.inf
    for cost, settings in tried:
        if floor <= cost < FAILED and len(finalists) < FINALISTS:
            finalists.append(settings)
            floor = cost + math.log10(1.15) * len(finalists)
    seeds = [(trials.scenario["seed"] - 1 - k) % 2**31 for k in range(SCREENING_SEEDS * SCREENING_ROUNDS)]
    missing: list[float] = []
    for each in finalists:
        found: list[float] = []
        while len(found) < len(seeds) and not any(found):
            found += shortfalls_of(trials([each], seeds[len(found) :][:SCREENING_SEEDS]))[0].tolist()
        missing.append(float(np.mean(found)))
        if not missing[-1]:
            break
    return finalists[int(np.argmin(missing))] if finalists else tried[0][1]


def tune(
    scenario: Scenario, name: str, goal: Goal, executor: Executor, progress: Callable[[], None] | None = None
) -> Tuning:
    controller = find_controller(scenario, name)
    outcome = outcome_of(scenario)
    if goal.local and not outcome.has_neurons:
        raise InputError(f"--local judges the order along the links, and the {scenario.model.title} has no neurons.")
    if goal.local and "order_local" not in outcome.measures_of(scenario):
        raise InputError("--local judges the order along the links of one network, which this system does not measure.")
    scenario, lasts = _lasting(scenario, name, goal.after) if goal.after else (alone(scenario, name), 0.0)
    trials = Trials(scenario, executor, progress, lasts)
    seeds = [(scenario["seed"] + k) % 2**31 for k in range(TUNING_SEEDS + goal.seeds)]

    search, best = Search(trials, controller), FAILED

    def shortfalls_with_margin(table: Table) -> np.ndarray:
        return shortfalls(table, outcome, replace(goal, target=MARGIN * goal.target_for(outcome)))

    def cost(settings: list[Settings]) -> np.ndarray:
        nonlocal best
        table = trials(settings, seeds[:TUNING_SEEDS])
        missing = shortfalls_with_margin(table).max(axis=1)
        costs = np.where(missing > 0, FAILED + missing, np.log10(table["energy"].mean(axis=1) + 1e-30))
        if costs.min() < best:  # the field's mean moves a little once the synchrony has gone
            best = costs.min()
            search.centre_on(float(table["field_mean"][costs.argmin()].mean()))
        return costs

    tried = minimise(scenario, search, cost, goal.budget)
    least, cheapest = tried[0]
    # It was tried with an earlier and rougher centre than the one that its own run has given since.
    if least < FAILED and (centred := search.centred(cheapest)) != cheapest and cost([centred])[0] < FAILED:
        tried[0] = least, centred
    settings = screened(trials, tried, shortfalls_with_margin)
    if (tuned := varied(scenario, settings)) is None:
        raise InputError(f"No setting of {name} in the searched ranges suits its other parameters.")
    confirmed = trials([settings], seeds[TUNING_SEEDS:])
    success = float((shortfalls(confirmed, outcome, goal) == 0).mean())
    return Tuning(name, settings, tuned, seeds[TUNING_SEEDS:], {key: row[0] for key, row in confirmed.items()}, success)


def compare(
    scenario: Scenario,
    names: Sequence[str],
    goal: Goal,
    executor: Executor,
    progress: Callable[[], None] | None = None,
) -> list[Tuning]:
    """Tune each controller, and list those that meet the goal first, in order of energy.

    The rest follow, ordered by how often and how far they miss it.
    """
    for name in names:
        find_controller(scenario, name)

    def rank(tuning: Tuning) -> tuple[float, ...]:
        if tuning.met:
            return -1.0, measures.mean(tuning.confirmed["energy"])
        return -tuning.success, float(shortfalls(tuning.confirmed, outcome_of(scenario), goal).mean())

    return sorted((tune(scenario, name, goal, executor, progress) for name in dict.fromkeys(names)), key=rank)
