"""A comparison of controllers as tables and a plot in the terminal's scrollback."""

from __future__ import annotations

import math
import sys
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from rich.console import Console
from rich.table import Table
from rich.text import Text

from burst_tui.drawing.axes import share_limits
from burst_tui.drawing.glyphs import Glyphs
from burst_tui.drawing.text import number, with_spread
from burst_tui.figures.scrollback import PlotextFigure, empty_plot, print_plot, room
from burst_tui.figures.slices import words_of
from engine.readers.text import plain
from engine.results.contents import outcome_in
from engine.simulation.judging.outcomes.sham import sham_verdict
from engine.simulation.recording.measures import over_last_axis
from engine.simulation.recording.states import commonest
from engine.simulation.recording.warnings import KINDS
from engine.tuning.trials import OBJECTIVE
from engine.tuning.verdict import goal_words

if TYPE_CHECKING:
    import xarray as xr

PLOT_HEIGHT = 14
LEAST_PLOT_HEIGHT = 6
# The whole comparison takes so many lines for each controller, and so many more. The brief one takes one and 6.
LINES_A_CONTROLLER = 5
FURTHER_LINES = 28
FURTHER_BRIEF_LINES = 6
DIGITS_INSIDE_THE_FRAME = r"(?<=[ │┤|+])\d(?=.*[│|]\s*\n)"
NOT_FOUND = "not found"
MISS_MARKER = "x"
DISCLAIMER = "These are models, and no clinical advice."

Cells = dict[str, str]  # one controller's line of a table, by the columns' titles


class _Ranking:
    """The parts of the drawing. `rows` holds each controller's share of the comparison, best first."""

    def __init__(self, comparison: xr.Dataset, glyphs: Glyphs) -> None:
        self.comparison = comparison
        self.glyphs = glyphs
        self.outcome = outcome_in(comparison)
        self.rows = [comparison.isel(controller=place) for place in range(comparison.sizes["controller"])]
        self.plus_minus = "+-" if glyphs.is_ascii else "±"
        self.has_patterns = "pattern" in comparison and bool((comparison["pattern"] != "").any())
        self.ranks = [_rank(row, place) for place, row in enumerate(self.rows, 1)]

    def print_heading(self) -> None:
        aims = self.comparison.attrs
        target = float(aims.get("target", self.outcome.usual_target))
        goal = goal_words(self.outcome, target, bool(aims.get("local")), float(aims.get("after", 0)))
        heading = f"Goal: {goal}. Mean {self.plus_minus} sd over {self.comparison.sizes['seed']} unseen seeds."
        print(textwrap.fill(heading, room().width))
        if "warnings" in self.comparison and KINDS["needless"] in _warnings(self.comparison):
            print("The goal is met without control too, so these ranks say nothing.")
        if any(map(self._is_tied, self.ranks)):
            prices = "objectives" if OBJECTIVE in self.comparison else "energies"
            print(f"An = marks a tie: those controllers' {prices} overlap.")
        if None in self.ranks:
            print('Where a setting was "not found", one may still exist. That row has the nearest.')

    def _is_tied(self, rank: int | None) -> bool:
        return rank is not None and self.ranks.count(rank) > 1

    def _rank_in_words(self, rank: int | None) -> str:
        if rank is None:
            return NOT_FOUND
        return f"{rank}=" if self._is_tied(rank) else str(rank)

    def tables(self) -> list[list[Cells]]:
        """Three tables, each of which fits 80 columns. The first has the ranks, and what they rest on."""
        outcome = self.outcome
        states = [outcome.main, *outcome.headline]
        others = (outcome.effect, "firing_kept", "peak_current", "net_charge", "desync_time")
        effects = [name for name in others if name in outcome.reported and name not in states]
        if OBJECTIVE in self.comparison:
            effects.insert(0, "energy")
        return [
            [self._verdict(row, rank) for row, rank in zip(self.rows, self.ranks, strict=True)],
            [self._numbers(row, states) for row in self.rows],
            [self._numbers(row, effects) for row in self.rows],
        ]

    def _numbers(self, row: xr.Dataset, names: Sequence[str]) -> Cells:
        cells = {"controller": _text(row, "controller")}
        for name in names:
            if name in row:
                cells[self.outcome.brief(name)] = with_spread(row[name].values, self.plus_minus)
        return cells

    def _verdict(self, row: xr.Dataset, rank: int | None) -> Cells:
        """A comparison from an earlier release may lack the population and the pattern, or have only `met`."""
        cells = {"rank": self._rank_in_words(rank), "controller": _text(row, "controller")}
        if population := _text(row, "population"):
            cells["into"] = population
        price = OBJECTIVE if OBJECTIVE in row else "energy"
        cells[price] = with_spread(row[price].values, self.plus_minus, always=True)
        if "success" not in row:
            return cells
        seeds = row.sizes["seed"]
        cells["holds"] = f"{row['success'].item() * seeds:.0f}/{seeds}"
        cells["state"] = self._state_in_words(row)
        if self.has_patterns:
            cells["pattern"] = plain(commonest(map(str, row["pattern"].values))) or "-"
        return cells

    def _state_in_words(self, row: xr.Dataset) -> str:
        warnings = _warnings(row)
        if row["energy"].isnull().any() and not row["met"].item():
            return "diverged"
        if KINDS["unreliable"] in warnings:
            return "R unreliable"
        if KINDS["relapse"] in warnings and not row["met"].item():
            return "does not last"
        return words_of(row.drop_vars("pattern", errors="ignore"), self.outcome)

    def print_settings(self) -> None:
        """Each controller's setting after its marker in the plot and, if none was found, what was searched."""
        for place, row in enumerate(self.rows):
            name = _text(row, "controller")
            settings = _text(row, "settings_in_words") or _text(row, "settings").replace(f"control.{name}.", "")
            if self.ranks[place] is None:
                searched = _text(row, "searched") or "the search"
                settings = f"{NOT_FOUND} in {searched}. The nearest: {settings}"
            print(textwrap.fill(f"{self._marker(place)} {name}: {settings}", room().width, subsequent_indent="    "))

    def print_sham_verdicts(self) -> None:
        """If the comparison included shams."""
        for row in self.rows:
            if f"{self.outcome.main}_sham" in row:
                verdict = sham_verdict(self.outcome, {str(name): each.values for name, each in row.items()})
                said = f"{_text(row, 'controller')}: {verdict.sentence}"
                print(textwrap.fill(said, room().width, subsequent_indent="    "))

    def _marker(self, place: int) -> str:
        """The last digit of a row's number. One without a rank gets no number."""
        return MISS_MARKER if self.ranks[place] is None else str((place + 1) % 10)

    def print_plot(self, height: int, title_form: str) -> None:
        """The effect against the energy, with each controller as its marker.

        The energy is on a logarithmic axis. So is the effect, unless it is the main measure, which can be 0.
        """
        is_logarithmic = self.outcome.effect != self.outcome.main
        energy, _ = over_last_axis(self.comparison["energy"].values)
        effect, _ = over_last_axis(self.comparison[self.outcome.effect].values)
        with np.errstate(all="ignore"):
            x = np.log10(energy)
            y = np.log10(effect) if is_logarithmic else effect
        known = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
        if not len(known):
            return
        figure = empty_plot(height)
        for row in known:
            figure.draw(figure.signal([float(x[row])], [float(y[row])], marker=self._marker(int(row))))
        _rule_in_decades(figure, "x", x[known])
        if is_logarithmic:
            _rule_in_decades(figure, "y", y[known])
        else:
            figure.ruler("y").lim(*share_limits(y[known], 0.5))
        print(title_form.format(f"{self.outcome.label(self.outcome.effect)} against energy"))
        print_plot(figure, self.glyphs, DIGITS_INSIDE_THE_FRAME)


