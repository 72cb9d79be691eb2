"""Pages to read: the help, and what a scenario shows."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Mapping, Sequence

from rich.text import Text
from textual.app import ComposeResult
from textual.containers import VerticalScroll
from textual.screen import Screen
from textual.widgets import Label, Static

from burst_tui.app.guide import readable
from burst_tui.app.keys import GROUPS
from burst_tui.app.parts.footer import key_name
from burst_tui.drawing.captions import of_population
from engine.readers.text import plain
from engine.scenario.reports import network_reports, network_warnings
from engine.scenario.scenario import Scenario

_NOTE_LABELS = {"watch": "Watch", "keys": "Try", "departs": "Differs from the paper", "controllers": "Controllers"}
COLUMN_WIDTH = 38


def _lines_of_groups(titles: Sequence[str], is_ascii: bool) -> list[Text]:
    lines = []
    for title in titles:
        lines.append(Text(title, "bold underline"))
        for key in GROUPS[title]:
            lines.append(Text.assemble((f"{key_name(key.shown, is_ascii):<6} ", "bold"), key.meaning))
    return lines


def help_text(width: int, is_ascii: bool) -> Text:
    """The keys, in two columns if those fit."""
    titles = list(GROUPS)
    if width < 2 * COLUMN_WIDTH:
        return Text("\n").join(_lines_of_groups(titles, is_ascii))
    half = len(titles) // 2
    columns = (_lines_of_groups(own, is_ascii) for own in (titles[:half], titles[half:]))
    pairs = itertools.zip_longest(*columns, fillvalue=Text())
    return Text("\n").join(Text.assemble(left, " " * (COLUMN_WIDTH - len(left)), right) for left, right in pairs)


def _about_text(title: str, about: Mapping[str, str]) -> Text:
    """A scenario's title and its table [about]."""
    source = "; ".join(plain(about[key]) for key in ("figure", "paper") if about.get(key))
    heading = Text("\n").join(filter(None, (Text(plain(title), "bold"), Text(source, "dim"))))
    notes = []
    for key, label in _NOTE_LABELS.items():
        if about.get(key):
            notes.append(Text.assemble((f"{label}: ", "bold"), readable(plain(about[key])).replace("`", "")))
    if not heading and not notes:
        return Text("This scenario has no description.")
    return Text("\n\n").join([heading, *notes])


def _report_text(subject: str, report: Sequence[str], warnings: Sequence[str] = ()) -> Text:
    """What was read from the user's own file of a network or a neuron."""
    summary, *notes = report
    lines = [Text.assemble((f"{subject}: ", "bold"), summary)]
    lines += [Text(f"- {note}") for note in notes]
    lines += [Text.assemble(("Warning: ", "bold red"), warning) for warning in warnings]
    return Text("\n").join(lines)


def scenario_text(scenario: Scenario) -> Text:
    """What was read from the user's files comes first, so that a wrong guess is seen without scrolling."""
    paragraphs = []
    for name, population in scenario.populations.items():
        if population.model.report:
            paragraphs.append(_report_text(of_population("Neuron", name), population.model.report))
    if report := [sentence for each in network_reports(scenario) for sentence in each]:
        paragraphs.append(_report_text("Network", report, network_warnings(scenario)))
    paragraphs.append(_about_text(scenario["title"], vars(scenario.section("about"))))
    return Text("\n\n").join(paragraphs)


class Page(Screen[None]):
    BINDINGS = [("escape,question_mark,i,enter,space", "dismiss"), ("q", "app.quit")]  # noqa: RUF012

    def __init__(self, text_for_width: Callable[[int], Text], is_ascii: bool) -> None:
        super().__init__()
        self._is_ascii = is_ascii
        self._text_for_width = text_for_width
        self._body = Static()

    def compose(self) -> ComposeResult:
        yield VerticalScroll(self._body)
        yield Label(f"esc closes  {key_name('↑↓', self._is_ascii)} scroll  q quit", classes="hint")

    def on_resize(self) -> None:
        self._body.update(self._text_for_width(self.size.width - 3))  # The margins and the scroll bar take three.
