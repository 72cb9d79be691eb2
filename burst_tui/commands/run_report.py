"""A run's summary, as a table or as JSON."""

from __future__ import annotations

import dataclasses

from burst_tui.commands.common import print_json, say
from burst_tui.drawing.text import LABELS, number
from engine import __version__
from engine.readers.text import plain
from engine.simulation import measures
from engine.simulation.doubts import is_unreliable
from engine.simulation.summary import Result
from engine.tuning.step_check import SEEDS, Agreement

Check = dict[str, Agreement]
FIRST = ("order", "order_free", "order_regional", "order_2", "order_3", "order_4", "coherence", "coherence_free")


def report(result: Result, check: Check | None, as_json: bool) -> None:
    scenario, summary = result.scenario, result.summary()
    if differing := [name for name, each in (check or {}).items() if not each.agrees]:
        summary["warnings"].append(
            f"At half the step these measures change by more than their scatter: {', '.join(differing)}. "
            f"Use dt = {scenario['dt'] / 2:g}, and check again."
        )
    if as_json:
        about = {"version": __version__, "title": scenario["title"], "seed": scenario["seed"], "neurons": scenario.size}
        stretch = {"measured_from": result.start, "duration": scenario["duration"]}
        checked = {"check": {name: dataclasses.asdict(each) for name, each in check.items()}} if check else {}
        print_json(about | stretch | summary | checked)
    else:
        _print_summary(result)
        if check:
            _print_check(check, scenario["dt"])
    for sentence in summary["warnings"]:
        if sentence not in scenario.network_warnings:  # those were said when the file was read
            say(f"Warning: {sentence}")


def _label(name: str) -> str:
    return LABELS.get(name, name.replace("_", " "))


def _print_summary(result: Result) -> None:
    scenario, numbers = result.scenario, result.numbers
    if scenario["title"]:
        print(plain(scenario["title"]))
    stretch = f"measured from {result.start:g} to {scenario['duration']:g} {scenario.scales.units['time']}".strip()
    print(f"{scenario.size} {scenario.model.title}, seed {scenario['seed']}, {stretch}\n")
    unreliable = is_unreliable(result.doubts)
    print(f"  {'state':<21}{result.state or '-'}")
    left_out = {"order_3", "order_4", "field_mean", "dose"} | ({"order_regional"} if not scenario.regions else set())
    left_out |= {"mean_weight"} if not scenario.model.sends_spikes else set()
    left_out |= (
        {"order_2", "coherence", "coherence_free", "locking", "active", "frequency_spread"}
        if scenario.model.lags
        else set()
    )
    for name in dict.fromkeys([*FIRST, "locking", *numbers]):
        if name in left_out:
            continue
        text = ", ".join(number(numbers[each]) for each in (FIRST[3:6] if name == "order_2" else [name]))
        unit = measures.unit_text(measures.NUMBERS[name][1], scenario) if text != "-" else ""
        note = "(unreliable)" if unreliable and name in ("order", "order_2", "period", "active") else ""
        label = "R_2, R_3, R_4" if name == "order_2" else _label(name)
        if scenario.model.lags and name in ("order", "order_free"):
            label = "beta power" if name == "order" else "beta without control"
        print(f"  {label:<21}{' '.join(filter(None, (text, unit, note)))}")


def _print_check(check: Check, dt: float) -> None:
    print(f"\nMeans over {SEEDS} seeds\n  {'':<21}{f'dt {dt:g}':<12}{f'dt {dt / 2:g}':<12}scatter")
    for name, each in check.items():
        cells = "".join(f"{text:<12}" for text in (number(each.step), number(each.half_step), number(each.scatter, 1)))
        print(f"  {_label(name):<21}{cells}{'agrees' if each.agrees else 'DIFFERS'}")
