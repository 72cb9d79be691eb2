"""The events of a run as upright lines, and the row of their labels."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import NamedTuple

from burst_tui.drawing.captions import differences
from burst_tui.drawing.picture import Picture
from burst_tui.drawing.series import Window
from engine.scenario.scenario import Event, Scenario

GESTURE_SECONDS = 1.0
LINE = "┊"


class Mark(NamedTuple):
    time: float
    changes: tuple[str, ...]  # in words


def _continues_gesture(scenario: Scenario, before: Event, event: Event) -> bool:
    steps_the_same = event.set.keys() == before.set.keys() and all(scenario.params[key].numeric for key in event.set)
    return event.at == before.at or (steps_the_same and event.at - before.at < GESTURE_SECONDS * scenario.pace)


@functools.lru_cache(maxsize=4)
def marks_of(scenario: Scenario) -> list[Mark]:
    """Steps of one number in quick succession are one gesture, which is marked at its start with its last value."""
    gestures: list[list[Event]] = []
    for event in scenario.events:
        if gestures and _continues_gesture(scenario, gestures[-1][-1], event):
            gestures[-1].append(event)
        else:
            gestures.append([event])
    marks = []
    values = dict(scenario.values)
    for gesture in gestures:
        before = dict(values)
        for event in gesture:
            values.update(event.set)
        if changes := differences(scenario, before, values):
            marks.append(Mark(gesture[0].at, tuple(changes)))
    return marks


def _labels(marks: Sequence[Mark]) -> list[str]:
    """For marks that share a label, the fullest first."""
    changes = [change for mark in marks for change in mark.changes]
    if len(changes) == 1:
        words = changes[0].split()
        return [changes[0], words[-1] if words[-1] in ("on", "off") else words[0], "set"]
    return [", ".join(changes), f"{changes[-1]} and {len(changes) - 1} more", f"{len(changes)} changes"]


def draw_labels(picture: Picture, left: int, marks: Sequence[Mark], window: Window, room: range) -> None:
    """On the picture's first line, for a window that starts at column `left`. Labels keep within the columns `room`.

    A label stands after its line or else before it. Where neither has room, it takes in the mark before it.
    """
    waiting = [mark for mark in marks if window.has_column(window.column(mark.time))]
    free_until = room.stop
    group: list[Mark] = []
    while waiting:
        group.insert(0, waiting.pop())
        first = left + window.column(group[0].time)
        last = left + window.column(group[-1].time)
        if waiting and left + window.column(waiting[-1].time) == first:
            continue
        free_from = left + window.column(waiting[-1].time) + 2 if waiting else room.start
        labels = _labels(group)
        if waiting and len(group) == 1:
            labels = labels[:1]
        for label in labels:
            if last + 1 + len(label) <= free_until:
                picture.text(last + 1, 0, label)
                free_until = first - 1
            elif first - len(label) >= free_from:
                picture.right_aligned(first, 0, label)
                free_until = first - len(label) - 1
            else:
                continue
            group = []
            break
    for mark in marks:
        if window.has_column(column := window.column(mark.time)):
            picture.text(left + column, 0, LINE, "bold")
