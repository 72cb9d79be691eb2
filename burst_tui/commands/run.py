from __future__ import annotations

import sys
from argparse import Namespace
from pathlib import Path

import numpy as np

from burst_tui.commands.common import noting_signals, progress, say, scenario_from
from burst_tui.commands.run_report import report
from engine.results import SUFFIXES
from engine.simulation.checkpoint import Checkpoint, Keeper, SavedBranch
from engine.simulation.runs import Run, last_step
from engine.simulation.simulation import Simulation
from engine.simulation.summary import Result
from engine.support.errors import InputError
from engine.support.storage import check_output, writing
from engine.sweep.executors import Executor
from engine.tuning import step_check


class _Stopped(Exception):
    """A signal has asked the run to stop."""


def main(options: Namespace) -> int:
    return carry_out([SavedBranch(scenario_from(options), 0, None, None)], options)


def carry_out(saved_branches: list[SavedBranch], options: Namespace) -> int:
    """Run to the end, with checkpoints on the way. They go once the result is safe."""
    if options.out:
        check_output(options.out, SUFFIXES, options.force)
    if options.events:
        check_output(options.events, (".csv",), options.force)
        if options.out and options.out.resolve() == options.events.resolve():
            raise InputError("--out and --events name the same file.")
    if options.check:
        step_check.require_step(saved_branches[0].scenario)
    keeper = Keeper(options.checkpoint_every)
    saved = {name: path and str(path.resolve()) for name, path in (("out", options.out), ("events", options.events))}
    saved |= {"force": options.force, "json": options.json, "check": options.check}
    with progress("running", last_step(saved_branches[0].scenario)) as advance:
        branches = [saved_branch.restored() for saved_branch in saved_branches]
        run = Run(branches if branches[0].simulation.step else branches[:1])
        advance(run.main.step)
        if options.events:
            run.main.log_events()

        def save() -> str:
            try:
                path = keeper.save(Checkpoint("run", saved, [SavedBranch.of(branch) for branch in run.branches]))
                return f"`burst-tui resume` goes on from {path}."
            except InputError as error:
                say(f"No checkpoint: {error}")
                return ""

        def stop_if_asked() -> None:
            if signals:
                raise _Stopped

        with noting_signals() as signals:
            try:
                while not run.done:
                    before = run.main.step
                    run.advance()
                    advance(run.main.step - before)
                    if keeper.due():
                        save()
                    stop_if_asked()
                result = run.result(stop_if_asked)
                stopped = ""
            except _Stopped:
                stopped = f"Stopped at t = {run.main.time:g}. {save()}"
    if stopped:
        say(stopped)
        return 128 + signals[0]
    try:
        if options.out:
            with writing(options.out, options.force) as draft:
                write_result(draft, result)
        if options.events:
            with writing(options.events, options.force) as draft:
                write_events(draft, run.main)
    except InputError as error:
        raise InputError(f"{error} {save()} Give it another --out.") from error
    if options.out or result.failure:
        keeper.discard()
    check = None
    if options.check and not result.failure:
        with Executor() as executor, progress("checking at half the step", 2 * step_check.SEEDS) as advance:
            check = step_check.check(result.scenario, executor, lambda: advance(1))
    try:
        report(result, check, options.json)
        sys.stdout.flush()
    except InputError as error:
        raise InputError(f"{error} {f'The result is in {options.out}.' if options.out else save()}".strip()) from error
    except BrokenPipeError:  # the reader has seen all that it wanted
        keeper.discard()
        raise
    keeper.discard()
    return 0


def write_result(path: Path, result: Result) -> None:
    if path.suffix.lower() == ".nc":
        from engine.results.datasets import run_dataset
        from engine.results.netcdf import write_netcdf

        write_netcdf(path, run_dataset(result))
    else:
        from engine.results.tables import trace_columns, write_trace_csv

        write_trace_csv(path, trace_columns(result.scenario, result.trace, result.free))


def write_events(path: Path, simulation: Simulation) -> None:
    from engine.results.tables import population_names, write_csv

    events = np.concatenate([np.empty((0, 2), int), *(simulation.event_log or [])])
    events, time_of = events[np.lexsort(events.T[::-1])], simulation.scenario.time_of
    rows = ((int(neuron), time_of(int(step))) for neuron, step in events)
    if not simulation.scenario.circuit:
        return write_csv(path, ("neuron", "time"), rows)
    populations = population_names(simulation.scenario)
    write_csv(path, ("neuron", "time", "population"), ((*row, str(populations[row[0]])) for row in rows))
