"""`burst-tui sweep`: the measures over a grid of settings. A stopped sweep goes on where it was."""

from __future__ import annotations

import contextlib
import importlib
import signal
import textwrap
import threading
from argparse import Namespace
from collections import Counter
from pathlib import Path

import numpy as np

from burst_tui.commands import statuses
from burst_tui.commands.options import (
    executor_from,
    note_idle,
    note_overridden,
    say_what_was_read,
    scenario_from,
    typed_settings,
)
from burst_tui.commands.output import say
from burst_tui.commands.progress_display import progress
from burst_tui.commands.run_report import WIDTH
from engine.readers.settings import READING
from engine.results import SUFFIXES, is_csv
from engine.results.writing import write_sweep
from engine.scenario.reading import anchored
from engine.scenario.scenario import Scenario
from engine.support.errors import InputError
from engine.support.params import Value, show
from engine.support.storage import check_output, writing
from engine.sweep.executors import Executor
from engine.sweep.grid import Grid, parse_axis
from engine.sweep.journal import Journal, as_outcome
from engine.sweep.points import DIVERGED, INVALID, PENDING, varied
from engine.sweep.sweep import Sweep

Axes = dict[str, list[Value]]
MOST_VERDICTS = 12
FAULTS = {DIVERGED: "diverged", INVALID: "had settings that do not go together"}


def main(options: Namespace) -> int:
    sweep = Sweep(_grid_from(options))
    out = options.out
    check_output(out, SUFFIXES, options.force)
    importing = threading.Thread(target=_import_netcdf_writers)
    with executor_from(options) as executor:  # before any thread, so that its workers can be forks
        if not is_csv(out) and not options.scheduler:  # That takes a second, which passes while points are computed.
            importing.start()
        journal = Journal(out.with_name(f"{out.name}.partial"), sweep.grid.fingerprint())
        with contextlib.closing(journal):
            for index, outcome in journal.read(len(sweep.grid), as_outcome):
                sweep.note(index, outcome)
            try:
                _compute(sweep, executor, journal)
            except KeyboardInterrupt:
                say("Stopped. The same command continues from here.")
                return statuses.after_signal(signal.SIGINT)
            if importing.is_alive():
                importing.join()
            with writing(out, options.force) as draft:
                write_sweep(draft, sweep)
            journal.path.unlink()
    if sweep.grid.scenario["sham"]:
        _print_sham_verdicts(sweep)
    _print_tally(sweep, out)
    return statuses.SUCCESS


def _first_reading_settings(typed_axes: list[str]) -> list[str]:
    """The first value of each axis that says how to read the network's file, in the form of --set.

    A file may be refused without such a setting, as one with several subjects is.
    """
    keys = {f"network.{each.name}" for each in READING}
    return [text.split(",")[0] for text in typed_axes if text.partition("=")[0].strip() in keys]


def _grid_from(options: Namespace) -> Grid:
    scenario = scenario_from(options, _first_reading_settings(options.vary))
    axes: Axes = {}
    for text in options.vary:
        key, values, note = parse_axis(scenario, text)
        if key in axes:
            raise InputError(f"--vary names {key} twice.")
        if note:
            say(f"Note: {note}")
        axes[key] = values
    note_overridden(scenario, axes)
    grid = Grid(scenario, axes, options.seeds)
    note_idle(scenario, {**typed_settings(options, scenario), **grid.axes})
    _report_other_networks(scenario, axes)
    return grid


def _report_other_networks(scenario: Scenario, axes: Axes) -> None:
    """Say what is read for each further value of an axis that changes the network from a file."""
    for key, values in axes.items():
        if not any(key in each.file_keys for each in scenario.projections.values()):
            continue
        for value in values:
            if value == scenario[key]:
                continue
            if point := varied(scenario, anchored({key: value})):
                say_what_was_read(point)


def _import_netcdf_writers() -> None:
    importlib.import_module("scipy.io")
    xarray = importlib.import_module("xarray")
    xarray.Dataset({"probe": ("axis", np.zeros(1))}, {"axis": [0]})  # Its first dataset makes it import still more.


def _compute(sweep: Sweep, executor: Executor, journal: Journal) -> None:
    runs = len(sweep.grid)
    done = int((sweep.status != PENDING).sum())
    if done:
        say(f"Continuing: {done} of {runs} runs are already done.")
    with progress(f"{runs} runs", runs, done) as advance:
        for index, (status, values) in sweep.compute(executor):
            journal.add(index, status, *values)
            advance(1)


def _print_sham_verdicts(sweep: Sweep) -> None:
    """A sentence for each of a few points, and else their count."""
    grid = sweep.grid
    verdicts = sweep.sham_verdicts()
    if len(verdicts) <= MOST_VERDICTS:
        for point, verdict in enumerate(verdicts):
            changes = grid.changes(point * len(grid.seeds))
            place = ", ".join(f"{key} = {show(changes[key])}" for key in grid.axes)
            print(textwrap.fill(f"At {place}: {verdict.sentence}", WIDTH, subsequent_indent="  "))
        return
    if len(grid.seeds) == 1:
        print("One seed cannot show whether the loop beats its sham. Give more with --seeds.")
        return
    words = Counter(each.word for each in verdicts)
    tally = f"beat its sham at {words['beat']} of {len(verdicts)} points, and lost to it at {words['lost']}"
    print(textwrap.fill(f"Over {len(grid.seeds)} seeds the loop {tally}. Chance gives each at 1 point in 40.", WIDTH))


def _print_tally(sweep: Sweep, out: Path) -> None:
    clauses = [f"Wrote {len(sweep.grid)} runs to {out}"]
    for status, fault in FAULTS.items():
        if count := (sweep.status == status).sum():
            clauses.append(f"{count} {fault}")
    print(f"{'; '.join(clauses)}. Draw them with: burst-tui plot {out}")
