"""The screens that open on top of the live one, and what becomes of their answers. Each loads on first use."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from textual.screen import Screen

from burst_tui.app import exports, operations
from burst_tui.app.steering import Steering
from burst_tui.drawing.captions import plain_unit
from burst_tui.drawing.look import Look
from engine.scenario.reading import load
from engine.support.params import Values, show
from engine.support.units import in_hertz

if TYPE_CHECKING:
    from burst_tui.app.screens.picker import Choice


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
        elif details := ", ".join(filter(None, (param.symbol, plain_unit(param.unit), param.allowed()))):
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

        is_ascii = self._look.glyphs.is_ascii
        self._screen.app.push_screen(Page(lambda width: help_text(width, is_ascii), is_ascii))

    def show_about(self) -> None:
        from burst_tui.app.screens.pages import Page, scenario_text

        text = scenario_text(self._steering.frame.scenario)
        self._screen.app.push_screen(Page(lambda width: text, self._look.glyphs.is_ascii))

    def pick(
        self, question: str, choices: Sequence[Choice], from_query: Callable[[str], list[Choice]] = lambda query: []
    ) -> None:
        from burst_tui.app.screens.picker import Picker

        def on_close(choice: Choice | None) -> None:
            if choice:
                choice.take()

        self._screen.app.push_screen(Picker(question, choices, self._look, from_query), on_close)

    def pick_scenario(self) -> None:
        from burst_tui.app.screens import choices

        from_query = partial(choices.for_typed_path, self.open_path)
        self.pick("Open a preset, or a file by its path.", choices.for_scenarios(self.open_path), from_query)

    def open_path(self, path: Path) -> None:
        extra = self._steering.frame.scenario.extra
        self._steering.worker.open(lambda: load(path, extra))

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
