"""The first line: what is running, its time, and its speed."""

from __future__ import annotations

import math
import re

from burst_tui.app.parts.part import Part
from burst_tui.drawing.captions import clock
from burst_tui.drawing.picture import Picture, fitted
from burst_tui.drawing.text import number
from engine.live.frame import Frame
from engine.readers.text import plain
from engine.scenario.scenario import Scenario
from engine.simulation.judging.outcomes import outcome_of

STATUS_WIDTH = 33  # So much is kept free at the right, so that the title does not change with the status.
KEEPING_UP = 0.8  # Below this share of the wanted speed, the achieved one is shown too.


def draw_title_bar(picture: Picture, title: str, status: str) -> None:
    picture.text(0, 0, " " * picture.width, "reverse")
    picture.text(1, 0, fitted(title, picture.width - len(status) - 3), "reverse")
    picture.right_aligned(picture.width, 0, f"{status} ", "bold reverse")


def _authors_and_year(citation: str) -> str:
    """Up to a year or, if there is none, up to the first comma."""
    if found := re.match(r".*?\b\d{4}(?=,|$)", citation):
        return found[0]
    return citation.partition(",")[0]


def _title(scenario: Scenario, chapter: str, room: int) -> str:
    """The fullest description that fits."""
    paper = _authors_and_year(plain(scenario["about.paper"]))
    title = plain(scenario["title"]) or "burst-tui"
    subject = outcome_of(scenario).subject(scenario)
    seed = f"seed {scenario['seed']}"
    for parts in ([title, subject, paper, seed], [title, subject, paper], [title, subject], [title, paper], [title]):
        text = " · ".join(filter(None, [chapter, *parts]))
        if len(text) <= room:
            return text
    return " · ".join([chapter, paper]) if chapter else title


def _speed_text(speed: float) -> str:
    if math.isinf(speed):
        return "max"
    if speed >= 1:
        return f"{speed:g}x"
    return f"1/{1 / speed:g}x"


class Header(Part):
    chapter = ""  # where a talk stands
    names_system = False  # whether the title had room for what is simulated

    def draw(self, picture: Picture, frame: Frame) -> None:
        status = f"t {clock(frame.scenario, frame.time)}  {self._activity(frame)}"
        kept_free = max(len(status) + 1, min(STATUS_WIDTH, picture.width // 2))
        title = _title(frame.scenario, self.chapter, picture.width - kept_free - 2)
        self.names_system = outcome_of(frame.scenario).subject(frame.scenario) in title
        draw_title_bar(picture, title, status)

    def _activity(self, frame: Frame) -> str:
        worker = self.steering.worker
        if busy := worker.busy:
            return busy.split()[0]
        if frame.failure:
            return "DIVERGED"
        if frame.behind:
            return f"catching up {1 - frame.behind / max(frame.step, 1):.0%}"
        pacer = worker.pacer
        speed = _speed_text(pacer.speed)
        if worker.paused:
            return f"PAUSED {speed}"
        if pacer.achieved < KEEPING_UP * pacer.speed:
            digits = 2 if pacer.achieved > 1 else 1
            return f"running {speed} ({number(pacer.achieved, digits)}x)"
        return f"running {speed}"
