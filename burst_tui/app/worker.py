"""The thread that owns the session. It takes commands, keeps the pace and never waits for the screen."""

from __future__ import annotations

import contextlib
import math
import queue
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from burst_tui.drawing.captions import clock, describe_event, describe_system
from engine.live.frame import Frame
from engine.live.rebuilding import rebuilt
from engine.live.session import Session
from engine.live.shelf import Shelf
from engine.live.view import View
from engine.native import jit
from engine.scenario.scenario import Scenario
from engine.simulation import theory
from engine.simulation.checkpoint import Checkpoint, Keeper
from engine.support import progress
from engine.support.errors import InputError
from engine.support.params import Values

SPEEDS = (1 / 64, 1 / 16, 1 / 8, 1 / 4, 1 / 2, 1, 2, 4, 8, 16, math.inf)
CHUNK_SECONDS = 0.012  # a command waits at most about this long
IDLE_SECONDS = 0.5
Command = Callable[[Session], str | None]  # returns what to tell the user


@dataclass(frozen=True, eq=False)
class Notice:
    text: str
    is_error: bool = False


class Worker:
    def __init__(self, start: Scenario | Checkpoint, keeper: Keeper, pause_at: float = math.inf) -> None:
        scenario = start if isinstance(start, Scenario) else start.branches[0].scenario
        self.frame, self.notice = Frame(scenario, scenario.values, 0), Notice("")
        self.paused, self.speed, self.achieved, self.busy = False, 1.0, math.nan, "starting"
        self.keeper, self.pause_at, self.busy_since = keeper, pause_at, time.monotonic()
        self.on_news: Callable[[], None] = lambda: None
        self._session: Session | None = None
        self._shelf, self._building = Shelf(), False
        self._commands: queue.SimpleQueue[Callable[[], str | None]] = queue.SimpleQueue()
        self._chunk, self._owed, self._clock, self._unsaved, self._stopping = 1, 0.0, 0.0, False, False
        self._thread = threading.Thread(target=self._work, name="simulation", daemon=True)
        self.open(start)

    def start(self) -> None:
        self._thread.start()

    def open(self, start: Scenario | Checkpoint | Callable[[Scenario], Scenario], greeting: str = "") -> None:
        """`start` may be a function of the scenario that was opened last. If it fails, the old run goes on."""

        def build() -> str:
            chosen = start(self._session.opened if self._session else self.frame.scenario) if callable(start) else start
            scenario = self._take_up(
                lambda: Session(chosen) if isinstance(chosen, Scenario) else Session.resumed(chosen)
            )
            self._shelf, self.paused = Shelf(), False
            usual = str(scenario["about.watch"])
            if scenario.model.report and not usual:
                usual = f"{scenario.model.report[0]} Press i for more."
            if report := scenario.network_report:
                usual = f"{report[0]} i {'shows warnings' if scenario.network_warnings else 'says more'}."
            return greeting.format(**scenario.values) or usual

        self._commands.put(build)

    def _take_up(self, make: Callable[[], Session], is_rebuilt: bool = False) -> Scenario:
        if self._session and self._session.was_changed:  # work by hand stays within reach of `resume`
            self._guarded(self._save)
            self.keeper = Keeper(self.keeper.interval)
        self.busy, self.busy_since, self._building = "building" if is_rebuilt else "starting", time.monotonic(), True
        try:
            self._session = session = make()
        finally:
            self._building = False
        if is_rebuilt and session.scenario.model is not self.frame.scenario.model:
            self.pause_at = math.inf  # it was in the other model's unit of time
        self.frame = Frame(session.scenario, session.values, 0, opening=self.frame.opening + 1, is_rebuilt=is_rebuilt)
        self._chunk, self._owed = 1, 0.0
        return session.scenario

    def rebuild(self, changes: Values) -> str:
        """For a command: start again with settings that cannot change mid-run. If that fails, the old run goes on."""
        old = self._session
        assert old
        scenario, note = rebuilt(old, changes)
        self._take_up(lambda: Session(scenario), is_rebuilt=True)
        self._shelf.put(old)
        return " ".join(
            filter(None, (f"Started again with {describe_system(scenario, changes)}.", note, "z goes back."))
        )

    def bring_back(self) -> str:
        """For a command: return to the run that the latest rebuild replaced. It gives nothing if there is none."""
        if not self._shelf.sessions:
            return ""
        step = self._shelf.sessions[-1].step
        scenario = self._take_up(self._shelf.sessions.pop, is_rebuilt=True)
        return f"Undone. Back with {describe_system(scenario, {})}, at t {clock(scenario, scenario.time_of(step))}."

    def do(self, command: Command) -> None:
        self._commands.put(lambda: command(self._session) if self._session else None)

    def afterwards(self, call: Callable[[], None]) -> None:
        """Call this once the commands so far are done, whether or not they succeed."""
        self._commands.put(call)

    def pause(self, paused: bool) -> None:
        self.paused = paused
        self.do(lambda session: None)

    def settle(self, timeout: float = 120) -> bool:
        """Wait until every command so far is done and shown in `frame`."""
        done = threading.Event()

        def check() -> None:
            while self._session and self._session.behind:
                self._advance(self._session, self._chunk)
            self._publish()
            done.set()

        self._commands.put(check)
        return done.wait(timeout)

    def stop(self, timeout: float) -> Path | None:
        """End the thread, and return the last checkpoint. One that is still building a run is left behind."""
        self._stopping = True
        self._commands.put(lambda: None)
        deadline = time.monotonic() + timeout
        while self._thread.is_alive() and time.monotonic() < deadline and not self._building:
            self._thread.join(0.02)
        return self.keeper.paths[-1] if self.keeper.paths else None

    def _tell(self, text: str | None, is_error: bool = False) -> None:
        if text:
            self.notice = Notice(text, is_error)

    def _work(self) -> None:
        def working(name: str, share: float | None = None) -> None:
            if name:
                self.busy_since = self.busy_since if self.busy else time.monotonic()
                self.busy = name if share is None else f"{name} ({share:.0%})"

        def compiling(name: str) -> None:
            working(f"compiling the {name}")
            self.on_news()

        with jit.reporting(compiling), progress.listening(working):
            while not self._stopping:
                self._guarded(self._turn)
            self._guarded(self._save)

    def _guarded(self, work: Callable[[], str | None]) -> None:
        """Whatever goes wrong, the user hears of it and the app lives on."""
        try:
            self._tell(work())
        except InputError as error:
            self._tell(str(error), is_error=True)
        except Exception as error:
            self.paused = True
            self._tell(f"Internal error, paused: {type(error).__name__}: {error}", is_error=True)
        self.busy = ""

    def _rate(self, session: Session) -> float:
        """Steps a second at speed 1."""
        return float(session.scenario.pace / session.scenario["dt"])

    def _turn(self) -> None:
        session, wait, steps = self._session, IDLE_SECONDS, 0
        now = time.monotonic()
        elapsed, self._clock = max(now - self._clock, 1e-6), now
        if session and session.behind:
            wait, steps = 0.0, self._chunk
        elif session and not self.paused and not session.failure:
            rate = self._rate(session) * self.speed
            self._owed = min(self._owed + min(elapsed, 0.1) * rate, max(4.0 * self._chunk, 1))
            ripe = self._owed >= max(1, min(self._chunk, rate * CHUNK_SECONDS))
            wait, steps = (0.0, min(int(self._owed), self._chunk)) if ripe else (CHUNK_SECONDS / 2, 0)
            self._owed -= steps
            done = steps / self._rate(session) / elapsed
            self.achieved = (
                done if math.isnan(self.achieved) else self.achieved + min(1, elapsed) * (done - self.achieved)
            )
        if session and steps and self._commands.empty():
            self._advance(session, steps)
            self._publish()
        if self._unsaved and self.keeper.due():
            self._save()
        with contextlib.suppress(queue.Empty):
            self._guarded(self._commands.get(timeout=wait) if wait else self._commands.get_nowait())
            self._unsaved = True
            self._publish()
            self.on_news()

    def _advance(self, session: Session, steps: int) -> None:
        before, started, scenario = session.step, time.monotonic(), session.scenario
        stop = scenario.step_of(self.pause_at) if math.isfinite(self.pause_at) else -1
        session.advance(min(steps, stop - before) if stop > before and not session.behind else steps)
        cost = max(time.monotonic() - started, 1e-5) / steps
        self._chunk, self._unsaved = max(1, min(int(CHUNK_SECONDS / cost), 4 * self._chunk, 2**16)), True
        for event in scenario.events:
            if before < scenario.step_of(event.at) <= session.step:
                self._tell(describe_event(scenario, event.at, event.set))
        if before < stop == session.step:
            self.paused, self.pause_at = True, math.inf
            self._tell("The run has paused at the time that --until gave. Press space to go on.")
        if session.failure:
            self._tell(f"{session.failure} Press z to undo, b to rewind or r to restart.", is_error=True)

    def _publish(self) -> None:
        if session := self._session:
            values, views = session.values, [View.of(branch) for branch in session.branches]
            self.frame = Frame(
                session.scenario,
                values,
                session.step,
                views[0],
                views[1] if session.other else None,
                session.relation,
                session.behind,
                session.failure,
                self.frame.multiplier if values == self.frame.values and self.frame.main else theory.multiplier(values),
                self.frame.opening,
                self.frame.is_rebuilt,
                session.forked_at,
            )

    def _save(self) -> None:
        """A diverged state is not worth going on from, so the checkpoint before it stays."""
        if self._session and self._session.step and not self._session.failure:
            self._unsaved = False
            self.keeper.save(self._session.checkpoint())
