"""From the options that several commands share to a scenario, a goal or an executor."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Iterable, Mapping, Sequence

from burst_tui.commands.output import say
from burst_tui.commands.progress_display import announcing_slow_work
from engine.control import Controller
from engine.scenario import plugins
from engine.scenario.idle import notes_on_scenario, notes_on_typed
from engine.scenario.parsing import parse_setting, parse_value
from engine.scenario.reading import anchored, load
from engine.scenario.reports import model_reports, network_reports, network_warnings
from engine.scenario.scenario import Scenario
from engine.support.params import Value
from engine.sweep.choosing import open_executor
from engine.sweep.executors import Executor
from engine.tuning.verdict import Goal


def controllers_from(options: Namespace) -> tuple[type[Controller], ...]:
    """The user's own controllers: the installed ones, and those of --plugin."""
    controllers = list(plugins.installed())
    for path in options.plugin:
        controllers += plugins.from_file(path)
    return plugins.checked(controllers)


def note_overridden(scenario: Scenario, keys: Iterable[str]) -> None:
    for key in keys:
        times = [event.at for event in scenario.events if key in event.set]
        if times:
            say(f"Note: {key} holds only until the scenario's event at {times[0]:g} changes it.")


def note_idle(scenario: Scenario, axes: Mapping[str, Sequence[Value]]) -> None:
    """Name each typed key that has no effect at any of its values, unless `say_what_was_read` has."""
    said = notes_on_scenario(scenario)
    for sentence in notes_on_typed(scenario, axes):
        if sentence not in said:
            say(f"Note: {sentence}")


def say_what_was_read(scenario: Scenario) -> None:
    """Report on each file of equations and on the network's file."""
    reports = [*model_reports(scenario), *network_reports(scenario)]
    for first, *details in filter(None, reports):
        say(first)
        for sentence in details:
            say(f"  {sentence}")
    for sentence in [*scenario.notes, *notes_on_scenario(scenario)]:
        say(f"Note: {sentence}")
    for sentence in network_warnings(scenario):
        say(f"Warning: {sentence}")


def typed_settings(options: Namespace, scenario: Scenario) -> dict[str, list[Value]]:
    """Each key of --set with its one value, in the form of a sweep's axes."""
    keys = anchored(dict(map(parse_setting, options.set)))
    return {key: [scenario[key]] for key in keys if key in scenario.params}


def _changes_from(options: Namespace, defaults: Sequence[str]) -> dict[str, Value]:
    changes = dict(map(parse_setting, [*defaults, *options.set]))
    if options.seed is not None:
        changes["seed"] = parse_value(options.seed)
    if options.until is not None:
        changes["duration"] = parse_value(options.until)
    if options.sham:
        changes["sham"] = True
    return changes


def loaded_scenario(options: Namespace, defaults: Sequence[str] = ()) -> Scenario:
    """`defaults` holds settings in the form of --set, which yield to the user's own."""
    return load(options.scenario, controllers_from(options), anchored(_changes_from(options, defaults)))


def scenario_from(options: Namespace, defaults: Sequence[str] = ()) -> Scenario:
    """The same, with notes on what was read."""
    with announcing_slow_work():
        scenario = loaded_scenario(options, defaults)
    say_what_was_read(scenario)
    note_overridden(scenario, _changes_from(options, defaults))
    return scenario


def goal_from(options: Namespace, scenario: Scenario) -> Goal:
    after = scenario.checked_time("--after", parse_value(options.after))
    return Goal(options.target, options.budget, options.seeds, after, options.local)


def executor_from(options: Namespace) -> Executor:
    return open_executor(options.scheduler, options.workers, say)
