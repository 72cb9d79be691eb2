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

MOVES = {"up": -1, "down": 1, "pageup": -8, "pagedown": 8}


class Picker(Screen[Path | None]):
    BINDINGS = [  # noqa: RUF012
        Binding("escape", "dismiss(None)"),
        *(Binding(key, f"move({rows})", priority=True) for key, rows in MOVES.items()),
    ]

    def __init__(self) -> None:
        super().__init__()
        self.entries = catalogue()
        self.search, self.listing, self.about = (
            Input(placeholder="Type to search", compact=True),
            OptionList(),
            Static(id="about"),
        )
        self.search.cursor_blink = self.listing.can_focus = False

    def compose(self) -> ComposeResult:
        yield from (self.search, self.listing, self.about)
        yield Label("↑↓ choose  enter opens it, or a typed path  esc closes", classes="hint")

    def on_mount(self) -> None:
        self._list("")

    def on_input_changed(self, event: Input.Changed) -> None:
        self._list(event.value)

    def _list(self, query: str) -> None:
        """Names and titles are searched first, and the descriptions only if none of those match."""
        words = query.lower().split()

        def matching(deep: bool) -> list[Entry]:
            texts = (
                " ".join([e.name, e.title, e.group, *(e.about.values() if deep else ())]).lower() for e in self.entries
            )
            return [
                entry for entry, text in zip(self.entries, texts, strict=True) if all(word in text for word in words)
            ]

        found = matching(False) or matching(True)
        width, options = max((len(entry.name) for entry in found), default=0), []
        for group, entries in itertools.groupby(found, lambda entry: entry.group):
            options.append(Option(Text(group, "bold"), disabled=True))
            options += [Option(Text(f"  {e.name:<{width}}  {e.title}"), id=str(self.entries.index(e))) for e in entries]
        self.listing.set_options(options)
        self.about.update("" if found else "Nothing matches.")
        if found:
            best = next((entry for entry in found if entry.name == query.strip()), found[0])
            self.listing.highlighted = self.listing.get_option_index(str(self.entries.index(best)))

    @property
    def chosen(self) -> Entry | None:
        option = self.listing.highlighted_option
        return self.entries[int(option.id)] if option and option.id else None

    def action_move(self, rows: int) -> None:
        places = [place for place, option in enumerate(self.listing.options) if not option.disabled]
        if self.listing.highlighted in places:
            wanted = max(0, min(places.index(self.listing.highlighted) + rows, len(places) - 1))
            self.listing.highlighted = places[wanted]
            if wanted == 0:
                self.listing.scroll_home(animate=False)  # so that the first heading shows

    def on_option_list_option_highlighted(self) -> None:
        if entry := self.chosen:
            self.about.update(about_text("", entry.about, gap="\n"))

    def on_option_list_option_selected(self) -> None:
        self.on_input_submitted()

    def on_input_submitted(self) -> None:
        typed = os.path.expanduser(self.search.value.strip())
        path = Path(typed) if typed.lower().endswith((".toml", ".ode")) else self.chosen and self.chosen.path
        if path and self.is_active:
            self.dismiss(path)
