"""`burst-tui run`: one run without a screen, with checkpoints on the way."""

from __future__ import annotations

import contextlib
import signal
import sys
import time
from argparse import Namespace
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from burst_tui.commands import statuses
from burst_tui.commands.options import note_idle, scenario_from, typed_settings
from burst_tui.commands.output import say
from burst_tui.commands.progress_display import progress
from burst_tui.commands.run_report import report
from engine.results import SUFFIXES
from engine.results.tables import event_table, write_csv
from engine.results.writing import write_run
from engine.scenario.scenario import Scenario
from engine.simulation.checkpoints.checkpoint import Checkpoint, SavedBranch
from engine.simulation.checkpoints.series import CheckpointSeries
from engine.simulation.judging.outcomes.sham import ShamVerdict, sham_verdict
from engine.simulation.recording.kept import for_result, for_twin
from engine.simulation.runs.run import Run, check_size, last_step, onset_step
from engine.simulation.runs.summary import Result
from engine.support.errors import InputError
from engine.support.interrupts import STOP_SIGNALS
from engine.support.storage import check_output, writing
from engine.sweep.executors import Executor
from engine.tuning import step_check
from engine.tuning.trials import Trials, seeds_near

MOST_SEEDS = 10_000


@dataclass(frozen=True)
class Request:
    """What the user wants of a run. A checkpoint keeps it, so that `resume` delivers the same."""

    out: Path | None
    events: Path | None
    force: bool
    json: bool
    check: bool
    seeds: int = 1  # over which the loop is compared with its sham

    @classmethod
    def restored(cls, saved: Mapping[str, Any]) -> Request:
        paths = {name: Path(saved[name]) for name in ("out", "events") if saved.get(name)}
        return cls(
            out=paths.get("out"),
            events=paths.get("events"),
            force=bool(saved.get("force")),
            json=bool(saved.get("json")),
            check=bool(saved.get("check")),
            seeds=int(saved.get("seeds", 1)),
        )

    def saved(self) -> dict[str, object]:
        """Its paths are absolute, because the run may be resumed in another folder."""
        return {
            "out": self.out and str(self.out.resolve()),
            "events": self.events and str(self.events.resolve()),
            "force": self.force,
            "json": self.json,
            "check": self.check,
            "seeds": self.seeds,
            "saved_at": time.time(),
        }

    def refuse_if_impossible(self, scenario: Scenario) -> None:
        if self.out:
            check_output(self.out, SUFFIXES, self.force)
        if self.events:
            check_output(self.events, (".csv",), self.force)
        if self.out and self.events and self.out.resolve() == self.events.resolve():
            raise InputError("--out and --events name the same file.")
        if self.check:
            step_check.require_step(scenario)
        if not 1 <= self.seeds <= MOST_SEEDS:
            raise InputError(f"--seeds is {self.seeds}. Give a number from 1 to {MOST_SEEDS:,}.")
        if self.seeds > 1 and not scenario["sham"]:
            raise InputError(
                "--seeds compares the loop with its sham, so it needs --sham. For other uses, see `sweep`."
            )
        if scenario["sham"] and onset_step(scenario) == last_step(scenario):
            raise InputError("A sham gets the run's own currents, but no controller is ever on in this run.")


class _Stopped(Exception):
    """A signal has asked the run to stop."""


@contextlib.contextmanager
def _noting_signals() -> Iterator[list[int]]:
    """Collect requests to stop, so that the work can end in a whole state. An ignored signal (nohup) stays so."""
    received: list[int] = []
    earlier_handlers = {}
    for each in STOP_SIGNALS:
        if signal.getsignal(each) != signal.SIG_IGN:
            earlier_handlers[each] = signal.signal(each, lambda number, frame: received.append(number))
    try:
        yield received
    finally:
        for each, handler in earlier_handlers.items():
            signal.signal(each, handler)


