"""A run's summary, as a table or as JSON."""

from __future__ import annotations

import dataclasses

from burst_tui.commands.common import print_json, say
from burst_tui.drawing.text import number
from engine import __version__
from engine.readers.text import plain
from engine.simulation.doubts import is_unreliable
from engine.simulation.judgement import Judgement
from engine.simulation.outcomes.base import Outcome
from engine.simulation.states import HIGHER_ORDERS
from engine.simulation.summary import Result
from engine.tuning.step_check import SEEDS, Agreement

Check = dict[str, Agreement]
FROM_EVENTS = ("order", "order_local", "order_2", "period", "active")  # the rows that are marked if R is unreliable


def report(result: Result, check: Check | None, as_json: bool) -> None:
    scenario, summary = result.scenario, result.summary()
    if differing := [name for name, each in (check or {}).items() if not each.agrees]:
        summary["warnings"].append(
            f"At half the step these measures change by more than their scatter: {', '.join(differing)}. "
            f"Use dt = {scenario['dt'] / 2:g}, and check again."
        )
    if as_json:
        about = {
            "version": __version__,
            "title": scenario["title"],
            "seed": scenario["seed"],
            "neurons": scenario.total_size,
        }
        stretch = {"measured_from": result.start, "duration": scenario["duration"]}
        checked = {"check": {name: dataclasses.asdict(each) for name, each in check.items()}} if check else {}
        print_json(about | stretch | summary | checked)
    else:
        _print_summary(result)
        if check:
            _print_check(check, scenario["dt"], result.judgement.outcome)
    for sentence in summary["warnings"]:
        if sentence not in scenario.network_warnings:  # those were said when the file was read
            say(f"Warning: {sentence}")


def _print_summary(result: Result) -> None:
    scenario, numbers, outcome = result.scenario, result.numbers, result.judgement.outcome
    if scenario["title"]:
        print(plain(scenario["title"]))
    stretch = f"measured from {result.start:g} to {scenario['duration']:g} {scenario.scales.units['time']}".strip()
    print(f"{outcome.subject(scenario)}, seed {scenario['seed']}, {stretch}\n")
    unreliable = is_unreliable(result.doubts)
    print(f"  {'state':<21}{result.judgement.words or '-'}")
    applying = outcome.measures_of(scenario) - set(HIGHER_ORDERS[1:])
    for name in (each for each in outcome.reported if each in applying):
        in_row = HIGHER_ORDERS if name in HIGHER_ORDERS else [name]
        text = ", ".join(number(numbers[each]) for each in in_row)
        unit = outcome.measures[name].unit_in(scenario) if text != "-" else ""
        note = "(unreliable)" if unreliable and name in FROM_EVENTS else ""
        print(f"  {', '.join(map(outcome.label, in_row)):<21}{' '.join(filter(None, (text, unit, note)))}")
    if scenario.circuit:
        _print_populations(result)


def _print_populations(result: Result) -> None:
    numbers = result.numbers
    unit = result.scenario.scales.frequency_unit[1]
    print(f"\n  {'population':<21}{'neurons':<9}{f'rate, {unit}':<11}{'R':<8}{'chi':<8}state")
    for name, observation in result.judgement.observation.populations.items():
        rate, order, chi = (number(numbers[f"{measure}_{name}"]) for measure in ("rate", "order", "coherence"))
        state = Judgement(observation).state or "-"
        print(f"  {name:<20} {observation.scenario.size:<9}{rate:<11}{order:<8}{chi:<8}{state}")


def _print_check(check: Check, dt: float, outcome: Outcome) -> None:
    print(f"\nMeans over {SEEDS} seeds\n  {'':<21}{f'dt {dt:g}':<12}{f'dt {dt / 2:g}':<12}scatter")
    for name, each in check.items():
        cells = "".join(f"{text:<12}" for text in (number(each.step), number(each.half_step), number(each.scatter, 1)))
        print(f"  {outcome.label(name):<20} {cells}{'agrees' if each.agrees else 'DIFFERS'}")
