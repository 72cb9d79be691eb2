"""`burst-tui compare`: every controller tuned, and ranked."""

from __future__ import annotations

import functools
from argparse import Namespace
from typing import TYPE_CHECKING

from burst_tui.commands.options import executor_from, goal_from, scenario_from
from burst_tui.commands.output import print_json
from burst_tui.commands.progress_display import progress
from burst_tui.commands.tune import as_json, warn
from engine.results import SUFFIXES
from engine.results.writing import write_comparison
from engine.scenario.scenario import Scenario
from engine.support.storage import check_output, writing
from engine.tuning.tuning import compare, most_runs
from engine.tuning.verdict import Goal, Tuning, ranks

if TYPE_CHECKING:
    import xarray as xr


def main(options: Namespace) -> None:
    scenario = scenario_from(options)
    goal = goal_from(options, scenario)
    names = options.controller or [each.name for each in scenario.controllers]
    if options.out:
        check_output(options.out, SUFFIXES, options.force)
    with executor_from(options) as executor, progress("comparing", most_runs(goal) * len(names)) as advance:
        ranked = compare(scenario, names, goal, executor, lambda: advance(1))
    dataset = functools.cache(lambda: _dataset(scenario, ranked, goal))  # It loads xarray, which --json does not need.
    try:
        if options.out:
            with writing(options.out, options.force) as draft:
                write_comparison(draft, dataset())
    finally:  # If the file or the screen fails, the other still has the result.
        if options.json:
            print_json([as_json(each) | {"rank": rank} for each, rank in zip(ranked, ranks(ranked), strict=True)])
        else:
            _draw(dataset())
        warn(ranked)


def _dataset(scenario: Scenario, ranked: list[Tuning], goal: Goal) -> xr.Dataset:
    from engine.results.datasets import comparison_dataset

    return comparison_dataset(scenario, ranked, goal)


def _draw(comparison: xr.Dataset) -> None:
    from burst_tui.drawing.glyphs import glyphs_for
    from burst_tui.figures.ranking import draw_comparison

    draw_comparison(comparison, glyphs_for(ascii_only=False, blocks=False))
