"""`burst-tui [SCENARIO]`: the live app."""

from __future__ import annotations

import asyncio
import gc
import math
import os
import sys
import threading
from argparse import Namespace

from burst_tui.commands.options import loaded_scenario, scenario_from
from burst_tui.commands.output import say
from burst_tui.drawing.glyphs import glyphs_for
from burst_tui.drawing.look import Look, has_light_background, has_many_colours
from engine.scenario import presets
from engine.scenario.scenario import Scenario
from engine.simulation.checkpoints.checkpoint import Checkpoint
from engine.simulation.checkpoints.series import CheckpointSeries
from engine.simulation.parts.kernels import compile_ahead
from engine.support.errors import InputError

USUAL_FPS = 12.0
LOW_BANDWIDTH_FPS = 5.0
STANDARD_STREAMS = (0, 1, 2)


def main(options: Namespace) -> int:
    if options.demo and (options.scenario != presets.DEFAULT or options.set or options.until):
        raise InputError("--demo plays its own presets, so it takes no scenario, --set or --until.")
    scenario = scenario_from(options)
    pause_at = scenario["duration"] if options.until else math.inf
    return open_app(scenario, options, pause_at, is_demo=options.demo)


def _frames_a_second(options: Namespace) -> float:
    if options.fps is None:
        return LOW_BANDWIDTH_FPS if options.low_bandwidth else USUAL_FPS
    if not 0.1 <= options.fps <= 60:
        raise InputError(f"--fps is {options.fps:g}. Give a number from 0.1 to 60.")
    return float(options.fps)


def _require_terminal(start: Scenario | Checkpoint, options: Namespace) -> None:
    if all(map(os.isatty, STANDARD_STREAMS)) and os.environ.get("TERM") != "dumb":
        return
    instead = f"run {options.scenario}" if isinstance(start, Scenario) else "resume --out FILE.csv"
    raise InputError(f"The app needs a terminal. Without one, use: burst-tui {instead}")


def _look_from(options: Namespace) -> Look:
    return Look(
        glyphs=glyphs_for(options.ascii, options.blocks),
        light=options.light or has_light_background(),
        is_slow_line=options.low_bandwidth,
        many_colours=has_many_colours(),
    )


def open_app(
    start: Scenario | Checkpoint, options: Namespace, pause_at: float = math.inf, is_demo: bool = False
) -> int:
    """Run the app until it is left. The process then ends, so this returns only by raising InputError."""
    fps = _frames_a_second(options)
    _require_terminal(start, options)

    if isinstance(start, Scenario):  # On a first start, other cores then compile while this one imports the app.
        threading.Thread(target=compile_ahead, args=(start,), daemon=True).start()
    gc.disable()  # Imports make only lasting objects, and collecting meanwhile delays the first frame.
    from burst_tui.app.application import BurstApp
    from burst_tui.app.guard import SAVE_SECONDS, Guard
    from burst_tui.app.worker import Worker

    worker = Worker(start, CheckpointSeries(options.checkpoint_every), pause_at)
    if isinstance(start, Scenario) and not is_demo:
        worker.source = lambda: loaded_scenario(options)
    app = BurstApp(worker, _look_from(options), fps, is_demo, not options.no_mouse)
    gc.freeze()
    gc.enable()
    sys.setswitchinterval(0.001)  # A key passes between the screen and the worker several times.

    loop = asyncio.new_event_loop()
    guard = Guard(worker, lambda: loop.call_soon_threadsafe(app.exit))
    app.is_ending = lambda: guard.status
    app.run(loop=loop)

    notice_before_saving = worker.notice
    saved = worker.stop(SAVE_SECONDS)
    guard.app_has_ended.set()
    if worker.notice is not notice_before_saving and worker.notice.is_error:
        say(f"burst-tui: no checkpoint: {worker.notice.text}")
    elif saved:
        say(f"`burst-tui resume` goes on from {saved}")
    # A thread may still be compiling or inside a kernel, and must not outlive the interpreter's own tidying.
    os._exit(guard.status or app.return_code or 0)
