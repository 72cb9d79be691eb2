"""Presets by paper, and the user's saved scenarios, with search."""

from __future__ import annotations

import itertools
import os
from pathlib import Path

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding
from textual.screen import Screen
from textual.widgets import Input, Label, OptionList, Static
from textual.widgets.option_list import Option

from burst_tui.app.screens.pages import about_text
from engine.scenario.presets import Entry, catalogue

ROWS_FOR_KEY = {"up": -1, "down": 1, "pageup": -8, "pagedown": 8}


def _matches(words: list[str], texts: list[str]) -> bool:
    text = " ".join(texts).lower()
    return all(word in text for word in words)


def search(entries: list[Entry], query: str) -> list[Entry]:
    """Names and titles are searched first, and the descriptions only if none of those match."""
    words = query.lower().split()
    by_title = [each for each in entries if _matches(words, [each.name, each.title, each.group])]
    if by_title:
        return by_title
    return [each for each in entries if _matches(words, [each.name, each.title, each.group, *each.about.values()])]


class Picker(Screen[Path | None]):
    """It closes with the path of the chosen scenario, or with None."""

    BINDINGS = [  # noqa: RUF012
        Binding("escape", "dismiss(None)"),
        *(Binding(key, f"move({rows})", priority=True) for key, rows in ROWS_FOR_KEY.items()),
    ]

    def __init__(self) -> None:
        super().__init__()
        self._entries = catalogue()
        self._query = Input(placeholder="Type to search", compact=True)
        self._query.cursor_blink = False
        self._listing = OptionList()
        self._listing.can_focus = False
        self._about = Static(id="about")

    def compose(self) -> ComposeResult:
        yield self._query
        yield self._listing
        yield self._about
        yield Label("↑↓ choose  enter opens it, or a typed path  esc closes", classes="hint")

    def on_mount(self) -> None:
        self._list("")

    def on_input_changed(self, event: Input.Changed) -> None:
        self._list(event.value)

    def _option_id(self, entry: Entry) -> str:
        return str(self._entries.index(entry))

    def _list(self, query: str) -> None:
        found = search(self._entries, query)
        name_width = max((len(entry.name) for entry in found), default=0)
        options = []
        for group, entries in itertools.groupby(found, lambda entry: entry.group):
            options.append(Option(Text(group, "bold"), disabled=True))
            for entry in entries:
                options.append(Option(Text(f"  {entry.name:<{name_width}}  {entry.title}"), id=self._option_id(entry)))
        self._listing.set_options(options)
        if not found:
            self._about.update("Nothing matches.")
            return
        self._about.update("")
        best = next((entry for entry in found if entry.name == query.strip()), found[0])
        self._listing.highlighted = self._listing.get_option_index(self._option_id(best))

    @property
    def _highlighted(self) -> Entry | None:
        option = self._listing.highlighted_option
        if not option or not option.id:
            return None
        return self._entries[int(option.id)]

    def action_move(self, rows: int) -> None:
        """The headings are passed over."""
        listing = self._listing
        places = [place for place, option in enumerate(listing.options) if not option.disabled]
        if listing.highlighted not in places:
            return
        wanted = max(0, min(places.index(listing.highlighted) + rows, len(places) - 1))
        listing.highlighted = places[wanted]
        if wanted == 0:
            listing.scroll_home(animate=False)  # so that the first heading shows

    def on_option_list_option_highlighted(self) -> None:
        if entry := self._highlighted:
            self._about.update(about_text("", entry.about, gap="\n"))

    def on_option_list_option_selected(self) -> None:
        self.on_input_submitted()

    def on_input_submitted(self) -> None:
        typed = os.path.expanduser(self._query.value.strip())
        if typed.lower().endswith((".toml", ".ode")):
            self.dismiss(Path(typed))
        elif entry := self._highlighted:
            self.dismiss(entry.path)
