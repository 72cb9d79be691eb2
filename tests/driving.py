"""Driving the app by key presses in Textual's test terminal, and waiting for other processes."""

import asyncio
import contextlib
import time

from burst_tui.app.application import BurstApp
from burst_tui.app.worker import Worker
from burst_tui.drawing.look import Look
from engine.scenario.reading import load
from engine.simulation.checkpoint import Keeper


def until(condition):
    for _ in range(12000):
        if condition():
            return
        time.sleep(0.01)
    raise TimeoutError


class User:
    """The run starts paused at step 0, and moves only when a test says so."""

    def __init__(self, app, pilot):
        self.app, self.pilot, self.worker = app, pilot, app.worker

    @property
    def frame(self):
        return self.worker.frame

    async def settle(self):
        assert self.app.is_running and not self.app._exception
        assert await asyncio.to_thread(self.worker.settle)
        await self.pilot.pause()
        self.app.live.redraw()
        await self.pilot.pause()

    async def press(self, *keys):
        for key in keys:
            await self.pilot.press(key)
            await self.settle()

    async def type(self, text):
        await self.pilot.press(*text)
        await self.press("enter")

    async def run_to(self, time):
        self.worker.do(lambda session: setattr(session, "step", max(session.step, session.scenario.step_of(time))))
        await self.settle()

    async def wait_for(self, condition, seconds=120):
        for _ in range(seconds * 20):
            if condition():
                return
            await self.pilot.pause(0.05)
        raise AssertionError(f"it never happened; the screen is:\n{self.screen}")

    def part(self, name):
        return str(self.app.screen.parts[name].picture)

    @property
    def screen(self):
        return "\n".join(strip.text for strip in self.app.screen._compositor.render_strips())


@contextlib.asynccontextmanager
async def opened(start="viana-differential", size=(80, 24), look=None, tour=None):
    worker = Worker(load(start) if isinstance(start, str) else start, Keeper(0))
    worker.do(lambda session: setattr(worker, "paused", True))
    app = BurstApp(worker, look or Look(), tour=tour and tour(worker))
    try:
        async with app.run_test(size=size) as pilot:
            user = User(app, pilot)
            await user.settle()
            yield user
    finally:
        worker.stop(30)


PLUGIN = """
from burst_tui import Controller
from burst_tui import Param

class Damp(Controller):
    name = "damp"
    parameters = (Param("gain", 0.1),)

    @staticmethod
    def current(p, site):
        return -p.gain * site.field
"""
