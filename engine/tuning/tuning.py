"""The setting of a controller that desynchronises the network with the least energy."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from engine.control import Controller
from engine.scenario.scenario import Event, Scenario
from engine.simulation import measures
from engine.simulation.doubts import Doubt, as_code, from_code
from engine.simulation.states import ACTIVE, STATES, commonest
from engine.simulation.summary import decoded
from engine.support.errors import InputError, suggest
from engine.support.params import Value, rounded
from engine.sweep.executors import Executor
from engine.sweep.grid import needs_whole
from engine.sweep.points import varied

MARGIN = 0.8  # the search aims at this share of the target, so that the result holds on other seeds
TUNING_SEEDS, SCREENING_SEEDS, SCREENING_ROUNDS = 2, 5, 3
SUCCESS = 0.95  # the least share of unseen seeds on which a setting must hold
DISQUALIFYING = as_code(Doubt(kind, "") for kind in ("unreliable", "unresolved", "unstable"))
FINALISTS = 5
FAILED = 100.0  # above the logarithm of any energy
Settings = dict[str, Value]
Table = dict[str, np.ndarray]  # a measure's values, [setting, seed]


@dataclass(frozen=True)
class Goal:
    target: float = 0.2
    budget: int = 160  # settings tried, each on TUNING_SEEDS seeds
    seeds: int = 20  # unseen ones, for the confirmation

    def __post_init__(self) -> None:
        if not 0 < self.target < 1:
            raise InputError(f"The target is {self.target:g}. It is a value of R, so give one between 0 and 1.")
        if self.budget < 10 or self.seeds < 1:
            raise InputError("The budget must be at least 10 settings, and the seeds at least 1.")

    @property
    def runs(self) -> int:
        """At most so many, for one controller."""
        return 1 + self.budget * TUNING_SEEDS + FINALISTS * SCREENING_SEEDS * SCREENING_ROUNDS + self.seeds


@dataclass(frozen=True)
class Tuning:
    """`confirmed` holds each measure on the unseen `seeds`. If the goal is not `met`, it is the best that was seen."""

    controller: str
    settings: Settings
    scenario: Scenario
    seeds: list[int]
    confirmed: Table
    success: float  # the share of those seeds on which it holds

    def words(self, name: str) -> list[str]:
        """The state or the warnings on each seed."""
        return list(decoded(name, self.confirmed[name]))

    @property
    def warnings(self) -> list[str]:
        return from_code(int(np.bitwise_or.reduce(np.nan_to_num(self.confirmed["warnings"]).astype(int))))

    @property
    def state(self) -> str:
        """The commonest over the seeds."""
        return commonest(self.words("state"))

    @property
    def met(self) -> bool:
        return self.success >= SUCCESS


def find_controller(scenario: Scenario, name: str) -> type[Controller]:
    known = {each.name: each for each in scenario.controllers}
    if name not in known:
        raise InputError(f"There is no controller called {name!a}. {suggest(name, known)}")
    return known[name]


def alone(scenario: Scenario, name: str) -> Scenario:
    """The scenario with this controller as its only one, switched on when its own control would start."""
    first = scenario.first_control()
    onset = first[0] if first and first[0] < scenario["duration"] else scenario["duration"] // 3
    events = [
        Event(e.at, {key: value for key, value in e.set.items() if not key.startswith("control.")})
        for e in scenario.events
    ]
    off = {f"control.{each.name}.enabled": False for each in scenario.controllers} | {"control.enabled": True}
    script = [*(event for event in events if event.set), Event(onset, {f"control.{name}.enabled": True})]
    return scenario.with_events(script).with_values(off)


class Trials:
    """Runs settings of one scenario on an executor, and counts the runs."""

    def __init__(self, scenario: Scenario, executor: Executor, progress: Callable[[], None] | None = None) -> None:
        self.scenario, self.executor, self.progress = scenario, executor, progress

    def __call__(self, settings: Sequence[Settings], seeds: Sequence[int]) -> Table:
        points = [varied(self.scenario, each | {"seed": seed}) for each in settings for seed in seeds]
        values = np.empty((len(points), len(measures.MEASURES)))
        for index, outcome in self.executor.outcomes(enumerate(points)):
            values[index] = outcome[1]
            if self.progress:
                self.progress()
        return {name: values[:, k].reshape(len(settings), -1) for k, name in enumerate(measures.MEASURES)}


class Search:
    """What is tried for one controller: ranges for some keys, and values that give it its fair form for others.

    Both come from the period and the amplitude that a run with zero gain shows.
    """

    def __init__(self, trials: Trials, controller: type[Controller]) -> None:
        scenario, model, table = trials.scenario, trials.scenario.model, f"control.{controller.name}"
        free = {name: float(each[0, 0]) for name, each in trials([{f"{table}.gain": 0.0}], [scenario["seed"]]).items()}
        if not free["field_sd"] > 0 or math.isnan(free["order"]):
            raise InputError("Without control this scenario diverges or has no rhythm to measure. Is it long enough?")
        period, self._amplitude = free["period"] if free["period"] > 0 else model.scales.period, free["field_sd"]
        self.ranges = {}
        for name, (low, high) in controller.search(period, self._amplitude, model.scales.drive).items():
            param = scenario.params[f"{table}.{name}"]
            self.ranges[f"{table}.{name}"] = (max(low, param.low), min(high, param.high))
        fitted = controller.fitted(period, self._amplitude, scenario["dt"])
        self.fixed: Settings = {f"{table}.{name}": value for name, value in fitted.items()}
        self._centre = f"{table}.{controller.centre}" if controller.centre and not model.is_rotor else ""
        self.centre_on(free["field_mean"])
        self.own: Settings | None = {key: scenario[key] for key in self.fixed} if controller.keeps_form else None

    def centre_on(self, level: float) -> None:
        """Feedback of the field's offset is a steady current, which costs energy and does nothing to the rhythm."""
        if self._centre:
            self.fixed[self._centre] = round(level, 3 - math.floor(math.log10(self._amplitude)))


