"""The command palette and its entries."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import cast

from textual.command import CommandList, CommandPalette, DiscoveryHit, Hit, Hits, SimpleCommand, SimpleProvider
from textual.content import Content
from textual.screen import Screen

from burst_tui.app.keys import KEYS
from burst_tui.drawing import views
from burst_tui.drawing.captions import value_text, value_with_unit
from engine.live.frame import Frame
from engine.readers.text import plain
from engine.scenario.presets import catalogue


class _LiteralProvider(SimpleProvider):
    """Textual reads markup in every string, and its `escape` misses some. It leaves a `Content` as it is."""

    async def discover(self) -> Hits:
        for name, call, meaning in self._commands:
            yield DiscoveryHit(Content(name), call, name, _literal(meaning))

    async def search(self, query: str) -> Hits:
        fuzzy_search = self.matcher(query).fuzzy_search
        for name, call, meaning in self._commands:
            score, offsets = fuzzy_search.match(query, name)
            if score > 0:
                shown = Content(name)
                for offset in offsets:
                    shown = shown.stylize(self.match_style or "reverse", offset, offset + 1)
                yield Hit(score, shown, call, name, _literal(meaning))


def _literal(meaning: str | None) -> str:
    """A hit's help is declared as a string, but may be a `Content`."""
    return cast(str, Content(meaning or ""))


class Palette(CommandPalette):
    CSS_PATH = "palette.tcss"  # read on first use, and not before the first frame

    def __init__(self, screen: Screen[None], entries: Iterable[SimpleCommand]) -> None:
        provider = _LiteralProvider(screen, list(entries))
        hint = "Search the actions, views, settings and presets"
        super().__init__([provider], placeholder=hint)  # type: ignore[list-item]  # as App.search_commands does

    def _action_command_list(self, action: str) -> None:
        """Textual would crash on turning a page of a list that has no room on the screen."""
        if self.query_one(CommandList).scrollable_content_region:
            super()._action_command_list(action)


def _entry(name: str, meaning: str, call: Callable[[], object]) -> SimpleCommand:
    return SimpleCommand(plain(name), call, plain(meaning))


def for_keys(call_method: Callable[[str, tuple[int, ...]], None]) -> Iterator[SimpleCommand]:
    for key in KEYS.values():
        for call in key.calls:
            if call.name:
                meaning = f"key {key.shown}: {key.meaning}"
                yield _entry(call.name, meaning, partial(call_method, call.method, call.arguments))


def for_views(frame: Frame, show: Callable[[str], None]) -> Iterator[SimpleCommand]:
    for name in views.available(frame.scenario):
        yield _entry(f"view {name}", views.VIEWS[name].meaning, partial(show, name))


def for_populations(frame: Frame, show: Callable[[str], None]) -> Iterator[SimpleCommand]:
    if len(frame.scenario.populations) > 1:
        for name, population in frame.scenario.populations.items():
            yield _entry(
                f"show {name}", f"the traces of {population.size} {population.model.title}", partial(show, name)
            )


def for_controllers(frame: Frame, toggle: Callable[[int], None]) -> Iterator[SimpleCommand]:
    for place, each in enumerate(frame.scenario.controllers):
        is_on = frame.values[f"control.{each.name}.enabled"]
        yield _entry(f"toggle {each.name}", f"switch this controller {value_text(not is_on)}", partial(toggle, place))


def for_settings(frame: Frame, ask: Callable[[str], None]) -> Iterator[SimpleCommand]:
    for key, param in frame.scenario.params.items():
        if key in ("format", "title") or key.startswith("about."):
            continue
        name = f"set {key}"
        if key == "network.side":
            name += " (the size)"
        yield _entry(name, f"{param.doc} (now {value_with_unit(frame.values[key], param.unit)})", partial(ask, key))


def for_scenarios(open_path: Callable[[Path], None]) -> Iterator[SimpleCommand]:
    for entry in catalogue():
        yield _entry(f"open {entry.name}", entry.title, partial(open_path, entry.path))
