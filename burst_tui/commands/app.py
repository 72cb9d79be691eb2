from __future__ import annotations

import asyncio
import gc
import math
import os
import sys
from argparse import Namespace

from burst_tui.commands.common import say, scenario_from
from burst_tui.drawing.glyphs import glyphs_for
from burst_tui.drawing.look import Look, has_colours, has_light_background, has_many_colours
from engine.scenario import presets
from engine.scenario.scenario import Scenario
from engine.simulation.checkpoint import Checkpoint, Keeper
from engine.support.errors import InputError


def main(options: Namespace) -> int:
    if options.demo and (options.scenario != presets.DEFAULT or options.set or options.until):
        raise InputError("--demo plays its own presets, so it takes no scenario, --set or --until.")
    scenario = scenario_from(options)
    return open_app(scenario, options, scenario["duration"] if options.until else math.inf)


def open_app(start: Scenario | Checkpoint, options: Namespace, pause_at: float = math.inf) -> int:
    fps = (5.0 if options.low_bandwidth else 12.0) if options.fps is None else options.fps
    if not 0.1 <= fps <= 60:
        raise InputError(f"--fps is {fps:g}. Give a number from 0.1 to 60.")
    if not all(map(os.isatty, (0, 1, 2))) or os.environ.get("TERM") == "dumb":
        without = f"run {options.scenario}" if isinstance(start, Scenario) else "resume --out FILE.csv"
        raise InputError(f"The app needs a terminal. Without one, use: burst-tui {without}")

    gc.disable()  # imports make only lasting objects, and collecting meanwhile delays the first frame
    from burst_tui.app.application import BurstApp
    from burst_tui.app.guard import SAVE_SECONDS, Guard
    from burst_tui.app.tour import Tour
    from burst_tui.app.worker import Worker

    look = Look(
        glyphs=glyphs_for(options.ascii, options.blocks),
        light=options.light or has_light_background(),
        sweeping=options.low_bandwidth,
        many_colours=has_many_colours(),
        has_colours=has_colours(),
    )
    worker = Worker(start, Keeper(options.checkpoint_every), pause_at)
    app = BurstApp(worker, look, fps, Tour(worker) if getattr(options, "demo", False) else None, not options.no_mouse)
    gc.freeze()
    gc.enable()
    sys.setswitchinterval(0.001)  # a key passes between the screen and the worker several times
    loop = asyncio.new_event_loop()
    guard = Guard(worker, lambda: loop.call_soon_threadsafe(app.exit))
    app.is_ending = lambda: guard.status
    app.run(loop=loop)
    before = worker.notice
    saved = worker.stop(SAVE_SECONDS)
    guard.app_has_ended.set()
    if worker.notice is not before and worker.notice.is_error:
        say(f"burst-tui: no checkpoint: {worker.notice.text}")
    elif saved:
        say(f"`burst-tui resume` goes on from {saved}")
    # A thread may still be compiling or inside a kernel, and must not outlive the interpreter's own tidying.
    os._exit(guard.status or app.return_code or 0)
