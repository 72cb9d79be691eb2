"""One line to type, at the bottom of the screen."""

from __future__ import annotations

import re
from collections.abc import Callable

from textual import events
from textual.app import ComposeResult
from textual.containers import Vertical
from textual.screen import ModalScreen
from textual.widget import Widget
from textual.widgets import Input, Label

from engine.readers.text import plain

_COMMENT = re.compile(r"""^\s*#.*|\s#[^"']*$""")  # a whole line, or the end of one unless that may lie in quotes


def one_line(pasted: str) -> str:
    """The lines side by side, without their comments."""
    lines = (_COMMENT.sub("", line) for line in pasted.splitlines())
    return " ".join(filter(None, (plain(line).strip() for line in lines)))


class _Entry(Input):
    def _on_paste(self, event: events.Paste) -> None:
        """Textual calls the handler of `Input` next, which takes only the first line."""
        event.text = one_line(event.text)


class Prompt(ModalScreen[str]):
    BINDINGS = [("escape", "dismiss('')")]  # noqa: RUF012

    def __init__(self, question: str, initial: str) -> None:
        super().__init__()
        self._question = question
        self._initial = initial

    def compose(self) -> ComposeResult:
        entry = _Entry(self._initial, compact=True)
        entry.cursor_blink = False
        yield Vertical(Label(self._question, markup=False), entry, Label("enter accepts, esc cancels", classes="hint"))

    def on_input_submitted(self, event: Input.Submitted) -> None:
        self.dismiss(event.value.strip())


def ask(asker: Widget, question: str, initial: str, on_answer: Callable[[str], None]) -> None:
    """Open a prompt. `on_answer` is not called if the user cancels it or leaves it empty."""

    def on_close(text: str | None) -> None:
        if text:
            on_answer(text)

    asker.app.push_screen(Prompt(question, initial), on_close)
