from __future__ import annotations

from argparse import Namespace
from pathlib import Path

import xarray as xr

from burst_tui.commands.common import executor_from, goal_from, print_json, progress, scenario_from
from burst_tui.commands.tune import as_json, warn
from burst_tui.drawing.glyphs import glyphs_for
from burst_tui.figures import terminal
from engine.results import SUFFIXES
from engine.results.csv_reading import SHARED
from engine.results.datasets import comparison_dataset
from engine.results.netcdf import write_netcdf
from engine.results.tables import write_csv
from engine.simulation.outcomes import numbers_in
from engine.support.storage import check_output, writing
from engine.tuning.tuning import compare, most_runs
from engine.tuning.verdict import ranks


def main(options: Namespace) -> None:
    scenario = scenario_from(options)
    goal = goal_from(options, scenario)
    names = options.controller or [each.name for each in scenario.controllers]
    if options.out:
        check_output(options.out, SUFFIXES, options.force)
    with executor_from(options) as executor, progress("comparing", most_runs(goal) * len(names)) as advance:
        ranked = compare(scenario, names, goal, executor, lambda: advance(1))
    dataset = comparison_dataset(scenario, ranked, goal)
    try:
        if options.out:
            with writing(options.out, options.force) as draft:
                _write(draft, dataset, list(numbers_in(scenario)))
    finally:  # if the file or the screen fails, the other still has the result
        if options.json:
            print_json([as_json(each) | {"rank": rank} for each, rank in zip(ranked, ranks(ranked), strict=True)])
        else:
            terminal.draw_comparison(dataset, glyphs_for(False, False))
        for each in ranked:
            warn(each)


def _write(path: Path, dataset: xr.Dataset, numbers: list[str]) -> None:
    if path.suffix.lower() == ".nc":
        write_netcdf(path, dataset)
    else:
        header = ["controller", "seed", "met", "settings", *numbers, "state", "warnings", "success", "rank", "pattern"]
        table = dataset.to_dataframe(["controller", "seed"]).reset_index()[header]
        shared = [dataset.attrs[name] for name in SHARED]
        write_csv(path, [*header, *SHARED], ([*row, *shared] for row in table.itertuples(index=False)))
