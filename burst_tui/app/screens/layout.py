"""Where the parts of the live screen lie. A part whose area is empty is hidden."""

from __future__ import annotations

from typing import NamedTuple

from textual.geometry import Region

TALL = 30  # From this height on, a notice has a row of its own. Otherwise it takes the timeline's.
LEAST_BODY = 12  # rows that the plots keep before the timeline gets one
LEAST_PLOTS_WIDTH = 40


class Layout(NamedTuple):
    """From top to bottom. The plots and the side stand next to each other."""

    header: Region
    headline: Region
    plots: Region
    side: Region
    timeline: Region
    notice: Region
    advice: Region
    footer: Region


def side_width(width: int, plots_need: int) -> int:
    """That of the panel and the tiles, if the plots need so many columns."""
    side = 25 if width < 110 else min(30 + max(0, width - 120) // 4, 44)
    return side if width - side >= max(plots_need, LEAST_PLOTS_WIDTH) else 0


def arranged(width: int, height: int, side: int, headline_rows: int, notice_rows: int, advice_rows: int) -> Layout:
    """Where rows are short, the parts give them up in the reverse of the order in which they take them here."""
    spare = height - 1  # The plots keep one.

    def take(wanted: int, leaving: int = 0) -> int:
        nonlocal spare
        rows = max(0, min(wanted, spare - leaving))
        spare -= rows
        return rows

    header = take(1)
    footer = take(1)
    notice = take(min(max(notice_rows, int(height >= TALL)), max(1, height // 4)))
    headline = take(headline_rows, leaving=2)
    advice = take(min(advice_rows, 4), leaving=LEAST_BODY // 2)
    timeline = take(int(height >= TALL or not notice), leaving=LEAST_BODY)

    areas = []
    y = 0
    for rows in (header, headline, spare + 1, timeline, notice, advice, footer):
        areas.append(Region(0, y, width, rows))
        y += rows
    top, second, body, *rest = areas
    plots, beside = body.split_vertical(width - side)
    return Layout(top, second, plots, beside, *rest)