def minimise(
    scenario: Scenario,
    search: Search,
    cost: Callable[[list[Settings]], np.ndarray],
    budget: int,
) -> list[tuple[float, Settings]]:
    """Differential evolution, after spending half the budget on a Sobol survey: good regions are narrow and many.

    Each coordinate runs from 0 to 1. Gains are spaced by their square, since small ones matter most.
    Returns every setting that was tried, with its cost, cheapest first.
    """
    from scipy.optimize import differential_evolution
    from scipy.stats import qmc

    ranges, keys = search.ranges, [*search.ranges, *search.fixed]

    dimensions = len(ranges) + bool(search.own)  # the last chooses between two forms

    def settings_at(point: np.ndarray) -> Settings:
        settings = {}
        for (key, (low, high)), share in zip(ranges.items(), point, strict=False):
            value = low + share * (high - low)
            value *= abs(value) / max(-low, high) if key.endswith(".gain") else 1
            settings[key] = round(value) if needs_whole(scenario, key) else rounded(value, 3)
        return settings | (search.own if search.own and point[-1] < 0.5 else search.fixed)

    seen: dict[tuple[Value, ...], float] = {}

    def costs(settings: list[Settings]) -> np.ndarray:
        new = [each for each in dict.fromkeys(tuple(each.values()) for each in settings) if each not in seen]
        new = new[: budget - len(seen)]
        if new:
            seen.update(zip(new, cost([dict(zip(keys, each, strict=True)) for each in new]), strict=True))
        return np.array([seen.get(tuple(each.values()), 9 * FAILED) for each in settings])

    rng = np.random.default_rng(scenario["seed"])
    survey = qmc.Sobol(dimensions, rng=rng).random_base2(math.ceil(math.log2(budget)))[: budget // 2]
    own = [
        (
            math.copysign(math.sqrt(abs(scenario[key]) * max(-low, high)), scenario[key])
            if key.endswith(".gain")
            else scenario[key]
        )
        for key, (low, high) in ranges.items()
    ]
    survey[0] = 0.0
    survey[0, : len(ranges)] = [
        np.clip((value - low) / (high - low or 1), 0, 1)
        for value, (low, high) in zip(own, ranges.values(), strict=True)
    ]
    best = survey[np.argsort(costs([settings_at(point) for point in survey]), kind="stable")[: max(5, budget // 16)]]
    differential_evolution(
        lambda points: costs([settings_at(point) for point in points.T]),
        [(0, 1)] * dimensions,
        init=best,
        maxiter=budget,
        tol=0,
        polish=False,
        vectorized=True,
        updating="deferred",
        callback=lambda intermediate_result: len(seen) >= budget,
        rng=rng,
    )
    return [(seen[each], dict(zip(keys, each, strict=True))) for each in sorted(seen, key=seen.__getitem__)]


def shortfalls(table: Table, target: float) -> np.ndarray:
    """How far each run is from the goal: 0 if it is met. A low R is not enough, so the state counts too."""
    missing = np.maximum(table["order"] - target, 0) + np.maximum(ACTIVE - table["active"], 0)
    doubted = np.nan_to_num(table["warnings"]).astype(int) & DISQUALIFYING > 0
    wrong = (table["state"] != STATES.index("desynchronised")) | doubted
    return np.nan_to_num(missing + wrong * (0.05 + table["coherence"]), nan=3.0)


def screened(trials: Trials, tried: list[tuple[float, Settings]], target: float) -> Settings:
    """The cheapest setting often stands at a cliff's edge. So ever dearer ones meet more seeds, until one keeps
    the margin. If none does, the one that comes nearest is the safest."""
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
            found += shortfalls(trials([each], seeds[len(found) :][:SCREENING_SEEDS]), MARGIN * target)[0].tolist()
        missing.append(float(np.mean(found)))
        if not missing[-1]:
            break
    return finalists[int(np.argmin(missing))] if finalists else tried[0][1]


def tune(
    scenario: Scenario, name: str, goal: Goal, executor: Executor, progress: Callable[[], None] | None = None
) -> Tuning:
    controller = find_controller(scenario, name)
    scenario = alone(scenario, name)
    trials = Trials(scenario, executor, progress)
    seeds = [(scenario["seed"] + k) % 2**31 for k in range(TUNING_SEEDS + goal.seeds)]

    search, best = Search(trials, controller), FAILED

    def cost(settings: list[Settings]) -> np.ndarray:
        nonlocal best
        table = trials(settings, seeds[:TUNING_SEEDS])
        missing = shortfalls(table, MARGIN * goal.target).max(axis=1)
        costs = np.where(missing > 0, FAILED + missing, np.log10(table["energy"].mean(axis=1) + 1e-30))
        if costs.min() < best:  # the field's mean moves a little once the synchrony has gone
            best = costs.min()
            search.centre_on(float(table["field_mean"][costs.argmin()].mean()))
        return costs

    settings = screened(trials, minimise(scenario, search, cost, goal.budget), goal.target)
    if (tuned := varied(scenario, settings)) is None:
        raise InputError(f"No setting of {name} in the searched ranges suits its other parameters.")
    confirmed = trials([settings], seeds[TUNING_SEEDS:])
    success = float((shortfalls(confirmed, goal.target) == 0).mean())
    return Tuning(name, settings, tuned, seeds[TUNING_SEEDS:], {key: row[0] for key, row in confirmed.items()}, success)


def compare(
    scenario: Scenario,
    names: Sequence[str],
    goal: Goal,
    executor: Executor,
    progress: Callable[[], None] | None = None,
) -> list[Tuning]:
    """Those that meet the goal come first, by energy, and then the rest, by how often and how far they miss it."""
    for name in names:
        find_controller(scenario, name)

    def rank(tuning: Tuning) -> tuple[float, ...]:
        if tuning.met:
            return -1.0, measures.mean(tuning.confirmed["energy"])
        return -tuning.success, float(shortfalls(tuning.confirmed, goal.target).mean())

    return sorted((tune(scenario, name, goal, executor, progress) for name in dict.fromkeys(names)), key=rank)


def ranks(tunings: Sequence[Tuning]) -> list[int]:
    """Places from 1. A controller ties with the one that leads its place if their energies over the seeds overlap."""
    places: list[int] = []
    for place, each in enumerate(tunings, 1):
        leader = tunings[places[-1] - 1] if places else None
        tied = leader and each.met and np.nanmin(each.confirmed["energy"]) <= np.nanmax(leader.confirmed["energy"])
        places.append(places[-1] if tied else place)
    return places
