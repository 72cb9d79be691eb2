"""Are the numbers right away from the presets?

    python -m benchmarks.survey [COUNT [FIRST]]

draws seeded settings for every model and controller: the controller's from the ranges that `tune` searches, and up
to two of the model's or the network's as far as 25 presses of an arrow key move them. It compares R, the period and
the active share with those from stored waveforms, and with a run at a quarter of the step.

The limits of the warnings were chosen on draws below 3000, so the published figures start there.
"""

import math
import sys
from collections import Counter
from dataclasses import dataclass

import numpy as np

from benchmarks import waveforms
from engine.control import CONTROLLERS
from engine.scenario.reading import load
from engine.scenario.scenario import Event, Scenario
from engine.simulation.runs import Leg, last_step
from engine.simulation.simulation import Simulation
from engine.simulation.summary import Result
from engine.support.errors import Diverged, InputError
from engine.sweep.grid import needs_whole

# Preset: (neurons, onset of control, duration, time between stored samples)
SYSTEMS = {
    "batista-feedback": (48, 6000, 36000, 0.5),
    "viana-differential": (111, 4000, 20000, 1),
    "viana-hindmarsh-rose": (51, 1000, 6000, 0.25),
    "ratas-fhn": (200, 500, 2000, 0.25),
    "ratas-hh-proportional": (100, 300, 1000, 0.1),
    "ratas-landau-stuart": (200, 60, 260, 0.05),
    "viana-kuramoto": (200, 60, 260, 0.05),
}
PRESSES = 25
TOLERANCES = {"order": 0.1, "period": 0.1, "active": 0.1}  # the period's is relative


@dataclass
class Case:
    """`verdict` is agrees, differs or refused; a run that diverges counts as refused, since it gives no number."""

    number: int
    preset: str
    changes: dict[str, object]
    verdict: str
    warnings: tuple[str, ...] = ()
    detail: str = ""

    @property
    def is_wrong(self) -> bool:
        return self.verdict == "differs" and not self.warnings


def draw(number: int) -> tuple[str, Scenario, dict[str, object]]:
    """Seven systems and ten choices of control take turns, so any 70 in a row hold every pairing."""
    rng, preset = np.random.default_rng([11, number]), list(SYSTEMS)[number % len(SYSTEMS)]
    size, onset, duration, _ = SYSTEMS[preset]
    base = load(preset).with_events([])
    base = base.with_values({"network.size": size, "duration": duration, "measure_from": 0, "seed": number})
    model, changes = base.model, {}
    keys = [key for key, each in base.params.items() if key.startswith(("model.", "network.")) and each.live]
    for key in rng.choice(keys, min(rng.integers(3), len(keys)), replace=False).tolist():
        value, presses = base[key], int(rng.integers(-PRESSES, PRESSES + 1))
        for _ in range(abs(presses)):
            value = base.params[key].nudged(value, 1 if presses > 0 else -1)
        changes[key] = value
    if controller := (*CONTROLLERS, None)[number % (len(CONTROLLERS) + 1)]:
        for name, (low, high) in controller.search(
            model.scales.period, model.scales.amplitude, model.scales.drive
        ).items():
            key, value = f"control.{controller.name}.{name}", rng.uniform(low, high)
            value *= abs(value) / high if name == "gain" else 1
            changes[key] = round(value) if needs_whole(base, key) else float(f"{value:.3g}")
        base = base.with_events([Event(onset, {f"control.{controller.name}.enabled": True})])
    return preset, base, changes


def _finished(scenario: Scenario) -> Result:
    leg = Leg(Simulation(scenario, threads=1, theory=False))
    leg.run_to(last_step(scenario))
    return leg.result(None)


def from_waveforms(scenario: Scenario, start: float, spacing: float) -> list[dict[str, float]]:
    model, end = scenario.model, scenario["duration"]
    simulation, steps = Simulation(scenario, threads=1, theory=False), scenario.step_of(spacing)
    simulation.advance(scenario.step_of(start if model.is_rotor else 0.7 * start))
    begin, stored = simulation.time, []
    while simulation.step < last_step(scenario):
        stored.append([simulation._machine.population.get(name) for name in model.variables[:2]])
        simulation.advance(steps)
    first, second = np.transpose(stored, (1, 2, 0))
    if model.is_rotor:
        return [waveforms.from_angles(first, second, (len(stored) - 1) * spacing)]
    return [
        waveforms.from_events(
            [
                begin + spacing * waveforms.events(model.kind, *each, reading)
                for each in zip(first, second, strict=True)
            ],
            start,
            end,
            model.scales.period,
        )
        for reading in waveforms.READINGS
    ]


def differences(ours: dict[str, float], readings: list[dict[str, float]]) -> list[str]:
    """The measures that lie outside the readings' range by more than their tolerance."""
    silent = all(each["active"] < 0.5 for each in (ours, *readings))  # R and the period then describe a few stragglers
    found = []
    for name in ("active",) if silent else TOLERANCES:
        value, others = ours[name], [each[name] for each in readings]
        margin = TOLERANCES[name] * (value if name == "period" else 1)
        low, high = np.fmin.reduce(others), np.fmax.reduce(others)
        if not (low - margin <= value <= high + margin or (math.isnan(value) and math.isnan(low))):
            found.append(f"{name} {value:.3g} against {' and '.join(f'{each:.3g}' for each in others)}")
    return found


def examine(number: int) -> Case:
    preset, base, changes = draw(number)
    try:
        scenario = base.with_values(changes)
        result = _finished(scenario)
        ours = result.numbers
    except (InputError, Diverged) as error:
        return Case(number, preset, changes, "refused", detail=str(error))
    found = [
        f"waveforms: {each}" for each in differences(ours, from_waveforms(scenario, result.start, SYSTEMS[preset][3]))
    ]
    if not scenario.model.is_map:
        finer = _finished(scenario.with_values({"dt": scenario["dt"] / 4}))
        found += [
            f"quarter step: {each}"
            for each in ([finer.failure] if finer.failure else differences(ours, [finer.numbers]))
        ]
    kinds = tuple(each.kind for each in result.doubts)
    return Case(number, preset, changes, "differs" if found else "agrees", kinds, "; ".join(found))


def report(cases: list[Case]) -> None:
    columns = [("agrees", False), ("agrees", True), ("differs", True), ("differs", False), ("refused", False)]
    print("| System | Agrees | Agrees, and warns | Differs, and warns | Differs in silence | Refused or diverged |")
    print("|---" * 6 + "|")
    for name, group in [*((each, [c for c in cases if c.preset == each]) for each in SYSTEMS), ("All", cases)]:
        counts = Counter((each.verdict, bool(each.warnings)) for each in group)
        print(f"| {name} |", " | ".join(str(counts[each]) for each in columns), "|")
    numbered, agreeing = ([each for each in cases if each.verdict in wanted] for wanted in ("agrees differs", "agrees"))
    print(
        f"\nOf {len(numbered)} runs that gave numbers, {1 - np.mean([c.is_wrong for c in numbered]):.1%} agree or warn."
    )
    print(f"Of {len(agreeing)} that agree, {np.mean([bool(each.warnings) for each in agreeing]):.1%} warn.\n")
    for each in filter(lambda case: case.is_wrong, cases):
        print(f"- {each.number}, {each.preset}, {each.changes}: {each.detail}")


def main(count: int = 350, first: int = 3000) -> None:
    cases = []
    for number in range(first, first + count):
        cases.append(examine(number))
        print(cases[-1], file=sys.stderr, flush=True)
    report(cases)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
