"""The presets at full size, beside an independent prototype's values.

    python -m benchmarks.science [WORD ...]

prints Markdown tables for the cases whose preset contains one of the words, or for all. A row agrees if the
mean over the seeds lies within its tolerance of the reference, in double and in single precision.
"""

from __future__ import annotations

import math
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from engine import __version__
from engine.scenario.reading import load
from engine.scenario.scenario import Event, Scenario
from engine.simulation.recording import measures
from engine.simulation.recording.trace import Trace
from engine.simulation.runs.run import Result
from engine.sweep.points import Evaluator

INTRODUCTION = f"""# The presets against the prototype

Version {__version__} computed these tables, with `make validation`.
[Validation](../validation.md#against-the-prototype) says how to read them, and discusses the rows that miss.
Each paper's second table has the [errors of causal R](../validation.md#causal-r).
"""
SEEDS = (1, 2, 3)
SWITCH_ON_PERIODS = 10
Measure = Callable[[Result], float]


@dataclass(frozen=True)
class Tolerance:
    absolute: float = 0.0
    relative: float = 0.0

    def __str__(self) -> str:
        return f"{self.relative:.0%}" if self.relative else f"{self.absolute:g}"


ORDER = Tolerance(absolute=0.05)
PARTIAL = Tolerance(absolute=0.1)  # R from 0.2 to 0.8, where seeds scatter most, and shares of time
FACTOR = Tolerance(relative=0.25)  # S, and the energy of feedback
NO_EFFECT = Tolerance(absolute=0.1)  # S under 1.2
AMPLITUDE = Tolerance(relative=0.1)
TIMING = Tolerance(relative=0.02)
EXACT = Tolerance()


@dataclass(frozen=True)
class Row:
    label: str
    measure: Measure
    low: float
    high: float
    tolerance: Tolerance

    def agrees(self, value: float) -> bool:
        absolute, relative = self.tolerance.absolute, self.tolerance.relative
        return self.low * (1 - relative) - absolute <= value <= self.high * (1 + relative) + absolute


@dataclass(frozen=True)
class Case:
    """`script` replaces the preset's events."""

    preset: str
    label: str
    rows: tuple[Row, ...]
    changes: dict[str, Any] = field(default_factory=dict)
    script: tuple[Event, ...] | None = None

    @property
    def is_preset(self) -> bool:
        return not self.changes and self.script is None

    def runs(self) -> list[tuple[str, int]]:
        """A network of Huber-Braun neurons is dear, so it gets fewer."""
        dear = self.preset.startswith("batista") and self.preset != "batista-neuron"
        double, single = (SEEDS if self.is_preset or not dear else SEEDS[:1]), SEEDS[:1] if dear else SEEDS
        return [("double", seed) for seed in double] + [("single", seed) for seed in single]

    def scenario(self, precision: str, seed: int) -> Scenario:
        scenario = load(self.preset)
        # Without their texts, presets that differ only in control share the uncontrolled run.
        texts = {key: "" for key in scenario.values if key == "title" or key.startswith("about.")}
        scenario = scenario.with_values(texts | self.changes | {"precision": precision, "seed": seed})
        return scenario if self.script is None else scenario.with_events(self.script)


def measured(result: Result, free: bool = False) -> Trace:
    end, trace = result.scenario["duration"], result.free if free else result.trace
    assert trace is not None
    return trace.between(measures.measured_from(result.scenario, end), end)


def row(label: str, measure: Measure | str, low: float, tolerance: Tolerance, high: float = 0.0) -> Row:
    if isinstance(measure, str):
        name = measure
        return row(label, lambda result: result.summary()[name], low, tolerance, high)
    return Row(label, measure, low, high or low, tolerance)


def order(low: float, high: float = 0.0, label: str = "R", measure: Measure | str = "order") -> Row:
    return row(label, measure, low, PARTIAL if 0.2 <= low < 0.8 and high < 0.8 else ORDER, high)


def free_order(low: float, high: float = 0.0) -> Row:
    return order(low, high, "free R", "order_free")


def order_in(start: float, stop: float, value: float) -> Row:
    label = f"R from {start:g} to {stop:g}"
    return order(value, 0, label, lambda result: measures.mean(result.trace.between(start, stop).order))


