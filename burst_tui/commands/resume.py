"""`burst-tui resume`: going on from a checkpoint, in the app or without a screen."""

from __future__ import annotations

import time
from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from burst_tui.commands import statuses
from burst_tui.commands.options import controllers_from, say_what_was_read
from burst_tui.commands.output import say
from engine import __version__
from engine.readers.text import plain
from engine.scenario.parsing import parse_value
from engine.simulation.checkpoints import checkpoint
from engine.simulation.checkpoints.checkpoint import Checkpoint, Damaged, SavedBranch
from engine.simulation.checkpoints.series import (
    CheckpointSeries,
    checkpoint_before,
    checkpoints_of_same_run,
    list_checkpoints,
)
from engine.simulation.recording.measures import measured_from
from engine.support import folders
from engine.support.errors import InputError

if TYPE_CHECKING:
    from burst_tui.commands.run import Request


def main(options: Namespace) -> int:
    paths = list_checkpoints()
    if not paths and not options.file:
        raise InputError(f"There is no checkpoint in {folders.checkpoints()}.")
    if options.list:
        for path in paths:
            print(time.strftime("%Y-%m-%d %H:%M:%S", time.localtime(path.stat().st_mtime)), path)
        return statuses.SUCCESS
    path = options.file or paths[0]
    saved = _read(path, options)
    say_what_was_read(saved.branches[0].scenario)
    wants_no_screen = options.out or options.json or options.until
    if saved.owner == "app" and not wants_no_screen:
        from burst_tui.commands.app import open_app

        _note_replay(saved, saved.branches)
        return open_app(saved, options)
    from burst_tui.commands.run import Request, carry_out

    branches = _branches_to_finish(saved, options.until)
    _note_replay(saved, branches)
    request = _amended(Request.restored(saved.options), options)
    if request.force and not options.force:
        _refuse_newer_files(request, saved.options.get("saved_at", path.stat().st_mtime))
    superseded = checkpoints_of_same_run(path) if _finishes(saved, branches) else []
    return carry_out(branches, request, CheckpointSeries(options.checkpoint_every, superseded))


def _read(path: Path, options: Namespace) -> Checkpoint:
    try:
        return checkpoint.read(path, controllers_from(options))
    except Damaged as error:
        offer = "Its run has no earlier one."
        if earlier := checkpoint_before(path):
            offer = f"To go on from the one before it: burst-tui resume {earlier}"
        raise InputError(f"{error} {offer}") from None


def _note_replay(saved: Checkpoint, branches: list[SavedBranch]) -> None:
    if branches[0].state is None and saved.version != __version__:
        say(
            f"Note: version {plain(saved.version)[:20]} saved this run, and {__version__} computes it again from its "
            "start. Rounding may differ, so a chaotic run can take another course with the same statistics."
        )


def _branches_to_finish(saved: Checkpoint, until: str | None) -> list[SavedBranch]:
    """The saved branches with their new end or, where they lack what the result needs, the run from its start."""
    from burst_tui.commands.run import from_the_start

    scenario = saved.branches[0].scenario
    step = saved.branches[0].step
    new_end = {}
    if until:
        new_end["duration"] = parse_value(until)
    elif saved.owner == "app":  # The app may have run past the scenario's end.
        new_end["duration"] = max(scenario["duration"], scenario.time_of(step))
    wanted = scenario.with_values(new_end)
    if saved.owner == "app":  # It keeps only the recent trace and no twin. Its scenario replays both to the bit.
        return from_the_start(wanted)
    measures_elsewhere = measured_from(wanted, wanted["duration"]) != measured_from(scenario, scenario["duration"])
    is_past_the_end = step > wanted.step_of(wanted["duration"])
    needs_every_event = saved.options.get("events")
    if measures_elsewhere or is_past_the_end or needs_every_event:
        return from_the_start(wanted)
    return [replace(each, scenario=each.scenario.with_values(new_end)) for each in saved.branches]


def _amended(saved: Request, options: Namespace) -> Request:
    """What the stopped command asked for, with what is asked for now. Its --force does not extend to a new --out."""
    request = replace(saved, json=saved.json or options.json)
    if options.out:
        return replace(request, out=options.out, force=options.force)
    return replace(request, force=saved.force or options.force)


def _refuse_newer_files(request: Request, stopped_at: float) -> None:
    """The stopped command's --force was not meant for what has been written since."""
    for path in filter(None, (request.out, request.events)):
        if path.exists() and path.stat().st_ctime > stopped_at:  # Moving a file there changes this time too.
            raise InputError(
                f"{path} has changed since this run was stopped. Choose another --out, or replace it with --force."
            )


def _finishes(saved: Checkpoint, branches: list[SavedBranch]) -> bool:
    """Whether the checkpoint has served once these have run. An app's run has no end, and --until may stop short."""
    return saved.owner == "run" and branches[0].scenario["duration"] >= saved.branches[0].scenario["duration"]
