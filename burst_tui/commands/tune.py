from __future__ import annotations

from argparse import Namespace
from pathlib import Path
from typing import Any

from burst_tui.commands.common import executor_from, goal_from, print_json, progress, say, scenario_from
from burst_tui.drawing.text import with_spread
from engine.scenario.writing import save
from engine.simulation.outcomes import numbers_in, outcome_of
from engine.support.errors import InputError
from engine.support.params import show
from engine.support.storage import check_output, unused, writing
from engine.support.units import beside_hertz
from engine.tuning.tuning import find_controller, most_runs, tune
from engine.tuning.verdict import Goal, Tuning, goal_words


def as_json(tuning: Tuning) -> dict[str, Any]:
    found = {
        "controller": tuning.controller,
        "met": tuning.met,
        "success": tuning.success,
        "settings": tuning.settings,
        "seeds": tuning.seeds,
    }
    found |= {name: tuning.confirmed[name].tolist() for name in numbers_in(tuning.scenario)}
    found |= {name: [each or None for each in tuning.words(name)] for name in ("state", "pattern")}
    return found | {"warnings": tuning.warnings}


def warn(tuning: Tuning) -> None:
    for sentence in tuning.warnings:
        say(f"Warning for {tuning.controller}: {sentence}")


def _print_tuning(found: Tuning, goal: Goal) -> None:
    outcome = outcome_of(found.scenario)
    print(f"Goal: {goal_words(outcome, goal.target, goal.local, goal.after)}.")
    print("This setting meets it:" if found.met else "No setting found meets it. The nearest:")
    for key, value in found.settings.items():
        print(beside_hertz(f"  {key} = {show(value)}", value, found.scenario.params[key].unit))
    print(f"It holds on {found.success * len(found.seeds):.0f} of {len(found.seeds)} seeds that it was not tuned on:")
    print(f"  {'state':<14}{found.describe(outcome) or '-'}")
    for measure in dict.fromkeys((outcome.main, *outcome.headline, outcome.effect, "energy")):
        print(f"  {outcome.label(measure):<14}{with_spread(found.confirmed[measure])}")
    if found.met and {"patches", "wave"} & set(found.words("pattern")):
        print("Linked neurons stay in step on some or all seeds. --local makes their scattering part of the goal.")


def main(options: Namespace) -> int:
    scenario = scenario_from(options)
    goal = goal_from(options, scenario)
    name = find_controller(scenario, options.controller).name
    default = Path(f"{Path(options.scenario).stem}-{name}.toml")
    out = options.out or unused(default)
    check_output(out, (".toml",), options.force)
    with executor_from(options) as executor, progress(f"tuning {name}", most_runs(goal)) as advance:
        found = tune(scenario, name, goal, executor, lambda: advance(1))
    warn(found)
    if found.met:
        out = options.out or unused(default)  # another command may have taken the name meanwhile
        try:
            with writing(out, options.force) as draft:
                save(found.scenario.with_values({"title": f"{scenario['title']}: {name}, tuned".lstrip(": ")}), draft)
        except InputError as error:
            settings = ", ".join(f"{key} = {show(value)}" for key, value in found.settings.items())
            raise InputError(f"{error} The setting found is {settings}.") from error
    if options.json:
        print_json(as_json(found) | {"scenario": str(out) if found.met else None})
        return 0 if found.met else 1
    _print_tuning(found, goal)
    if found.met:
        print(f"Wrote {out}.")
    return 0 if found.met else 1