def order_range(low: float, high: float) -> tuple[Row, Row]:
    return (
        order(low, 0, "lowest R", lambda result: float(np.nanmin(measured(result).order))),
        order(high, 0, "highest R", lambda result: float(np.nanmax(measured(result).order))),
    )


def suppression(low: float, high: float = 0.0) -> Row:
    return row("S", "suppression", low, NO_EFFECT if low < 1.2 else FACTOR, high)


def period(value: float) -> Row:
    return row("period", "period", value, TIMING)


def claim(label: str, holds: Callable[[Result], Any]) -> Row:
    return row(f"share of seeds: {label}", lambda result: float(holds(result)), 1, EXACT)


def halves_in_each_window(result: Result) -> bool:
    def around(time: float) -> float:
        return measures.mean(result.trace.between(time - 3000, time - 1000).order)

    return all(around(stop) < around(start) / 2 for start, stop in result.scenario["protocol.windows"])


def cluster_correlation(result: Result) -> float:
    free, scenario = measured(result, free=True), result.scenario
    fields = scenario.recorded.model.named_fields(
        free["mean_field"], free["second"], scenario.section("model"), scenario.recorded.size
    )
    return float(np.corrcoef(list(fields.values()))[0, 1])


def collapses(result: Result) -> bool:
    return bool(np.nanmax(result.trace.between(5000, math.inf).order) > 0.5)


def setting(controller: str, **values: Any) -> dict[str, Any]:
    return {f"control.{controller}.{name}": value for name, value in values.items()}


def batista() -> Iterator[Case]:
    free = (
        free_order(0.93),
        row("free swing, mV", lambda r: float(np.ptp(measured(r, True)["mean_field"])), 15.8, AMPLITUDE),
        row("free sd, mV", lambda r: float(measured(r, True)["mean_field"].std()), 5.25, AMPLITUDE),
    )
    energy = row("energy", "energy", 7e-5, FACTOR)
    rows: tuple[Row, ...]
    yield Case("batista-feedback", "", (*free, order(0.07), suppression(13, 14), energy))
    for gain, delay, rows in (
        (0.015, 2, (order(0.93), suppression(1.0), period(1192))),
        (0.015, 100, (order(0.5), suppression(2.1))),
        (0.005, 100, (order(0.86), suppression(1.1))),
    ):
        changes = setting("differential", gain=gain, delay=delay)
        yield Case("batista-feedback", f"gain {gain}, delay {delay}", rows, changes)
    yield Case("batista-periodic", "", (*order_range(0.45, 0.88), row("energy", "energy", 0.0113, TIMING)))
    for gain, frequency, rows in (
        (0.1, 0.008, (order(0.88), row("energy", "energy", 0.005, TIMING))),
        (0.15, 0.005, (order(0.98), period(1257))),
        (0.15, 0.001, (order(0.91),)),
    ):
        changes = setting("periodic", gain=gain, frequency=frequency)
        yield Case("batista-periodic", f"gain {gain}, frequency {frequency}", rows, changes)
    on, energy = row("time on", "time_on", 0.31, PARTIAL, 0.39), row("energy", "energy", 7.5e-4, FACTOR)
    yield Case("batista-p2", "", (*order_range(0.35, 0.53), suppression(2.2), on, energy))
    energy = row("energy", "energy", 4.2e-4, FACTOR, 5.6e-4)
    yield Case("batista-p3", "", (*order_range(0.49, 0.62), suppression(1.8), energy))
    yield Case("batista-p1", "", (claim("R halves in each window", halves_in_each_window),))
    yield Case("batista-neuron", "8 C throughout", (period(1139),), {"duration": 120000}, ())


