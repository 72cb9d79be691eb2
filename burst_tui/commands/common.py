"""What several commands share."""

from __future__ import annotations

import contextlib
import json
import math
import signal
import sys
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator, Sequence

from burst_tui.commands.output import say
from burst_tui.commands.waiting import waiting
from engine.control import Controller
from engine.native import jit
from engine.scenario import plugins
from engine.scenario.parsing import parse_setting, parse_value
from engine.scenario.reading import anchored, load
from engine.scenario.reports import model_reports
from engine.scenario.scenario import Scenario
from engine.support.errors import InputError
from engine.support.progress import listening
from engine.sweep.choosing import open_executor
from engine.sweep.executors import Executor
from engine.tuning.verdict import Goal


def controllers_from(options: Namespace) -> tuple[type[Controller], ...]:
    return plugins.checked(
        [*plugins.installed(), *(each for path in options.plugin for each in plugins.from_file(path))]
    )


def note_overridden(scenario: Scenario, keys: Iterable[str]) -> None:
    for key in keys:
        if event := next((event for event in scenario.events if key in event.set), None):
            say(f"Note: {key} holds only until the scenario's event at {event.at:g} changes it.")


def say_what_was_read(scenario: Scenario) -> None:
    for report in (*model_reports(scenario), scenario.network_report):
        for place, sentence in enumerate(report):
            say(f"  {sentence}" if place else sentence)
    for sentence in scenario.network_warnings:
        say(f"Warning: {sentence}")


def scenario_from(options: Namespace, more: Sequence[str] = ()) -> Scenario:
    """`more` holds settings in the form of --set, which yield to the user's own."""
    changes = dict(map(parse_setting, [*more, *options.set]))
    for key, text in (("seed", options.seed), ("duration", options.until)):
        if text is not None:
            changes[key] = parse_value(text)
    with waiting():
        scenario = load(options.scenario, controllers_from(options), anchored(changes))
    say_what_was_read(scenario)
    note_overridden(scenario, changes)
    return scenario


def goal_from(options: Namespace, scenario: Scenario) -> Goal:
    after = scenario.checked_time("--after", parse_value(options.after))
    return Goal(options.target, options.budget, options.seeds, after, options.local)


def executor_from(options: Namespace) -> Executor:
    if options.workers is not None and not 1 <= options.workers <= 4096:
        raise InputError(f"--workers is {options.workers}. Give a number from 1 to 4096.")
    return open_executor(options.scheduler, options.workers, say)


@contextlib.contextmanager
def progress(title: str, total: int, done: int = 0) -> Iterator[Callable[[int], None]]:
    """A bar with the time left, on a terminal. Gives a function that adds to it."""
    if not sys.stderr.isatty():
        with waiting():
            yield lambda amount: None
        return
    from rich import progress as bars
    from rich.console import Console

    columns = (
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TaskProgressColumn(),
    )
    bar = bars.Progress(*columns, bars.TimeRemainingColumn(), "left", console=Console(stderr=True), transient=True)
    task = bar.add_task(title, total=total, completed=done)

    def advance(amount: int) -> None:
        bar.update(task, advance=amount, description=title)

    def describe(name: str, share: float | None = None) -> None:
        bar.update(task, description=f"{name}{'' if share is None else f' ({share:.0%})'}" if name else title)

    bar.start()
    try:
        with jit.reporting(lambda name: describe(f"compiling the {name}")), listening(describe):
            yield advance
    finally:
        with contextlib.suppress(OSError):
            bar.stop()


@contextlib.contextmanager
def noting_signals() -> Iterator[list[int]]:
    """Collect requests to stop, so that the work can end in a whole state. An ignored signal (nohup) stays so."""
    received: list[int] = []
    wanted = [
        each for each in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP) if signal.getsignal(each) != signal.SIG_IGN
    ]
    before = {each: signal.signal(each, lambda number, frame: received.append(number)) for each in wanted}
    try:
        yield received
    finally:
        for each, handler in before.items():
            signal.signal(each, handler)


def print_json(value: object) -> None:
    def known(item: object) -> object:
        if isinstance(item, dict):
            return {key: known(each) for key, each in item.items()}
        if isinstance(item, list):
            return [known(each) for each in item]
        return None if isinstance(item, float) and not math.isfinite(item) else item

    print(json.dumps(known(value), indent=2))
