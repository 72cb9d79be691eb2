"""The lines above and below the plots."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence

from burst_tui.app.worker import Notice, Worker
from burst_tui.drawing.captions import clock
from burst_tui.drawing.picture import Picture, fitted
from burst_tui.drawing.text import number
from engine.readers.text import plain
from engine.simulation.outcomes import outcome_of

Hint = tuple[str, str]


def status(worker: Worker) -> str:
    frame = worker.frame
    if worker.busy:
        return worker.busy.split()[0]
    if frame.failure:
        return "DIVERGED"
    if frame.behind:
        return f"replaying {1 - frame.behind / max(frame.step, 1):.0%}"
    wanted = (
        "max" if math.isinf(worker.speed) else f"{worker.speed:g}x" if worker.speed >= 1 else f"1/{1 / worker.speed:g}x"
    )
    if worker.paused:
        return f"PAUSED {wanted}"
    return f"running {wanted}" + (
        f" ({number(worker.achieved, 1 + (worker.achieved > 1))}x)" if worker.achieved < 0.8 * worker.speed else ""
    )


def draw_header(picture: Picture, worker: Worker) -> Picture:
    frame = worker.frame
    scenario, right = frame.scenario, f"t {clock(frame.scenario, frame.time)}  {status(worker)} "
    paper = plain(scenario["about.paper"]).partition(",")[0]
    title, size = plain(scenario["title"]) or "burst-tui", outcome_of(scenario).subject(scenario)
    room = picture.width - max(len(right), min(28, picture.width // 2)) - 2
    choices = (
        [paper, title, size, f"seed {scenario['seed']}"],
        [paper, title, size],
        [title, size],
        [paper, title],
        [title],
    )
    left = next((text for parts in choices if len(text := " · ".join(filter(None, parts))) <= room), title)
    picture.text(0, 0, " " * picture.width, "reverse")
    picture.text(1, 0, fitted(left, picture.width - len(right) - 2), "reverse")
    picture.right(picture.width, 0, right, "bold reverse")
    return picture


def draw_caption(picture: Picture, notice: Notice) -> Picture:
    """The notice for an audience: bold, centred and in lines short enough to follow."""
    text, room = "! " * notice.is_error + plain(notice.text), max(1, picture.height - 1)
    width = max(1, min(picture.width - 4, max(100, len(text) // room + 20)))
    lines = textwrap.wrap(text, width, max_lines=room, placeholder="…", break_on_hyphens=False)
    for y, line in enumerate(lines, (room - len(lines) + 1) // 2):
        picture.text((picture.width - len(line)) // 2, y, line, "bold red" if notice.is_error else "bold")
    if picture.height > 1:
        picture.right(picture.width - 1, room, "P panel  v view  q quit", "dim")
    return picture


def draw_footer(picture: Picture, notice: Notice, hints: Sequence[Hint], always: Sequence[Hint]) -> Picture:
    """The notice, and under it the keys: the first of them on the last line, and more wherever a line is free."""
    text, room = "! " * notice.is_error + plain(notice.text), picture.height - 1
    lines = textwrap.wrap(text, max(picture.width - 2, 1), break_on_hyphens=False) or [""]
    if len(lines) > room > 0:
        lines[room - 1 :] = [fitted(" ".join(lines[room - 1 :]), picture.width - 2)]
    for y, line in enumerate(lines[:room]):
        picture.text(1, y, line, "bold red" if notice.is_error else "")
    waiting = list(hints)
    for y in (room, *range(room - 1, len(lines) - 1, -1)[:1]):
        last = list(always) if y == room else []
        left, shown = picture.width + 1 - sum(len(key) + len(label) + 3 for key, label in last), []
        while waiting and (left := left - len(waiting[0][0]) - len(waiting[0][1]) - 3) >= 0:
            shown.append(waiting.pop(0))
        x = 1
        for key, label in shown + last:
            x = picture.text(picture.text(x, y, key, "bold") + 1, y, label, "dim") + 2
    return picture