def viana() -> Iterator[Case]:
    yield Case("viana-differential", "", (free_order(0.96), order(0.04), suppression(8.1, 8.8)))
    yield Case("viana-local", "", (order(0.04), suppression(8.1, 8.8)))
    yield Case("viana-direct", "", (free_order(1.0), order(0.09), suppression(8.0, 8.6)))
    for delay, value in ((1, 9.9), (10, 5.4), (20, 1.4)):
        yield Case("viana-direct", f"delay {delay}", (suppression(value),), setting("direct", delay=delay))
    for gain, value in ((0.01, 1.06), (0.02, 1.1)):
        changes = setting("differential", gain=gain, delay=220) | {"network.coupling": 0.1}
        yield Case("viana-differential", f"coupling 0.1, gain {gain}, delay 220", (suppression(value),), changes)
    for coupling, value in ((0.1, 439), (0.0, 254)):
        yield Case("viana-direct", f"free, coupling {coupling}", (period(value),), {"network.coupling": coupling}, ())
    for coupling, value in ((0.0125, 0.1), (0.02, 0.31), (0.025, 0.77), (0.04, 0.96)):
        changes = {"network.coupling": coupling, "network.size": 251}
        yield Case("viana-direct", f"free, N 251, coupling {coupling}", (order(value),), changes, ())
    stages = (order_in(4000, 9000, 0.99), order_in(14000, 19000, 0.94), order_in(24000, 30000, 0.33))
    yield Case("viana-range", "", stages)
    yield Case("viana-drive", "N 111", (suppression(1.0, 1.01),), {"network.size": 111})
    for coupling, value in ((0.0, 0.14), (0.05, 0.7), (0.1, 0.93), (0.2, 0.99)):
        changes = {"network.coupling": coupling}
        yield Case("viana-hindmarsh-rose", f"free, coupling {coupling}", (order(value),), changes, ())


def reis() -> Iterator[Case]:
    paper = {"duration": 20000, "measure_from": 10000}
    from_start = (Event(0, {"control.switch.enabled": True}),)
    yield Case("reis-switch", "", (free_order(0.82), suppression(80)))
    yield Case("reis-switch", "gain 0.028", (suppression(70),), setting("switch", gain=0.028))
    for coupling, value, regional in (
        (0.01, 0.02, 0),
        (0.02, 0.13, 0),
        (0.03, 0.7, 0),
        (0.1, 0.82, 0.94),
        (0.2, 0.88, 0.97),
    ):
        rows = (order(value), order(regional, 0, "regional R", "order_regional"))[: 2 if regional else 1]
        yield Case("reis-switch", f"free, coupling {coupling}", rows, paper | {"network.coupling": coupling}, ())
    for gain, window, value in (
        (0.008, 1, 1.1),
        (0.012, 1, 1.1),
        (0.016, 1, 41),
        (0.028, 1, 68),
        (0.028, 5, 71),
        (0.028, 50, 3.6),
    ):
        rows = (suppression(value), row("time on", "time_on", 0.5, PARTIAL))[: 2 if value == 68 else 1]
        changes = paper | setting("switch", gain=gain, window=window)
        yield Case("reis-switch", f"from step 0, gain {gain}, window {window}", rows, changes, from_start)
    long = {"duration": 60000}
    yield Case("reis-three-level", "60 000 steps", (claim("holds", lambda r: not collapses(r)),), long)
    yield Case(
        "reis-three-level",
        "60 000 steps, boost 0",
        (claim("collapses", collapses),),
        long | setting("switch", boost=0),
    )


def ratas() -> Iterator[Case]:
    def played(**values: Any) -> dict[str, Any]:
        return setting("act_and_wait", **values)

    yield Case("ratas-landau-stuart", "", (free_order(0.78, 0.8), order(0.013)))
    yield Case("ratas-landau-stuart-real", "", (free_order(0.79, 0.81), order(0.03, 0.06)))
    yield Case("ratas-fhn", "", (free_order(0.96), order(0.03), suppression(14)))
    yield Case("ratas-fhn", "free", (period(19.7),), script=())
    yield Case("ratas-fhn", "gain -0.1, delay 9", (suppression(9.5),), played(gain=-0.1, delay=9))
    yield Case("ratas-fhn", "delay 0.5", (suppression(10),), played(delay=0.5))
    yield Case("ratas-fhn-balanced", "", (suppression(17),))
    yield Case("ratas-fhn-balanced", "delay 0.5", (suppression(1.0),), played(delay=0.5))
    opposed = claim("the free clusters anticorrelate", lambda r: cluster_correlation(r) < 0)
    yield Case("ratas-fhn-mixed", "", (opposed, suppression(9)))
    stages = (order_in(200, 1000, 0.07), order_in(2000, 2480, 0.92), order(0.04))
    yield Case("ratas-hh", "", (*stages, suppression(6, 9)))
    yield Case("ratas-hh-proportional", "free", (period(10.66),), script=())
    for gain, value in ((0.05, 0.7), (0.1, 0.32), (0.2, 0.12), (0.3, 0.4), (1, 0.51)):
        inverse = row("1/S", lambda r: 1 / r.summary()["suppression"], value, FACTOR)
        yield Case("ratas-hh-proportional", f"gain {gain}", (inverse,), played(gain=gain))


