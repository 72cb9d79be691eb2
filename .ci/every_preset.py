"""Runs each preset of the installed product briefly, without a screen and in the app."""

import asyncio
import json
import subprocess
import sys
from pathlib import Path

from burst_tui.engine.scenario.reading import load
from burst_tui.engine.simulation.checkpoints.series import CheckpointSeries
from burst_tui.engine.simulation.judging.outcomes import outcome_of

import burst_tui
from burst_tui.app.application import BurstApp
from burst_tui.app.worker import Worker
from burst_tui.drawing.look import Look


async def shows_plots(name: str) -> None:
    worker = Worker(load(name), CheckpointSeries(0))
    app = BurstApp(worker, Look())
    async with app.run_test() as pilot:
        await pilot.press("full_stop")
        await asyncio.to_thread(worker.settle)
        await pilot.press("y")
        outcome = outcome_of(load(name))
        title = outcome.columns[outcome.column].label
        assert worker.frame.step > 0 and title in str(app.live.plots.picture), name
    worker.stop(10)


assert Path(sys.prefix) in Path(burst_tui.__file__).parents, "this is the checkout, not the installed product"
for preset in burst_tui.presets():
    until = str(load(preset)["duration"] / 100)
    command = [str(Path(sys.executable).with_name("burst-tui")), "run", preset, "--until", until, "--json"]
    assert json.loads(subprocess.check_output(command))["field_sd"] > 0, preset
    asyncio.run(shows_plots(preset))
print(f"{len(burst_tui.presets())} presets work in the installed product")
