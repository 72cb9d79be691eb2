"""One line to type, at the bottom of the screen."""

from __future__ import annotations

from textual.app import ComposeResult
from textual.containers import Vertical
from textual.screen import ModalScreen
from textual.widgets import Input, Label


class Prompt(ModalScreen[str]):
    BINDINGS = [("escape", "dismiss('')")]  # noqa: RUF012

    def __init__(self, question: str, initial: str) -> None:
        super().__init__()
        self.question, self.initial = question, initial

    def compose(self) -> ComposeResult:
        entry = Input(self.initial, compact=True)
        entry.cursor_blink = False
        yield Vertical(Label(self.question, markup=False), entry, Label("enter accepts, esc cancels", classes="hint"))

    def on_input_submitted(self, event: Input.Submitted) -> None:
        if self.is_active:
            self.dismiss(event.value.strip())
