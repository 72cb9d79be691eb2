"""The live screen's keys that open something or write a file. Each tool loads on first use."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from burst_tui.app import actions
from engine.scenario.reading import load
from engine.simulation.outcomes import outcome_of
from engine.support.errors import InputError
from engine.support.params import Value, show
from engine.support.storage import writing
from engine.support.units import in_hertz

if TYPE_CHECKING:
    from pathlib import Path

    from burst_tui.app.background import TuningJob
    from burst_tui.app.worker import Worker
    from burst_tui.drawing.look import Look


class Tools:
    worker: Worker
    look: Look
    tuning: TuningJob | None = None
    if TYPE_CHECKING:  # the screen provides these
        app: Any

        @property
        def controller(self) -> str: ...
        def tell(self, text: str, is_error: bool = False) -> None: ...
        def send(self, action: Callable[..., str], *arguments: object) -> None: ...

    def _ask(self, question: str, initial: str, action: Callable[..., str], *arguments: object) -> None:
        from burst_tui.app.screens.prompt import Prompt

        self.app.push_screen(
            Prompt(question, initial), lambda text: self.send(action, *arguments, text) if text else None
        )

    def ask_value(self, key: str) -> None:
        frame = self.worker.frame
        if key not in frame.values:  # another run was opened meanwhile
            return
        param, value = frame.scenario.params[key], frame.values[key]
        details = ", ".join(filter(None, (param.unit, param.allowed())))
        question = f"{key} ({details})" if details else key
        if hertz := in_hertz(value, param.unit):
            question = f"{key}, in {param.unit} or with Hz (now {hertz})"
        self._ask(
            question,
            value if param.choices else show(value),
            actions.typed,
            self.worker,
            key,
        )

    def offer_pasted(self, pasted: str, key: str) -> None:
        """Settings that are pasted outside the prompt open it."""
        from burst_tui.app.screens.prompt import one_line

        if "=" not in (line := one_line(pasted)):
            return self.tell("Only KEY=VALUE can be pasted here. To paste a value alone, press enter first.")
        self._ask("Apply these settings?", line, actions.typed, self.worker, key)

    def action_save(self) -> None:
        self._ask("Save this run as a scenario: a name for the picker, or a path", "my-run", actions.save_scenario)

    def action_export(self) -> None:
        self.worker.do(actions.export_traces)

    def action_screenshot(self) -> None:
        try:
            path = actions.stamped("screenshot", ".svg")
            with writing(path) as draft:
                draft.write_text(self.app.export_screenshot(title="burst-tui"), encoding="utf-8")
        except InputError as error:
            return self.tell(str(error), is_error=True)
        self.tell(f"Saved the screen to {path}")

    def action_help(self) -> None:
        from burst_tui.app.screens.pages import Page, help_text

        terms = outcome_of(self.worker.frame.scenario).terms
        self.app.push_screen(Page(lambda width: help_text(terms, width)))

    def action_about(self) -> None:
        from burst_tui.app.screens.pages import Page, about_text, report_text

        scenario = self.worker.frame.scenario
        text = about_text(scenario["title"], vars(scenario.section("about")))
        if report := scenario.network_report:  # first, so that a wrong guess is seen without scrolling
            text = report_text("Network", report, scenario.network_warnings) + "\n\n" + text
        if scenario.model.report:
            text = report_text("Neuron", scenario.model.report) + "\n\n" + text
        self.app.push_screen(Page(lambda width: text))

    def action_open(self) -> None:
        from burst_tui.app.screens.picker import Picker

        self.app.push_screen(Picker(), self.open_path)

    def open_path(self, path: Path | None) -> None:
        if path:
            self.app.end_tour()
            self.worker.open(lambda old: load(path, old.extra))

    def action_mouse(self) -> None:
        self.app.set_mouse(on := not self.app.has_mouse)
        self.tell("The mouse works the app again." if on else "The mouse now selects text. Press M to get it back.")

    def action_map(self) -> None:
        from burst_tui.app.screens.map import MapScreen

        was_paused = self.worker.paused

        def closed(changes: dict[str, Value] | None) -> None:
            if changes:
                self.send(actions.change, changes)
            self.worker.pause(was_paused)

        self.worker.pause(True)  # the map needs the cores
        self.app.push_screen(MapScreen(self.worker.frame, self.controller, self.look), closed)

    def action_tune(self) -> None:
        """Starts the tuning, then stops it or, once it has an offer, takes that."""
        from burst_tui.app.background import TuningJob

        job, self.tuning = self.tuning, None
        if job and job.offer and job.opening == self.worker.frame.opening:
            self.send(actions.change, job.offer)
        elif job and job.is_running:
            job.cancel()
            self.tell("Tuning stopped.")
        else:
            self.tuning = TuningJob(self.worker, self.controller)
