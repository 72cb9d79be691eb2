from __future__ import annotations

import contextlib
import importlib
import threading
from argparse import Namespace
from pathlib import Path

from burst_tui.commands.common import executor_from, note_overridden, progress, say, say_what_was_read, scenario_from
from engine.readers.settings import READING
from engine.results import SUFFIXES
from engine.scenario.reading import anchored
from engine.support.errors import InputError
from engine.support.storage import check_output, writing
from engine.sweep.grid import Grid, parse_axis
from engine.sweep.journal import Journal, as_outcome
from engine.sweep.points import DIVERGED, INVALID, PENDING, varied
from engine.sweep.sweep import Sweep


def _grid(options: Namespace) -> Grid:
    # A file may be refused without a setting that is varied, such as the subject, so it is read with the first value.
    reading = {f"network.{each.name}" for each in READING}
    firsts = [text.split(",")[0] for text in options.vary if text.partition("=")[0].strip() in reading]
    scenario, axes = scenario_from(options, firsts), {}
    for text in options.vary:
        key, values, note = parse_axis(scenario, text)
        if key in axes:
            raise InputError(f"--vary names {key} twice.")
        if note:
            say(f"Note: {note}")
        axes[key] = values
    note_overridden(scenario, axes)
    grid = Grid(scenario, axes, options.seeds)
    for key in (key for key in axes if key.removeprefix("network.") in scenario.network.file_settings):
        for value in (value for value in axes[key] if value != scenario[key]):
            if point := varied(scenario, anchored({key: value})):
                say_what_was_read(point)
    return grid


def _load_writers() -> None:
    for name in ("xarray", "scipy.io"):
        importlib.import_module(name)


def main(options: Namespace) -> int:
    out, sweep = options.out, Sweep(_grid(options))
    runs = len(sweep.grid)
    check_output(out, SUFFIXES, options.force)
    loading = threading.Thread(target=_load_writers)
    if out.suffix.lower() == ".nc" and not options.scheduler:  # a second of imports, while the points are computed
        loading.start()
    with executor_from(options) as executor:
        journal = Journal(out.with_name(f"{out.name}.partial"), sweep.grid.fingerprint())
        with contextlib.closing(journal):
            for index, outcome in journal.read(runs, as_outcome):
                sweep.note(index, outcome)
            if done := int((sweep.status != PENDING).sum()):
                say(f"Continuing: {done} of {runs} runs are already done.")
            try:
                with progress(f"{runs} runs", runs, done) as advance:
                    for index, outcome in sweep.compute(executor):
                        journal.add(index, outcome[0], *outcome[1])
                        advance(1)
            except KeyboardInterrupt:
                say("Stopped. The same command continues from here.")
                return 130
            if loading.is_alive():
                loading.join()
            with writing(out, options.force) as draft:
                _write(sweep, draft)
            journal.path.unlink()
    marked = {"diverged": DIVERGED, "had settings that do not go together": INVALID}
    faults = [f"; {count} {text}" for text, code in marked.items() if (count := (sweep.status == code).sum())]
    print(f"Wrote {runs} runs to {out}{''.join(faults)}. Draw them with: burst-tui plot {out}")
    return 0


def _write(sweep: Sweep, path: Path) -> None:
    if path.suffix.lower() == ".nc":
        from engine.results.datasets import sweep_dataset
        from engine.results.netcdf import write_netcdf

        write_netcdf(path, sweep_dataset(sweep))
    else:
        from engine.results.tables import write_sweep_csv

        write_sweep_csv(path, sweep)