def _print_table(lines: list[Cells]) -> None:
    table = Table(*lines[0], box=None, pad_edge=False, padding=(0, 1, 0, 0))
    for cells in lines:
        table.add_row(*map(Text, cells.values()))
    Console(width=200, highlight=False).print(table)


def _text(row: xr.Dataset, name: str) -> str:
    """It is empty if the comparison is from a release that did not record it."""
    return plain(str(row[name].item())) if name in row else ""


def _rank(row: xr.Dataset, place: int) -> int | None:
    if not row["met"].item():
        return None
    return int(row["rank"].item()) if "rank" in row else place


def _warnings(runs: xr.Dataset) -> str:
    """Those of all the runs, as one text."""
    return " ".join(map(str, runs["warnings"].values.flat))


def _rule_in_decades(figure: PlotextFigure, axis: str, logarithms: np.ndarray) -> None:
    decades = list(range(math.floor(logarithms.min()), math.floor(logarithms.max()) + 2))
    labels = [number(10.0**decade) for decade in decades]
    figure.ruler(axis).lim(decades[0], decades[-1]).ticks(decades, labels)


def draw_comparison(comparison: xr.Dataset, glyphs: Glyphs, fit: bool = False) -> None:
    """With `fit`, a terminal that is too short for everything gets the first table and the plot."""
    ranking = _Ranking(comparison, glyphs)
    controllers = len(ranking.rows)
    tables = ranking.tables()
    ranking.print_heading()
    if fit and sys.stdout.isatty() and LINES_A_CONTROLLER * controllers + FURTHER_LINES > room().height:
        _print_table(tables[0])
        height = max(LEAST_PLOT_HEIGHT, room().height - controllers - FURTHER_BRIEF_LINES)
        ranking.print_plot(height, f"{{}}, numbered by row; {MISS_MARKER} is {NOT_FOUND}")
        print(f"{DISCLAIMER} Pipe this to less for every table.")
        return
    print()
    for table in tables:
        _print_table(table)
        print()
    ranking.print_settings()
    ranking.print_sham_verdicts()
    ranking.print_plot(PLOT_HEIGHT, "\n{}, marked as in the list above")
    print(DISCLAIMER)
