"""The entries of the pickers."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from burst_tui.app.keys import CONTROLLER_KEYS, KEYS
from burst_tui.app.screens.picker import Choice
from burst_tui.drawing import views
from burst_tui.drawing.captions import value_with_unit
from engine.live.frame import Frame
from engine.loop import protocol
from engine.readers.text import plain
from engine.scenario.presets import Entry, catalogue, entries_in

SUFFIXES = (".toml", ".ode")
MOST_VALUE_CHARACTERS = 40  # A longer value, such as a list of links, is not shown beside its setting.


def for_keys(call_method: Callable[[str, tuple[int, ...]], None]) -> Iterator[Choice]:
    for key in KEYS.values():
        for call in key.calls:
            if call.name:
                take = partial(call_method, call.method, call.arguments)
                yield Choice("Actions", call.name, f"key {key.shown}: {key.meaning}", take)


def for_views(frame: Frame, show: Callable[[str], None]) -> Iterator[Choice]:
    for name in views.available(frame.scenario):
        yield Choice("Views", f"view {name}", views.VIEWS[name].meaning, partial(show, name))


def for_populations(frame: Frame, show: Callable[[str], None]) -> Iterator[Choice]:
    for name, population in frame.scenario.populations.items():
        if name:
            summary = f"the mean field of {population.size} {population.model.title}"
            yield Choice("Populations", f"show {name}", summary, partial(show, name))


def for_controllers(frame: Frame, switch: Callable[[str], None]) -> Iterator[Choice]:
    acting = frame.scenario.acting(frame.values)
    for place, each in enumerate(frame.scenario.controllers):
        name = f"{CONTROLLER_KEYS[place : place + 1] or ' '} {each.name}"
        summary = plain(each.summary()) or "A controller of your own."
        if each in acting:
            summary = f"ON, and enter switches it off. {summary}"
        yield Choice("Add a controller", name, summary, partial(switch, each.name))


def for_protocols(frame: Frame, choose: Callable[[str], None]) -> Iterator[Choice]:
    for kind, words in protocol.WORDS.items():
        summary = f"NOW. {words.summary}" if kind == frame.values["protocol.kind"] else words.summary
        yield Choice("Change the protocol, which says when they act", words.title, summary, partial(choose, kind))


def for_settings(frame: Frame, ask: Callable[[str], None]) -> Iterator[Choice]:
    for key, param in frame.scenario.params.items():
        if key in ("format", "title") or key.startswith("about."):
            continue
        name = f"set {key}"
        if key == "network.side":
            name += " (the size)"
        value = value_with_unit(frame.values[key], param.unit)
        now = f" (now {value})" if 0 < len(value) <= MOST_VALUE_CHARACTERS else ""
        yield Choice("Settings", plain(name), plain(param.doc + now), partial(ask, key))


def _of_entry(entry: Entry, open_path: Callable[[Path], None], prefix: str = "") -> Choice:
    source = "; ".join(filter(None, (entry.about.get("figure"), entry.about.get("paper"))))
    details = [(entry.about.get("watch", ""), ""), (source, "dim"), (entry.about.get("departs", ""), "dim")]
    return Choice(entry.group, prefix + entry.name, entry.title, partial(open_path, entry.path), details)


def for_scenarios(open_path: Callable[[Path], None], prefix: str = "") -> list[Choice]:
    """The working folder's come first."""
    return [_of_entry(entry, open_path, prefix) for entry in (*entries_in(Path()), *catalogue())]


def for_typed_path(open_path: Callable[[Path], None], query: str) -> list[Choice]:
    """A typed file, or the scenarios whose paths start as typed. A bare word is no path."""
    typed = os.path.expanduser(query.strip())
    path = Path(typed)
    if typed.lower().endswith(SUFFIXES):
        summary = "Open this file." if os.path.isfile(typed) else "There is no such file."
        return [Choice("File", plain(query.strip()), summary, partial(open_path, path))]
    if "/" not in typed:
        return []
    folder, start = (path, "") if os.path.isdir(typed) else (path.parent, path.name)
    return [_of_entry(entry, open_path) for entry in entries_in(folder) if entry.name.startswith(start)]
