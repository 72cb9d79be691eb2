from __future__ import annotations

from argparse import Namespace
from pathlib import Path

from burst_tui.commands.common import noting_signals, print_json, progress, say, scenario_from
from burst_tui.text import number
from engine import __version__, measures
from engine.checkpoint import Checkpoint, Keeper, Lane
from engine.errors import InputError
from engine.readers.text import plain
from engine.results import SUFFIXES
from engine.runs import Result, Run, last_step
from engine.storage import check_output

LABELS = {
    "order": "R",
    "order_free": "R without control",
    "order_regional": "R within regions",
    "suppression": "S",
    "field_sd": "mean field's sd",
    "active": "active share",
}


def main(options: Namespace) -> int:
    return carry_out([Lane(scenario_from(options), 0, None, None)], options)


def carry_out(lanes: list[Lane], options: Namespace) -> int:
    """Run to the end, with checkpoints on the way. They go once the result is safe."""
    if options.out:
        check_output(options.out, SUFFIXES, options.force)
    keeper = Keeper(options.checkpoint_every)
    saved = {"out": options.out and str(options.out.resolve()), "force": options.force, "json": options.json}
    with progress("running", last_step(lanes[0].scenario)) as advance:
        legs = [lane.restored() for lane in lanes]
        run = Run(legs if legs[0].simulation.step else legs[:1])
        advance(run.main.step)

        def save() -> str:
            try:
                path = keeper.save(Checkpoint("run", saved, [Lane.of(leg) for leg in run.legs]))
                return f"`burst-tui resume` goes on from {path}."
            except InputError as error:
                say(f"No checkpoint: {error}")
                return ""

        with noting_signals() as signals:
            while not run.done and not signals:
                before = run.main.step
                run.advance()
                advance(run.main.step - before)
                if keeper.due():
                    save()
            stopped = f"Stopped at t = {run.main.time:g}. {save()}" if signals else ""
    if stopped:
        say(stopped)
        return 128 + signals[0]
    result = run.result()
    try:
        if options.out:
            write_result(options.out, result)
    except InputError as error:
        raise InputError(f"{error} {save()} Give it another --out.") from error
    keeper.discard()
    (print_as_json if options.json else print_summary)(result)
    return 0


def write_result(path: Path, result: Result) -> None:
    if path.suffix.lower() == ".nc":
        from engine.results.datasets import run_dataset, write_netcdf

        write_netcdf(path, run_dataset(result))
    else:
        from engine.results.tables import trace_columns, write_trace_csv

        write_trace_csv(path, trace_columns(result.scenario, result.trace, result.free))


def print_as_json(result: Result) -> None:
    scenario = result.scenario
    about = {
        "version": __version__,
        "title": scenario["title"],
        "seed": scenario["seed"],
        "neurons": scenario.size,
    }
    stretch = {
        "measured_from": measures.measured_from(scenario, scenario["duration"]),
        "duration": scenario["duration"],
    }
    print_json(about | stretch | result.summary())


def print_summary(result: Result) -> None:
    scenario, summary = result.scenario, result.summary()
    start, end = measures.measured_from(scenario, scenario["duration"]), scenario["duration"]
    if scenario["title"]:
        print(plain(scenario["title"]))
    stretch = f"measured from {start:g} to {end:g} {scenario.model.units['time']}".strip()
    print(f"{scenario.size} {scenario.model.title}, seed {scenario['seed']}, {stretch}\n")
    for name, value in summary.items():
        if name != "order_regional" or scenario.regions:
            unit = measures.unit_text(measures.MEASURES[name][1], scenario) if value == value else ""
            print(f"  {LABELS.get(name, name.replace('_', ' ')):<19}{number(value)} {unit}".rstrip())
