"""The setting of a controller that reaches the system's goal with the least energy, or the least objective."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from engine.control import Controller
from engine.scenario.scenario import Event, Scenario, without
from engine.simulation.judging.outcomes import outcome_of
from engine.simulation.recording import measures
from engine.support.errors import InputError, suggest
from engine.sweep.executors import Executor
from engine.sweep.points import varied
from engine.tuning import screening
from engine.tuning.candidates import Contest
from engine.tuning.search import FINALISTS, Search, most_settings
from engine.tuning.space import space_of
from engine.tuning.trials import OBJECTIVE, Settings, Trial, Trials, Work, seeds_near, side_by_side
from engine.tuning.verdict import DraftRow, Goal, Tuning, best_first, check_objective, shortfalls, with_warning

MARGIN = 0.8  # The search aims at this share of the target, so that the result holds on other seeds.
SEARCH_SEEDS = 2  # They start at the scenario's own, and the confirming seeds follow them.
LASTING_PERIODS = 12  # over which a lasting effect is measured


def most_runs(goal: Goal) -> int:
    """The most runs that tuning one controller reports as progress. A run that the search can skip counts as done."""
    searching = 1 + most_settings(goal.budget) * SEARCH_SEEDS
    return searching + FINALISTS * screening.SEEDS + goal.seeds


def find_controller(scenario: Scenario, name: str) -> type[Controller]:
    known = {each.name: each for each in scenario.controllers}
    if name not in known:
        raise InputError(f"There is no controller called {name!a}. {suggest(name, known)}")
    return known[name]


def _onset(scenario: Scenario) -> float:
    """When the scenario's own control starts or, if it has none, after a third of the run."""
    first = scenario.first_control()
    if first and first[0] < scenario["duration"]:
        return first[0]
    return float(scenario["duration"] // 3)


def _end_of_control(scenario: Scenario) -> float:
    """When the scenario's own control stops, or else its end."""
    onset = _onset(scenario)
    for event in scenario.events:
        is_later = onset < event.at < scenario["duration"]
        if is_later and not scenario.acting(scenario.values_at(scenario.step_of(event.at))):
            return event.at
    return float(scenario["duration"])


def alone(scenario: Scenario, name: str) -> Scenario:
    """The scenario with this controller as its only one, switched on when its own control would start."""
    other_events = without(scenario.events, lambda key: key.startswith("control."))
    switch_on = Event(_onset(scenario), {f"control.{name}.enabled": True})
    all_off = {f"control.{each.name}.enabled": False for each in scenario.controllers}
    return scenario.with_events([*other_events, switch_on]).with_values(all_off | {"control.enabled": True})


def _trials_of(scenario: Scenario, name: str, after: float, executor: Executor, progress: Callable[[], None]) -> Trials:
    """The runs of one controller. If `after` is above 0, they are measured so long after its current has stopped."""
    single = alone(scenario, name)
    if not after:
        return Trials(single, executor, progress)
    stop = _end_of_control(scenario)
    stopped = single.with_events([*single.events, Event(stop, {f"control.{name}.enabled": False})])
    period = outcome_of(scenario).period(scenario, {})
    stretch = {"measure_from": stop + after, "duration": stop + after + LASTING_PERIODS * period}
    return Trials(stopped.with_values(stretch), executor, progress, current_lasts=stop - _onset(scenario))


def _check_goal(scenario: Scenario, goal: Goal) -> None:
    outcome = outcome_of(scenario)
    if goal.local and not outcome.has_neurons:
        raise InputError(
            f"--local judges the order along the links, and the {scenario.recorded.model.title} has no neurons."
        )
    if goal.local and "order_local" not in outcome.measures_of(scenario):
        lacking = f"{scenario.recorded.name} has no projection onto itself"
        raise InputError(f"--local judges the order along the links within the recorded population, and {lacking}.")


class _Entrant:
    """One controller on its way through the stages of tuning, which are its methods in their order."""

    def __init__(self, controller: type[Controller], trials: Trials, goal: Goal) -> None:
        self._controller = controller
        self._confirming = replace(trials, objective=goal.objective)
        self._trials = replace(trials, scenario=trials.scenario.with_values({"sham": False}))  # A search needs none.
        self._priced_trials = replace(self._trials, objective=goal.objective)  # for the runs whose price counts
        self._outcome = outcome_of(trials.scenario)
        self._goal = goal
        self._goal_with_margin = replace(goal, target=MARGIN * goal.target_for(self._outcome))
        self._is_needless = False  # whether the goal is met without control
        self._search: Search | None = None
        self._choice: Settings = {}
        self._tuning: Tuning | None = None

    @property
    def row(self) -> DraftRow:
        name = self._controller.name
        if self._tuning and self._tuning.met:
            return DraftRow(name, self._choice, measures.mean(self._tuning.confirmed["energy"]), self._tuning)
        if not self._tuning and self._search and self._search.has_found:
            return DraftRow(name, self._search.cheapest.settings, self._search.cheapest.energy)
        return DraftRow(name, {}, math.nan, self._tuning)

    def search(self) -> Work[None]:
        scenario = self._trials.scenario
        free_run = yield self._trials, [Trial({f"control.{self._controller.name}.gain": 0.0}, scenario["seed"])]
        self._is_needless = not shortfalls(free_run, self._outcome, self._goal).any()
        space = space_of(scenario, self._controller, free_run)
        contest = Contest(self._priced_trials, seeds_near(scenario, range(SEARCH_SEEDS)), self._goal_with_margin)
        self._search = Search(space, contest, self._goal.budget)
        yield from self._search.run(scenario["seed"])

    def choose(self) -> Work[None]:
        assert self._search
        finalist = yield from screening.screened(self._search.next_finalist, self._trials, self._goal_with_margin)
        self._choice = finalist or self._search.cheapest.settings

    def confirm(self) -> Work[Tuning]:
        assert self._search
        name = self._controller.name
        tuned = varied(self._confirming.scenario, self._choice)
        if tuned is None:
            raise InputError(f"No setting of {name} in the searched ranges suits its other parameters.")
        unseen_seeds = seeds_near(tuned, range(SEARCH_SEEDS, SEARCH_SEEDS + self._goal.seeds))
        batch = [Trial(self._choice, seed) for seed in unseen_seeds]
        confirmed = yield self._confirming, batch
        if self._is_needless:
            confirmed = with_warning(confirmed, "needless")
        holds = shortfalls(confirmed, self._outcome, self._goal) == 0
        if self._goal.objective:
            for run in np.flatnonzero(holds):
                check_objective(confirmed[OBJECTIVE][run], batch[run])
        success = float(holds.mean())
        self._tuning = Tuning(name, self._choice, tuned, unseen_seeds, confirmed, success, self._search.searched)
        return self._tuning


def compare(
    scenario: Scenario,
    names: Sequence[str],
    goal: Goal,
    executor: Executor,
    progress: Callable[[], None] = lambda: None,
    on_draft: Callable[[list[DraftRow]], None] = lambda rows: None,
) -> list[Tuning]:
    """Tune each controller, and list them best first. `progress` is called at most `most_runs` times for each.

    They go through each stage side by side, and so share each seed's run without control. `on_draft` gets the ranking
    so far, cheapest first, at the start and after each round of runs. Its rows become final together, in the last call.
    Both functions are called in this thread. `executor.cancel()` from any thread makes this raise Cancelled.
    """
    controllers = [find_controller(scenario, name) for name in dict.fromkeys(names)]
    _check_goal(scenario, goal)
    entrants = []
    for controller in controllers:
        trials = _trials_of(scenario, controller.name, goal.after, executor, progress)
        entrants.append(_Entrant(controller, trials, goal))

    def report_draft() -> None:
        rows = [each.row for each in entrants]
        on_draft(sorted(rows, key=lambda row: row.energy if row.settings else math.inf))

    side_by_side([each.search() for each in entrants], report_draft)
    side_by_side([each.choose() for each in entrants], report_draft)
    tunings = side_by_side([each.confirm() for each in entrants], report_draft)
    return best_first(tunings, outcome_of(scenario), goal)


def tune(
    scenario: Scenario, name: str, goal: Goal, executor: Executor, progress: Callable[[], None] = lambda: None
) -> Tuning:
    """The cheapest setting found that meets the goal, or else the nearest, with its measures on unseen seeds."""
    (tuning,) = compare(scenario, [name], goal, executor, progress)
    return tuning
