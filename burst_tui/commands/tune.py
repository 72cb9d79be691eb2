"""`burst-tui tune`: one controller's cheapest setting, written as a scenario."""

from __future__ import annotations

import shutil
import textwrap
from argparse import Namespace
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from burst_tui.commands import statuses
from burst_tui.commands.options import executor_from, goal_from, scenario_from
from burst_tui.commands.output import print_json, say
from burst_tui.commands.progress_display import progress
from burst_tui.commands.run_report import WIDTH, sham_as_json
from burst_tui.drawing.text import with_spread
from engine.scenario.writing import save
from engine.simulation.judging.outcomes import numbers_in, outcome_of
from engine.support.errors import InputError
from engine.support.params import show
from engine.support.storage import check_output, unused, writing
from engine.support.units import beside_hertz
from engine.tuning.tuning import find_controller, most_runs, tune
from engine.tuning.verdict import Goal, Tuning, goal_words
from engine.tuning.words import searched_in_words, settings_in_words


def main(options: Namespace) -> int:
    scenario = scenario_from(options)
    goal = goal_from(options, scenario)
    name = find_controller(scenario, options.controller).name
    usual_path = Path(f"{Path(options.scenario).stem}-{name}.toml")
    check_output(options.out or unused(usual_path), (".toml",), options.force)
    with executor_from(options) as executor, progress(f"tuning {name}", most_runs(goal)) as advance:
        tuning = tune(scenario, name, goal, executor, lambda: advance(1))
    warn([tuning])
    written = None
    if tuning.met:
        written = options.out or unused(usual_path)  # Another command may have taken the first name meanwhile.
        _save(tuning, written, options.force)
    if options.json:
        print_json(as_json(tuning) | {"scenario": written and str(written)})
    else:
        _print_tuning(tuning, goal)
        if scenario["sham"]:
            print(textwrap.fill(tuning.sham_verdict.sentence, WIDTH))
        if written:
            print(f"Wrote {written}.")
    return statuses.SUCCESS if tuning.met else statuses.FAILED


def _save(tuning: Tuning, path: Path, overwrite: bool) -> None:
    """If the file cannot be written, the message gives the setting, so that the search is not lost."""
    title = f"{tuning.scenario['title']}: {tuning.controller}, tuned".lstrip(": ")
    try:
        with writing(path, overwrite) as draft:
            save(tuning.scenario.with_values({"title": title}), draft)
    except InputError as error:
        settings = ", ".join(f"{key} = {show(value)}" for key, value in tuning.settings.items())
        raise InputError(f"{error} The setting found is {settings}.") from error


def as_json(tuning: Tuning) -> dict[str, object]:
    """The setting, and each measure on each of the unseen seeds."""
    document: dict[str, object] = {
        "controller": tuning.controller,
        "met": tuning.met,
        "success": tuning.success,
        "settings": tuning.settings,
        "seeds": tuning.seeds,
    }
    for name in numbers_in(tuning.scenario):
        document[name] = tuning.confirmed[name].tolist()
    for name in ("state", "pattern"):
        document[name] = [word or None for word in tuning.words(name)]
    if tuning.scenario["sham"]:
        document["sham"] = sham_as_json(tuning.sham_verdict)
    document["warnings"] = tuning.warnings
    document["population"] = tuning.population or None
    document["settings_in_words"] = settings_in_words(tuning)
    document["searched"] = searched_in_words(tuning)
    return document


def warn(tunings: Sequence[Tuning]) -> None:
    """Give each warning once, with the controllers that it concerns."""
    controllers_of = defaultdict(list)
    for tuning in tunings:
        for sentence in tuning.warnings:
            controllers_of[sentence].append(tuning.controller)
    for sentence, controllers in controllers_of.items():
        say(f"Warning for {', '.join(controllers)}: {sentence}")


def _print_tuning(tuning: Tuning, goal: Goal) -> None:
    outcome = outcome_of(tuning.scenario)
    columns = shutil.get_terminal_size().columns
    print(textwrap.fill(f"Goal: {goal_words(outcome, goal.target, goal.local, goal.after)}.", columns))
    if tuning.population:
        print(f"The current goes into {tuning.population}.")
    print(textwrap.fill(f"Searched {searched_in_words(tuning)}.", columns))
    print("This setting meets it:" if tuning.met else "No setting found meets it. The nearest:")
    for key, value in tuning.settings.items():
        print(beside_hertz(f"  {key} = {show(value)}", value, tuning.scenario.params[key].unit))
    seeds = len(tuning.seeds)
    print(f"It holds on {tuning.success * seeds:.0f} of {seeds} seeds that it was not tuned on:")
    rows = {"state": tuning.describe(outcome) or "-"}
    for measure in (outcome.main, *outcome.headline, outcome.effect):
        rows[outcome.label(measure)] = with_spread(tuning.confirmed[measure])
    rows[outcome.label("energy")] = with_spread(tuning.confirmed["energy"], always=True)
    width = max(12, *map(len, rows))
    for label, text in rows.items():
        print(f"  {label:<{width}}  {text}")
    if tuning.met and {"patches", "wave"} & set(tuning.words("pattern")):
        print("Linked neurons stay in step on some or all seeds. --local makes their scattering part of the goal.")
