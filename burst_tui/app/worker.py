"""The thread that owns the session. It carries out operations, keeps the pace and never waits for the screen."""

from __future__ import annotations

import math
import queue
import threading
import time
from collections.abc import Callable
from pathlib import Path

from burst_tui.app.notices import Notice
from burst_tui.app.pacing import CHUNK_SECONDS, Pacer
from burst_tui.drawing.captions import clock, describe_system
from engine.live.frame import Frame
from engine.live.rebuilding import rebuilt
from engine.live.replaced_runs import ReplacedRuns
from engine.live.session import Session
from engine.native import jit
from engine.scenario.reports import network_reports, network_warnings
from engine.scenario.scenario import Scenario
from engine.simulation.checkpoints.checkpoint import Checkpoint
from engine.simulation.checkpoints.series import CheckpointSeries
from engine.support import progress
from engine.support.errors import InputError
from engine.support.params import Values

IDLE_SECONDS = 0.5
SEEDS = 2**31
STARTING = "starting"
Operation = Callable[[Session], str | None]  # returns what to tell the user
_Task = Callable[[], str | None]


def _introduction(scenario: Scenario) -> str:
    """The first notice of a run. What was read from the user's own network comes before all else."""
    for report in filter(None, network_reports(scenario)):
        more = "shows warnings" if network_warnings(scenario) else "says more"
        return f"{report[0]} i {more}."
    if scenario.recorded.model.report and not scenario["about.watch"]:
        return f"{scenario.recorded.model.report[0]} Press i for more."
    return str(scenario["about.watch"])


