from __future__ import annotations

import time
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from burst_tui.commands.common import controllers_from, say, say_what_was_read
from engine import __version__
from engine.readers.text import plain
from engine.scenario.parsing import parse_value
from engine.simulation import checkpoint
from engine.simulation.checkpoint import Checkpoint, Damaged, SavedBranch
from engine.simulation.measures import measured_from
from engine.support import folders
from engine.support.errors import InputError


def main(options: Namespace) -> int:
    paths = checkpoint.listed()
    if not paths and not options.file:
        raise InputError(f"There is no checkpoint in {folders.checkpoints()}.")
    if options.list:
        for path in paths:
            print(time.strftime("%Y-%m-%d %H:%M:%S", time.localtime(path.stat().st_mtime)), path)
        return 0
    path = options.file or paths[0]
    try:
        saved = checkpoint.read(path, controllers_from(options))
    except Damaged as error:
        earlier = checkpoint.before(path)
        offer = (
            f"To go on from the one before it: burst-tui resume {earlier}" if earlier else "Its run has no earlier one."
        )
        raise InputError(f"{error} {offer}") from None
    say_what_was_read(saved.branches[0].scenario)
    if saved.owner == "app" and not (options.out or options.json or options.until):
        from burst_tui.commands.app import open_app

        _note_replay(saved, saved.branches)
        return open_app(saved, options)
    return _finish(saved, options)


def _note_replay(saved: Checkpoint, branches: list[SavedBranch]) -> None:
    if branches[0].state is None and saved.version != __version__:
        say(
            f"Note: version {plain(saved.version)[:20]} saved this run, and {__version__} computes it again from its "
            "start. Rounding may differ, so a chaotic run can take another course with the same statistics."
        )


def _finish(saved: Checkpoint, options: Namespace) -> int:
    from burst_tui.commands.run import carry_out

    branches, scenario = saved.branches, saved.branches[0].scenario
    end = {"duration": parse_value(options.until)} if options.until else {}
    wanted = scenario.with_values(end)
    moved = measured_from(wanted, wanted["duration"]) != measured_from(scenario, scenario["duration"])
    if saved.owner == "app":
        # The app keeps only the recent trace and no twin. Its scenario replays both to the bit.
        longer = {} if end else {"duration": max(scenario["duration"], scenario.time_of(branches[0].step))}
        branches = [SavedBranch(scenario.with_values(end | longer), 0, None, None)]
    elif moved or saved.options.get("events") or wanted.step_of(wanted["duration"]) < branches[0].step:
        branches = [SavedBranch(wanted, 0, None, None)]
    else:
        branches = [replace(each, scenario=each.scenario.with_values(end)) for each in branches]
    options.events = saved.options.get("events") and Path(saved.options["events"])  # they are logged from the start
    options.check = bool(saved.options.get("check"))
    options.force = options.force or bool(options.events and saved.options.get("force") and not options.out)
    if not options.out and saved.options.get("out"):
        options.out, options.force = (
            Path(saved.options["out"]),
            options.force or bool(saved.options.get("force")),
        )
    options.json = options.json or bool(saved.options.get("json"))
    _note_replay(saved, branches)
    return carry_out(branches, options)
