"""A run's summary, as a table or as JSON."""

from __future__ import annotations

import dataclasses
import textwrap
from typing import Any

from burst_tui.commands.output import print_json, say
from burst_tui.drawing.text import number
from engine import __version__
from engine.readers.text import plain
from engine.scenario.reports import network_warnings
from engine.simulation.judging.judgement import Judgement
from engine.simulation.judging.outcomes import SYNCHRONY, numbers_in
from engine.simulation.judging.outcomes.sham import ShamVerdict, compared
from engine.simulation.recording.states import HIGHER_ORDERS
from engine.simulation.recording.warnings import is_unreliable
from engine.simulation.runs.summary import Result
from engine.tuning.step_check import SEEDS, Check

WIDTH = 79
FROM_EVENTS = ("order", "order_local", "order_2", "period", "active")  # the rows that are marked if R is unreliable


def report(result: Result, check: Check | None, sham: ShamVerdict | None, as_json: bool) -> None:
    """Print the summary, any check of the step, and any verdict over more seeds. The warnings go to standard error."""
    summary = result.summary()
    if result.scenario["sham"]:
        sham = sham or result.sham_verdict
        summary["sham"] = sham_as_json(sham)
    if check:
        summary["warnings"] += _warnings_about(check, result.scenario["dt"])
    if as_json:
        _print_json(result, summary, check)
    else:
        _print_summary(result)
        _print_populations(result)
        if sham:
            _print_sham(result, sham)
        if check:
            _print_check(result, check)
    for sentence in summary["warnings"]:
        if sentence not in network_warnings(result.scenario):  # Those were said when the file was read.
            say(f"Warning: {sentence}")


def sham_as_json(verdict: ShamVerdict) -> dict[str, object]:
    return {"verdict": verdict.word, "sentence": verdict.sentence, **dataclasses.asdict(verdict)}


def _warnings_about(check: Check, dt: float) -> list[str]:
    differing = [name for name, each in check.items() if not each.agrees]
    if not differing:
        return []
    return [
        f"At half the step these measures change by more than their scatter: {', '.join(differing)}. "
        f"Use dt = {dt / 2:g}, and check again."
    ]


def _print_json(result: Result, summary: dict[str, Any], check: Check | None) -> None:
    scenario = result.scenario
    document = {
        "version": __version__,
        "title": scenario["title"],
        "seed": scenario["seed"],
        "neurons": scenario.total_size,
        "measured_from": result.start,
        "duration": scenario["duration"],
        **summary,
    }
    if check:
        document["check"] = {name: dataclasses.asdict(each) for name, each in check.items()}
    print_json(document)


def _print_row(label: str, text: str) -> None:
    print(f"  {label:<20} {text}")


def _print_summary(result: Result) -> None:
    scenario = result.scenario
    outcome = result.judgement.outcome
    if scenario["title"]:
        print(plain(scenario["title"]))
    stretch = f"measured from {result.start:g} to {scenario['duration']:g} {scenario.scales.units['time']}".strip()
    print(f"{outcome.subject(scenario)}, seed {scenario['seed']}, {stretch}\n")
    _print_row("state", result.judgement.words or "-")
    applying = outcome.measures_of(scenario)
    for name in outcome.reported:
        if name not in applying:
            continue
        if name not in HIGHER_ORDERS:
            _print_measures(result, name)
        elif name == HIGHER_ORDERS[0]:
            _print_measures(result, *HIGHER_ORDERS)


def _print_measures(result: Result, *names: str) -> None:
    """One row of the summary, for one measure or several of a kind."""
    outcome = result.judgement.outcome
    text = ", ".join(number(result.numbers[name]) for name in names)
    unit = outcome.measures[names[0]].unit_in(result.scenario)
    if unit and text != "-":
        text += f" {unit}"
    if names[0] in FROM_EVENTS and is_unreliable(result.warnings):
        text += " (unreliable)"
    _print_row(", ".join(map(outcome.label, names)), text)


def _print_populations(result: Result) -> None:
    """A row for each population, where they have measures of their own."""
    populations = result.judgement.observation.populations
    names = [name for name in populations if f"rate_{name}" in result.numbers]
    if not names:
        return
    _, unit = result.scenario.scales.frequency_unit
    print()
    _print_row("population", f"{'neurons':<9}{f'rate, {unit}':<11}{'R':<8}{'chi':<8}state")
    for name in names:
        observation = populations[name]
        rate = number(result.numbers[f"rate_{name}"])
        order = number(result.numbers[f"order_{name}"])
        chi = number(result.numbers[f"coherence_{name}"])
        judgement = Judgement(observation)
        state = SYNCHRONY.describe(judgement.state, "", judgement.found) if judgement.state else "-"
        _print_row(name, f"{observation.population.size:<9}{rate:<11}{order:<8}{chi:<8}{state}")


def _print_sham(result: Result, verdict: ShamVerdict) -> None:
    print()
    _print_row("", f"{'loop':<12}sham")
    outcome = result.judgement.outcome
    for name in compared(outcome):
        own, sham = (number(result.numbers[each]) for each in (name, f"{name}_sham"))
        _print_row(outcome.label(name), f"{own:<12}{sham}")
    advice = " Add --seeds 8." if verdict.seeds == 1 else ""
    print(f"\n{textwrap.fill(verdict.sentence + advice, WIDTH)}")


def _print_check(result: Result, check: Check) -> None:
    dt = result.scenario["dt"]
    outcome = result.judgement.outcome
    declared = numbers_in(result.scenario)
    print(f"\nMeans over {SEEDS} seeds")
    _print_row("", f"{f'dt {dt:g}':<12}{f'dt {dt / 2:g}':<12}scatter")
    for name, each in check.items():
        figures = f"{number(each.step):<12}{number(each.half_step):<12}{number(each.scatter, 1):<12}"
        verdict = "agrees" if each.agrees else "DIFFERS"
        _print_row(declared[name].label or outcome.label(name), figures + verdict)
