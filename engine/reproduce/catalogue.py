"""Which figures have a recipe, and which of them a user asks for."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from engine.readers.text import plain, read_text
from engine.scenario.parsing import parse_toml
from engine.scenario.presets import PAPERS
from engine.support import folders, limits
from engine.support.errors import InputError, suggest

FIGURE_NAME = re.compile(r"(?:fig(?:ure)?\.? ?)?([0-9]{1,9})[a-i]?")  # 7, 7b or Fig. 7


def read_document(path: Path) -> dict[str, Any]:
    return parse_toml(read_text(path, limits.SCENARIO_BYTES))


@dataclass(frozen=True)
class Entry:
    """A paper's figure, and the file of its recipe."""

    paper: str
    number: int
    path: Path

    @property
    def name(self) -> str:
        return f"{self.paper}-{self.number:02}"

    @property
    def title(self) -> str:
        return str(read_document(self.path)["title"])


def _of_paper(entries: list[Entry], paper: str) -> list[Entry]:
    papers = dict.fromkeys(entry.paper for entry in entries)
    if paper.lower() not in papers:
        raise InputError(f"There is no paper called {plain(paper)[:80]}. {suggest(paper.lower(), papers)}")
    return [entry for entry in entries if entry.paper == paper.lower()]


def _figure(entries: list[Entry], figure: str) -> Entry:
    hint = ""
    if written := FIGURE_NAME.fullmatch(figure.lower()):
        number = int(written[1])
        nearest = min(entries, key=lambda entry: abs(entry.number - number))
        if nearest.number == number:
            return nearest
        hint = f"Did you mean {nearest.number}? "
    numbers = ", ".join(str(entry.number) for entry in entries)
    raise InputError(
        f"{PAPERS[entries[0].paper]} has no figure {plain(figure)[:80]} with computed data. "
        f"{hint}Choose from: {numbers}."
    )


def select(paper: str | None = None, figure: str | None = None) -> list[Entry]:
    """Every figure, a paper's, or one. Raises InputError for a paper or a figure that has no recipe."""
    entries = [
        Entry(name, int(path.stem), path)
        for name in PAPERS
        for path in sorted((folders.presets() / name / "figures").glob("[0-9][0-9].toml"))
    ]
    if paper is None:
        return entries
    entries = _of_paper(entries, paper)
    if figure is None:
        return entries
    return [_figure(entries, figure)]
