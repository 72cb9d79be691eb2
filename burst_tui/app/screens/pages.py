"""Pages to read: the help, and what a scenario shows."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

from rich.text import Text
from textual.app import ComposeResult
from textual.containers import VerticalScroll
from textual.screen import Screen
from textual.widgets import Label, Static

from burst_tui.app.keys import GROUPS
from engine.readers.text import plain

_ABOUT = {"watch": "Watch", "keys": "Try", "departs": "Differs from the paper", "controllers": "Controllers"}
COLUMN = 38


def help_text(terms: str, width: int) -> Text:
    """The keys, and then the sentences that explain the measures."""
    blocks = [
        [
            Text(title, "bold underline"),
            *(Text.assemble((f"{key.shown:<6} ", "bold"), key.meaning) for key in group),
            Text(),
        ]
        for title, group in GROUPS.items()
    ]
    lines = [line for block in blocks for line in block]
    if width >= 2 * COLUMN:
        left, right = blocks[0] + blocks[1], blocks[2] + blocks[3]
        left += [Text()] * (len(right) - len(left))
        lines = [Text.assemble(a, " " * (COLUMN - len(a)), b) for a, b in zip(left, right, strict=False)]
    return Text("\n").join([*lines, Text(terms)])


def about_text(title: str, about: Mapping[str, str], gap: str = "\n\n") -> Text:
    source = "; ".join(plain(about[key]) for key in ("figure", "paper") if about.get(key))
    heading = Text("\n").join(Text(text, style) for text, style in ((plain(title), "bold"), (source, "dim")) if text)
    notes = [
        Text.assemble((f"{label}: ", "bold"), plain(about[key])) for key, label in _ABOUT.items() if about.get(key)
    ]
    return Text(gap).join([heading, *notes]) if heading or notes else Text("This scenario has no description.")


def report_text(subject: str, report: Sequence[str], warnings: Sequence[str] = ()) -> Text:
    """What was read from the user's own file of a network or a neuron."""
    lines = [Text.assemble((f"{subject}: ", "bold"), report[0]), *(Text(f"- {note}") for note in report[1:])]
    return Text("\n").join([*lines, *(Text.assemble(("Warning: ", "bold yellow"), each) for each in warnings)])


class Page(Screen[None]):
    BINDINGS = [("escape,question_mark,i,enter,space", "dismiss"), ("q", "app.quit")]  # noqa: RUF012

    def __init__(self, text_for: Callable[[int], Text]) -> None:
        super().__init__()
        self.text_for, self.text = text_for, Static()

    def compose(self) -> ComposeResult:
        yield VerticalScroll(self.text)
        yield Label("esc closes  ↑↓ scroll  q quit", classes="hint")

    def on_resize(self) -> None:
        self.text.update(self.text_for(self.size.width - 3))
