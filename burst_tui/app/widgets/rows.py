"""The lines of the panel."""

from __future__ import annotations

from typing import NamedTuple

Piece = tuple[str, str]  # some text and its style


class Row(NamedTuple):
    pieces: list[Piece]
    key: str = ""  # the setting that it shows
    table: str = ""  # the table that it heads
    population: str = ""  # the population that it measures