class Worker:
    """The screen reads `frame`, `notice` and `busy`. It reaches the session only through the queue."""

    def __init__(self, start: Scenario | Checkpoint, series: CheckpointSeries, pause_at: float = math.inf) -> None:
        """The run pauses once, when it reaches the time `pause_at`. Nothing is built until `start` is called."""
        scenario = start if isinstance(start, Scenario) else start.branches[0].scenario
        self.frame = Frame(scenario, scenario.values, 0)
        self.notice = Notice("")
        self.busy = STARTING  # what it is doing in place of stepping, or nothing
        self.busy_since = time.monotonic()
        self.awaited: Scenario | None = None  # the scenario that is being opened
        self.compiled: tuple[str, ...] = ()  # the parts that the present task has had to compile, the latest last
        self.paused = False
        self.pacer = Pacer()
        self.source: Callable[[], Scenario] | None = None  # reads the run's scenario from its file
        self.on_news: Callable[[], None] = lambda: None  # called in this thread when a redraw should not wait
        self._series = series
        self._pause_at = pause_at
        self._session: Session | None = None
        self._replaced = ReplacedRuns()
        self._tasks: queue.Queue[_Task] = queue.Queue()
        self._is_building = False
        self._is_stopping = False
        self._has_unsaved_work = False
        self._thread = threading.Thread(target=self._work, name="simulation", daemon=True)
        self._tasks.put(lambda: _introduction(self.replace_run(start).scenario))

    # For the screen's thread

    def start(self) -> None:
        self._thread.start()

    @property
    def is_about_to_answer(self) -> bool:
        """Whether `frame` has yet to show an operation, and no long job, such as compiling or a rebuild, is ahead."""
        return self._tasks.unfinished_tasks > 0 and self.busy in ("", STARTING)

    def do(self, operation: Operation) -> None:
        """Queue an operation. It is dropped if no run could be built."""

        def task() -> str | None:
            if not self._session:
                return None
            return operation(self._session)

        self._tasks.put(task)

    def afterwards(self, call: Callable[[], None]) -> None:
        """Call this once the operations so far are done, whether or not they succeed."""
        self._tasks.put(call)

    def open(self, source: Callable[[], Scenario], greeting: str = "") -> None:
        """Start the scenario that `source` reads. If that fails, the old run goes on.

        `greeting` takes the place of the scenario's own introduction.
        """

        def task() -> str:
            scenario = self.replace_run(source()).scenario
            self.source = source
            return greeting or _introduction(scenario)

        self._tasks.put(task)

    def restart(self, next_seed: bool) -> None:
        """Start the scenario again as it was opened."""

        def task() -> str:
            scenario = self._session.opened if self._session else self.frame.scenario
            if next_seed:
                scenario = scenario.with_values({"seed": (scenario["seed"] + 1) % SEEDS})
            self.replace_run(scenario)
            return f"Restarted with seed {scenario['seed']}. z goes back."

        self._tasks.put(task)

    def pause(self, paused: bool) -> None:
        self.paused = paused
        self._wake()

    def settle(self, timeout: float = 120) -> bool:
        """Wait until every operation so far is done and shown in `frame`. Returns False after `timeout` seconds."""
        done = threading.Event()

        def task() -> None:
            while self._session and self._session.behind:
                self._advance(self._session, self.pacer.chunk)
            self._publish()
            done.set()

        self._tasks.put(task)
        return done.wait(timeout)

    def stop(self, timeout: float) -> Path | None:
        """End the thread, and return the last checkpoint. A thread that is still building a run is left behind."""
        self._is_stopping = True
        self._wake()
        deadline = time.monotonic() + timeout
        while self._thread.is_alive() and time.monotonic() < deadline and not self._is_building:
            self._thread.join(0.02)
        if not self._series.paths:
            return None
        return self._series.paths[-1]

    def _wake(self) -> None:
        self._tasks.put(lambda: None)

    # For operations, which run in the worker's thread

    def replace_run(self, start: Scenario | Checkpoint) -> Session:
        old = self._session
        if isinstance(start, Scenario):
            self.awaited = start
            session = self._replace_session(lambda: Session(start))
        else:
            session = self._replace_session(lambda: Session.resumed(start))
        if old:
            self._replaced.add(old, self.source)
        self.paused = False
        return session

    def rebuild(self, changes: Values) -> str:
        """Start again with settings that cannot change mid-run. If that fails, the old run goes on."""
        old = self._session
        assert old
        scenario, note = rebuilt(old, changes)
        self._replace_session(lambda: Session(scenario), is_rebuilt=True)
        self._replaced.add(old, self.source)
        sentences = (f"Started again with {describe_system(scenario, changes)}.", note, "z goes back.")
        return " ".join(filter(None, sentences))

    @property
    def can_bring_back(self) -> bool:
        return bool(self._replaced.runs)

    def bring_back(self) -> str:
        """Return to the run that was replaced last."""
        session, source = self._replaced.runs.pop()
        self._replace_session(lambda: session, is_rebuilt=source is self.source)
        self.source = source
        scenario = session.scenario
        return f"Undone. Back with {describe_system(scenario, {})}, at t {clock(scenario, session.time)}."

    # The thread itself

    def _work(self) -> None:
        with jit.reporting(self._note_compiling), progress.listening(self._note_progress):
            while not self._is_stopping:
                self._attempt(self._turn)
            self._attempt(self._save)
            self._series.wait()

    def _turn(self) -> None:
        """Take the steps that are due, and then carry out one task or wait for one."""
        self.pacer.tick()
        session = self._session
        steps = 0
        wait = IDLE_SECONDS
        if session and session.behind:
            steps = self.pacer.chunk
        elif session and not self.paused and not session.failure:
            steps = self.pacer.steps_due(session.scenario.pace / session.scenario["dt"])
            wait = CHUNK_SECONDS / 2
        if session and steps and self._tasks.empty():
            self._advance(session, steps)
            self._publish()
        if self._has_unsaved_work and self._series.due():
            self._save()

        try:
            task = self._tasks.get(block=not steps, timeout=wait)
        except queue.Empty:
            return
        try:
            self._attempt(task)
            self._has_unsaved_work = True
            self._publish()
            self.on_news()
        finally:
            self._tasks.task_done()

    def _attempt(self, task: _Task) -> None:
        """Whatever goes wrong, the user hears of it and the app lives on."""
        try:
            self._tell(task())
        except InputError as error:
            self._tell(str(error), is_error=True)
        except Exception as error:
            self.paused = True
            self._tell(f"Internal error, paused: {type(error).__name__}: {error}", is_error=True)
        self.busy = ""
        self.awaited = None
        self.compiled = ()

    def _tell(self, text: str | None, is_error: bool = False) -> None:
        if text:
            self.notice = Notice(text, is_error)

    def _note_progress(self, name: str, share: float | None = None) -> None:
        if not name:
            return
        if not self.busy:
            self.busy_since = time.monotonic()
        self.busy = name if share is None else f"{name} ({share:.0%})"

    def _note_compiling(self, name: str) -> None:
        self.compiled = (*self.compiled, name)
        self._note_progress(f"compiling the {name}")
        self.on_news()

    def _replace_session(self, make: Callable[[], Session], is_rebuilt: bool = False) -> Session:
        if self._session and self._session.was_changed:  # Work by hand stays within reach of `resume`.
            self._attempt(self._save)
            self._series.wait()
            self._series = CheckpointSeries(self._series.interval)
        self.busy = "building" if is_rebuilt else STARTING
        self.busy_since = time.monotonic()
        self._is_building = True
        try:
            session = make()
        finally:
            self._is_building = False
        self._session = session
        if is_rebuilt and session.scenario.recorded.model is not self.frame.scenario.recorded.model:
            self._pause_at = math.inf  # It was in the other model's unit of time.
        run_number = self.frame.run_number + 1
        self.frame = Frame(session.scenario, session.values, 0, run_number=run_number, is_rebuilt=is_rebuilt)
        self.pacer.start_run()
        return session

    def _advance(self, session: Session, steps: int) -> None:
        scenario = session.scenario
        first_step = session.step
        pause_step = scenario.step_of(self._pause_at) if math.isfinite(self._pause_at) else -1
        allowed = steps
        if first_step < pause_step and not session.behind:
            allowed = min(steps, pause_step - first_step)
        started = time.monotonic()
        session.advance(allowed)
        self.pacer.note_cost(steps, time.monotonic() - started)
        self._has_unsaved_work = True
        if first_step < pause_step == session.step:
            self.paused = True
            self._pause_at = math.inf
            self._tell("The run has paused at the time that --until gave. Press space to go on.")
        if session.failure:
            self._tell(session.failure, is_error=True)

    def _publish(self) -> None:
        if self._session:
            self.frame = self.frame.showing(self._session)

    def _save(self) -> None:
        """A diverged state is not worth going on from, so the checkpoint before it stays."""
        if self._session and self._session.step and not self._session.failure:
            self._has_unsaved_work = False
            self._series.save_in_background(self._session.checkpoint(), lambda error: self._tell(str(error), True))