class _KeptRun:
    """A run with its checkpoints. They go once the result is safe."""

    def __init__(self, saved_branches: list[SavedBranch], request: Request, series: CheckpointSeries) -> None:
        branches = [each.restored(kept) for each, kept in zip(saved_branches, (for_result, for_twin), strict=False)]
        if not branches[0].simulation.step:  # It starts again, so its twin has yet to branch off.
            branches = branches[:1]
        self.run = Run(branches)
        self.request = request
        self.series = series
        if request.events:
            self.run.main.log_spikes()

    def save(self) -> str:
        """Write a checkpoint. Gives a sentence on how to go on from it, or "" if that failed."""
        try:
            branches = [SavedBranch.of(each) for each in self.run.branches]
            path = self.series.save(Checkpoint("run", self.request.saved(), branches))
        except InputError as error:
            say(f"No checkpoint: {error}")
            return ""
        return f"`burst-tui resume` goes on from {path}."

    def compute(self, advance: Callable[[int], None], signals: list[int]) -> Result | None:
        """The result, or None if one of the `signals` came first. `advance` hears of the steps that are taken."""

        def stop_if_asked() -> None:
            if signals:
                raise _Stopped

        run = self.run
        advance(run.main.step)
        try:
            while not run.done:
                step_before = run.main.step
                run.advance()
                advance(run.main.step - step_before)
                if self.series.due():
                    self.save()
                stop_if_asked()
            return run.result(stop_if_asked)
        except _Stopped:
            return None

    def write_files(self, result: Result) -> None:
        request = self.request
        try:
            if request.out:
                with writing(request.out, request.force) as draft:
                    write_run(draft, result)
            if request.events:
                with writing(request.events, request.force) as draft:
                    write_csv(draft, *event_table(result.scenario, result.trace))
        except InputError as error:
            raise InputError(f"{error} {self.save()} Give it another --out.") from error
        if request.out or result.failure:
            self.series.discard()

    def print_report(
        self, result: Result, check: step_check.Check | None = None, sham: ShamVerdict | None = None
    ) -> None:
        try:
            report(result, check, sham, self.request.json)
            sys.stdout.flush()
        except InputError as error:
            if self.request.out:
                raise InputError(f"{error} The result is in {self.request.out}.") from error
            raise InputError(f"{error} {self.save()}".strip()) from error
        except BrokenPipeError:  # The reader has seen all that it wanted.
            self.series.discard()
            raise
        self.series.discard()


def main(options: Namespace) -> int:
    request = Request(options.out, options.events, options.force, options.json, options.check, options.seeds)
    scenario = scenario_from(options)
    note_idle(scenario, typed_settings(options, scenario))
    return carry_out(from_the_start(scenario), request, CheckpointSeries(options.checkpoint_every))


def from_the_start(scenario: Scenario) -> list[SavedBranch]:
    return [SavedBranch(scenario, step=0, state=None, trace=None)]


def carry_out(branches: list[SavedBranch], request: Request, series: CheckpointSeries) -> int:
    """Run to the end, deliver what was requested, and give the exit status. Raises Diverged if the run does."""
    scenario = branches[0].scenario
    request.refuse_if_impossible(scenario)
    check_size(scenario)
    with progress("running", last_step(scenario)) as advance:
        kept = _KeptRun(branches, request, series)
        with _noting_signals() as signals:  # The files are written in here, where no signal can break that off.
            result = kept.compute(advance, signals)
            if result is None:
                how_to_go_on = kept.save()
            else:
                kept.write_files(result)
    if result is None:
        say(f"Stopped at t = {kept.run.main.time:g}. {how_to_go_on}")
        return statuses.after_signal(signals[0])
    if not (request.check or request.seeds > 1) or result.failure:
        kept.print_report(result)
        return statuses.SUCCESS
    if signals:
        kept.print_report(result)
        say("Stopped before the check at half the step." if request.check else "Stopped before the further seeds.")
        return statuses.after_signal(signals[0])
    if not request.out:  # Nothing holds the result yet, and a signal ends the further runs at once.
        kept.save()
    with Executor() as executor:
        check = _check(result, executor) if request.check else None
        sham = _sham_over_seeds(result, request.seeds, executor) if request.seeds > 1 else None
    kept.print_report(result, check, sham)
    return statuses.SUCCESS


def _check(result: Result, executor: Executor) -> step_check.Check:
    with progress("checking at half the step", 2 * step_check.SEEDS) as advance:
        return step_check.check(result.scenario.with_values({"sham": False}), executor, lambda: advance(1))


def _sham_over_seeds(result: Result, seeds: int, executor: Executor) -> ShamVerdict:
    scenario = result.scenario
    with progress("further seeds", seeds - 1) as advance:
        further = Trials(scenario, executor, lambda: advance(1))([{}], seeds_near(scenario, range(1, seeds)))
    table = {name: np.append(number, further[name]) for name, number in result.numbers.items()}
    return sham_verdict(result.judgement.outcome, table)
