"""The search through a controller's settings for those with the least cost."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from engine.control import Controller
from engine.scenario.scenario import Scenario
from engine.simulation.outcomes import outcome_of
from engine.support.errors import InputError
from engine.support.params import Value, rounded
from engine.sweep.grid import needs_whole
from engine.tuning.trials import Settings, Trials

FAILED = 100.0  # A setting that misses the goal costs at least this, which is above the logarithm of any energy.


class Search:
    """What is tried for one controller: `ranges` to search for some keys, and `fixed` values for others.

    The fixed values fit the controller to this network, so that it is compared fairly. Both come from the period
    and the amplitude of a run with zero gain.
    """

    def __init__(self, trials: Trials, controller: type[Controller]) -> None:
        scenario, model, table = trials.scenario, trials.scenario.model, f"control.{controller.name}"
        free = {name: float(each[0, 0]) for name, each in trials([{f"{table}.gain": 0.0}], [scenario["seed"]]).items()}
        if not free["field_sd"] > 0 or math.isnan(free[outcome_of(scenario).main]):
            raise InputError("Without control this scenario diverges or has no rhythm to measure. Is it long enough?")
        period, self._amplitude = free["period"] if free["period"] > 0 else model.scales.period, free["field_sd"]
        drive = scenario.populations[scenario.stimulated_by(controller)].scales.drive
        self.ranges = {}
        for name, (low, high) in controller.search(period, self._amplitude, drive).items():
            param = scenario.params[f"{table}.{name}"]
            own = scenario[f"{table}.{name}"]
            if low < high and not low <= own <= high:  # the scenario knows better than the model's usual scales
                low, high = (-2 * abs(own), 2 * abs(own)) if name == "gain" else (min(low, own), max(high, own))
            self.ranges[f"{table}.{name}"] = (max(low, param.low), min(high, param.high))
        fitted = controller.fitted(period, self._amplitude, scenario["dt"])
        self.fixed: Settings = {f"{table}.{name}": value for name, value in fitted.items()}
        self._centre = f"{table}.{controller.centre}" if controller.centre and not model.scales.is_symmetric else ""
        self.centre_on(free["field_mean"])
        self.own: Settings | None = {key: scenario[key] for key in self.fixed} if controller.keeps_form else None

    def centre_on(self, level: float) -> None:
        """Feedback of the field's offset is a steady current, which costs energy and does nothing to the rhythm."""
        if self._centre:
            self.fixed[self._centre] = round(level, 3 - math.floor(math.log10(self._amplitude)))

    def centred(self, settings: Settings) -> Settings:
        """The same with the latest centre, unless they are the scenario's own form of the controller."""
        is_own = self.own and self.own.items() <= settings.items()
        return settings if is_own else settings | self.fixed


def minimise(
    scenario: Scenario,
    search: Search,
    cost: Callable[[list[Settings]], np.ndarray],
    budget: int,
) -> list[tuple[float, Settings]]:
    """Spend half the budget on a Sobol survey, because good regions are narrow and many, then refine the best.

    The refinement is differential evolution. Each coordinate runs from 0 to 1. Gains are spaced quadratically,
    since small ones matter most. Returns every setting that was tried, with its cost, cheapest first.
    """
    from scipy.optimize import differential_evolution
    from scipy.stats import qmc

    ranges, keys = search.ranges, [*search.ranges, *search.fixed]

    dimensions = len(ranges) + bool(search.own)  # An extra coordinate chooses between `own` and `fixed`.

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
