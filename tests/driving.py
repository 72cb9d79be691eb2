"""Driving the app by keys and the mouse in Textual's test terminal, and waiting for other processes."""

import asyncio
import contextlib
import time
from unittest import mock

from textual import events

from burst_tui.app.application import BurstApp
from burst_tui.app.terminal_input import InputReader
from burst_tui.app.worker import Worker
from burst_tui.drawing.look import Look
from engine.scenario.reading import load
from engine.simulation.checkpoints.series import CheckpointSeries


def until(condition):
    for _ in range(12000):
        if condition():
            return
        time.sleep(0.01)
    raise TimeoutError


class User:
    """The run starts paused at step 0. Paused or not, it moves only when a test says so."""

    def __init__(self, app, pilot):
        self.app, self.pilot, self.worker = app, pilot, app.worker

    @property
    def frame(self):
        return self.worker.frame

    async def settle(self):
        assert self.app.is_running and not self.app._exception
        await self.pilot.pause()
        await self.app.input_queue.drained()
        assert await asyncio.to_thread(self.worker.settle)
        await self.pilot.pause()
        self.app.live.redraw()
        await self.pilot.pause()

    async def press(self, *keys):
        for key in keys:
            await self.pilot.press(key)
            await self.settle()

    async def type(self, text):
        for character in text:  # posted together, because the pilot waits after each key
            self.app.post_message(events.Key(character, character))
        await self.pilot.pause()
        await self.press("enter")

    async def send(self, packet):
        """Bytes that a lagging line delivers together."""
        for message in InputReader().feed(packet.encode()):
            self.app.post_message(message)
        await self.settle()

    async def mouse(self, kind, x, y):
        """A click or a turn of the wheel, as the terminal would report it."""
        for each in (events.MouseDown, events.MouseUp) if kind is events.Click else (kind,):
            self.app.post_message(each(None, x, y, 0, 0, 1, False, False, False))

    async def point_at(self, text, kind=events.Click):
        y, line = next((y, line) for y, line in enumerate(self.screen.split("\n")) if text in line)
        await self.mouse(kind, line.index(text), y)
        await self.pilot.pause()
        await self.settle()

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
        return str(getattr(self.app.screen, name).picture)

    @property
    def screen(self):
        return "\n".join(strip.text for strip in self.app.screen._compositor.render_strips())


async def _let_messages_pass(*times):
    """Textual's pilot waits for the process to go idle, which takes a whole second whenever a thread computes."""
    await asyncio.sleep(0.005)
    for _ in range(50):
        await asyncio.sleep(0)


@contextlib.asynccontextmanager
async def opened(start="viana-differential", size=(80, 24), look=None, is_talk=False):
    worker = Worker(load(start) if isinstance(start, str) else start, CheckpointSeries(0))
    worker.pacer.steps_due = lambda usual_rate: 0
    worker.do(lambda session: setattr(worker, "paused", True))
    app = BurstApp(worker, look or Look(), is_talk=is_talk)
    try:
        with (
            mock.patch("textual.pilot.wait_for_idle", _let_messages_pass),
            mock.patch("textual.app.wait_for_idle", _let_messages_pass),
        ):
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
