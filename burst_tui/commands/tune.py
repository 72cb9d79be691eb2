from __future__ import annotations

from argparse import Namespace
from pathlib import Path
from typing import Any

from burst_tui.commands.common import executor_from, print_json, progress, say, scenario_from
from burst_tui.drawing.text import with_spread
from engine.scenario.writing import save
from engine.simulation.measures import NUMBERS
from engine.support.errors import InputError
from engine.support.params import show
from engine.support.storage import check_output, unused, writing
from engine.tuning.tuning import Goal, find_controller, tune
from engine.tuning.verdict import Tuning

SHOWN = {"order": "R", "coherence": "chi", "suppression": "S", "energy": "energy", "active": "active share"}


def as_json(tuning: Tuning) -> dict[str, Any]:
    found = {
        "controller": tuning.controller,
        "met": tuning.met,
        "success": tuning.success,
        "settings": tuning.settings,
        "seeds": tuning.seeds,
    }
    found |= {name: tuning.confirmed[name].tolist() for name in NUMBERS}
    return found | {"state": [each or None for each in tuning.words("state")], "warnings": tuning.warnings}


def warn(tuning: Tuning) -> None:
    for sentence in tuning.warnings:
        say(f"Warning for {tuning.controller}: {sentence}")


def main(options: Namespace) -> int:
    scenario, goal = scenario_from(options), Goal(options.target, options.budget, options.seeds, options.after)
    name = find_controller(scenario, options.controller).name
    default = Path(f"{Path(options.scenario).stem}-{name}.toml")
    out = options.out or unused(default)
    check_output(out, (".toml",), options.force)
    with executor_from(options) as executor, progress(f"tuning {name}", goal.runs) as advance:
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
    aim = f"the network desynchronised, with R < {goal.target:g}"
    print(f"This setting keeps {aim}:" if found.met else f"No setting found keeps {aim}. The nearest:")
    for key, value in found.settings.items():
        print(f"  {key} = {show(value)}")
    print(f"It holds on {found.success * len(found.seeds):.0f} of {len(found.seeds)} seeds that it was not tuned on:")
    print(f"  {'state':<14}{found.state or '-'}")
    for measure, label in SHOWN.items():
        label = "beta power" if measure == "order" and scenario.model.lags else label
        print(f"  {label:<14}{with_spread(found.confirmed[measure])}")
    if found.met:
        print(f"Wrote {out}.")
    return 0 if found.met else 1
