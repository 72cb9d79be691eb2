"""The screens that open on top of the live one, and what becomes of their answers. Each loads on first use."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from textual.message import Message
from textual.screen import Screen

from burst_tui.app import exports, operations
from burst_tui.app.steering import Steering
from burst_tui.drawing.look import Look
from engine.scenario.reading import load
from engine.simulation.judging.outcomes import outcome_of
from engine.support.params import Values, show
from engine.support.units import in_hertz


class ScenarioChosen(Message):
    """The user has opened another scenario. The app then ends its tour."""


class Dialogs:
    def __init__(self, screen: Screen[None], steering: Steering, look: Look) -> None:
        self._screen = screen
        self._steering = steering
        self._look = look

    def _ask(self, question: str, initial: str, on_answer: Callable[[str], None]) -> None:
        from burst_tui.app.screens.prompt import ask

        ask(self._screen, question, initial, on_answer)

    def _ask_for_settings(self, question: str, initial: str, key: str) -> None:
        """The answer is a value for this key, or any KEY=VALUE."""
        steering = self._steering
        self._ask(question, initial, lambda text: steering.send(operations.apply_typed, steering.worker, key, text))

    def ask_value(self, key: str) -> None:
        frame = self._steering.frame
        if key not in frame.values:  # Another run was opened meanwhile.
            return
        param = frame.scenario.params[key]
        value = frame.values[key]
        question = key
        if hertz := in_hertz(value, param.unit):
            question += f", in {param.unit} or with Hz (now {hertz})"
        elif details := ", ".join(filter(None, (param.unit, param.allowed()))):
            question += f" ({details})"
        self._ask_for_settings(question, value if param.choices else show(value), key)

    def offer_pasted(self, pasted: str, selected_key: str) -> None:
        """Settings that are pasted outside the prompt open it."""
        from burst_tui.app.screens.prompt import one_line

        line = one_line(pasted)
        if "=" in line:
            self._ask_for_settings("Apply these settings?", line, selected_key)
        else:
            self._steering.tell("Only KEY=VALUE can be pasted here. To paste a value alone, press enter first.")

    def ask_to_save(self) -> None:
        question = "Save this run as a scenario: a name for the picker, or a path"
        self._ask(question, "my-run", lambda name: self._steering.send(exports.save_scenario, name))

    def show_help(self) -> None:
        from burst_tui.app.screens.pages import Page, help_text

        terms = outcome_of(self._steering.frame.scenario).terms
        self._screen.app.push_screen(Page(lambda width: help_text(terms, width)))

    def show_about(self) -> None:
        from burst_tui.app.screens.pages import Page, scenario_text

        text = scenario_text(self._steering.frame.scenario)
        self._screen.app.push_screen(Page(lambda width: text))

    def pick_scenario(self) -> None:
        from burst_tui.app.screens.picker import Picker

        self._screen.app.push_screen(Picker(), self.open_path)

    def open_path(self, path: Path | None) -> None:
        if path:
            self._screen.post_message(ScenarioChosen())
            self._steering.worker.open(lambda old: load(path, old.extra))

    def open_map(self, controller: str) -> None:
        """The run is paused meanwhile, because the map needs the cores."""
        from burst_tui.app.screens.map import MapScreen

        worker = self._steering.worker
        was_paused = worker.paused

        def on_close(changes: Values | None) -> None:
            if changes:
                self._steering.send(operations.change, changes)
            worker.pause(was_paused)

        worker.pause(True)
        self._screen.app.push_screen(MapScreen(worker.frame, controller, self._look), on_close)