def causal_errors(result: Result) -> tuple[float, ...]:
    """The rms of causal less settled R: free, across switch-on, and under control."""
    scenario, first = result.scenario, result.scenario.first_control()
    assert first is not None
    onset, typical = first[0], scenario.scales.period
    across = result.trace.between(onset - typical, onset + SWITCH_ON_PERIODS * typical)
    return tuple(
        math.sqrt(measures.mean((each["causal_order"] - each.at_rows(each.order)) ** 2))
        for each in (measured(result, free=True), across, measured(result))
    )


def scatter(values: list[float]) -> str:
    mean = f"{np.mean(values):.4g}" if min(values) > 100 else f"{np.mean(values):.3g}"
    digits = 4 if min(values) > 100 else 3
    low, high = f"{min(values):.{digits}g}", f"{max(values):.{digits}g}"
    return mean if low == high else f"{mean} ({low} to {high})"


def report(cases: list[Case]) -> None:
    found: dict[tuple[int, Row, str], list[float]] = defaultdict(list)
    errors: dict[str, list[tuple[float, ...]]] = defaultdict(list)
    evaluator = Evaluator(keep=2)
    jobs = sorted((run, number) for number, case in enumerate(cases) for run in case.runs())
    for (precision, seed), number in jobs:
        case = cases[number]
        result = evaluator.result(case.scenario(precision, seed), whole_trace=True)
        values = [each.measure(result) for each in case.rows]
        print(case.preset, case.label, precision, seed, *(f"{v:.4g}" for v in values), file=sys.stderr)
        for each, value in zip(case.rows, values, strict=True):
            found[number, each, precision].append(value)
        scenario = result.scenario
        if (
            case.is_preset
            and precision == "double"
            and scenario.first_control()
            and not scenario.recorded.model.is_rotor
        ):
            errors[case.preset].append(causal_errors(result))

    print("| Preset | Changes | Measure | Reference | Tolerance | Double | Single | Verdict |")
    print("|---" * 8 + "|")
    for number, case in enumerate(cases):
        for each in case.rows:
            double, single = found[number, each, "double"], found[number, each, "single"]
            missed = [
                name for name, v in (("double", double), ("single", single)) if not each.agrees(float(np.mean(v)))
            ]
            verdict = "agrees"
            if missed:
                verdict = "**misses**" if len(missed) == 2 else f"**misses** in {missed[0]}"
            reference = f"{each.low:g}" if each.low == each.high else f"{each.low:g} to {each.high:g}"
            cells = (
                case.preset,
                case.label,
                each.label,
                reference,
                each.tolerance,
                scatter(double),
                scatter(single),
            )
            print("|", " | ".join(map(str, cells)), "|", verdict, "|")
    print("\n| Preset | Free | Across switch-on | Under control |\n|---|---|---|---|")
    for preset, seeds in errors.items():
        print("|", preset, "|", " | ".join(f"{worst:.3f}" for worst in np.max(seeds, axis=0)), "|")
    print(flush=True)


def main(words: list[str]) -> None:
    print(INTRODUCTION)
    papers = {
        "Batista et al. 2013": batista,
        "Viana et al. 2012": viana,
        "Reis et al. 2021": reis,
        "Ratas and Pyragas 2014": ratas,
    }
    for title, paper in papers.items():
        if cases := [case for case in paper() if not words or any(word in case.preset for word in words)]:
            print(f"## {title}\n")
            report(cases)


if __name__ == "__main__":
    main(sys.argv[1:])
