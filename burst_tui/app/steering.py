"""The live screen's hold on the run. Its parts share one `Steering`, through which they reach the worker."""

from __future__ import annotations

from collections.abc import Callable
from typing import Concatenate, ParamSpec

from burst_tui.app import exports, operations
from burst_tui.app.notices import Notice
from burst_tui.app.pacing import FASTEST_FINITE
from burst_tui.app.worker import Worker
from burst_tui.drawing.captions import clock
from engine.live.frame import Frame
from engine.live.session import Session

Arguments = ParamSpec("Arguments")


class Steering:
    """It sends operations, shows notices, and holds the rewind cursor. The run is paused while the cursor is out."""

    def __init__(self, worker: Worker, redraw: Callable[[], None]) -> None:
        self.worker = worker
        self.redraw = redraw
        self.cursor: float | None = None  # its time, if it is out
        self._was_paused = False  # before the cursor came out

    @property
    def frame(self) -> Frame:
        return self.worker.frame

    @property
    def speed(self) -> float:
        """As a multiple of the scenario's pace. It is 0 while the run stands still."""
        is_still = self.worker.paused or self.frame.failure
        return 0.0 if is_still else min(self.worker.pacer.speed, FASTEST_FINITE)

    def tell(self, text: str, is_error: bool = False) -> None:
        self.worker.notice = Notice(text, is_error)
        self.redraw()

    def send(
        self,
        operation: Callable[Concatenate[Session, Arguments], str | None],
        *arguments: Arguments.args,
        **keywords: Arguments.kwargs,
    ) -> None:
        """Queue an operation for the worker. If the cursor is out, the run goes back there first."""
        self.rewind_to_cursor()
        self.worker.do(lambda session: operation(session, *arguments, **keywords))

    # The rewind cursor

    def place_cursor(self, time: float) -> None:
        if self.cursor is None:
            self._was_paused = self.worker.paused
            self.worker.pause(True)
        self.cursor = time
        self.tell(f"The cursor is at t {clock(self.frame.scenario, time, finer=1)}, with its values above the plots.")

    def cancel_cursor(self) -> None:
        if self.cursor is not None:
            self.cursor = None
            self.worker.pause(self._was_paused)
            self.tell("")

    def rewind_to_cursor(self) -> None:
        time = self.cursor
        if time is not None:
            self.cursor = None
            self.send(operations.rewind, time)

    def jump(self, time: float, is_confirmed: bool) -> None:
        self.cursor = None
        self.worker.pause(True)
        self.send(operations.jump, time, is_confirmed)

    # The keys that concern no part of the screen

    def toggle_pause(self) -> None:
        self.rewind_to_cursor()
        self.worker.pause(not self.worker.paused)
        self.redraw()

    def advance_a_little(self) -> None:
        self.worker.paused = True
        self.send(operations.advance_a_little)

    def change_speed(self, direction: int) -> None:
        self.worker.pacer.change_speed(direction)
        self.redraw()

    def restart(self) -> None:
        self.worker.restart(next_seed=False)

    def restart_with_next_seed(self) -> None:
        self.worker.restart(next_seed=True)

    def load_again(self) -> None:
        if source := self.worker.source:
            self.worker.open(source, "Loaded again from its file. z goes back.")
        else:
            self.tell("This run was not opened from a file. Press o to open one.")

    def undo(self) -> None:
        self.cancel_cursor()
        self.send(operations.undo, self.worker)

    def toggle_fork(self) -> None:
        self.send(operations.toggle_fork)

    def toggle_twin(self) -> None:
        self.send(operations.toggle_twin)

    def export_traces(self) -> None:
        self.worker.do(exports.export_traces)
