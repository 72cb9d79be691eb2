"""The outcome's main quantity over a whole run, in a bounded space."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from engine.simulation.recording.trace import Trace

MOST_BINS = 2048


class Samples(NamedTuple):
    """Value k lies at time (first + k) * spacing."""

    values: np.ndarray
    first: int
    spacing: float

    @classmethod
    def of(cls, trace: Trace, column: str) -> Samples:
        """Settled R has a grid of its own. Any other column lies on the rows."""
        if column == "order":
            return cls(trace.order, trace.first_order, trace.order_spacing)
        return cls(trace[column], trace.first_row, trace.row_spacing)

    def from_row(self, row: int) -> Samples:
        skipped = max(0, row - self.first)
        return Samples(self.values[skipped:], self.first + skipped, self.spacing)


@dataclass(frozen=True)
class Overview:
    """The known values of one column, added up in equal bins from time 0. The bins widen as the run grows."""

    row_spacing: float
    bin_rows: int = 1
    totals: np.ndarray = field(default_factory=lambda: np.zeros((MOST_BINS, 2)))  # each bin's sum and count

    @classmethod
    def from_saved(cls, saved: dict[str, Any]) -> Overview:
        return cls(saved["row_spacing"], saved["bin_rows"], np.array(saved["totals"]))

    def saved(self) -> dict[str, Any]:
        return {"row_spacing": self.row_spacing, "bin_rows": self.bin_rows, "totals": self.totals.tolist()}

    def extended(self, samples: Samples) -> Overview:
        known = np.flatnonzero(np.isfinite(samples.values))
        if not len(known):
            return self
        rows = samples.first + known
        wide = self
        while rows[-1] >= MOST_BINS * wide.bin_rows:
            wide = wide._widened()
        bins = rows // wide.bin_rows
        sums = np.bincount(bins, samples.values[known], MOST_BINS)
        counts = np.bincount(bins, minlength=MOST_BINS)
        return replace(wide, totals=wide.totals + np.column_stack([sums, counts]))

    def cut_to(self, kept: Samples) -> Overview:
        """Without what lies beyond the end of some samples. The bins that they cover are made again from them."""
        end = kept.first + len(kept.values)
        first_covered_bin = math.ceil(kept.first / self.bin_rows)
        older_bins = min(first_covered_bin, end // self.bin_rows)
        totals = self.totals.copy()
        totals[older_bins:] = 0
        older = replace(self, totals=totals)
        while older.bin_rows > 1 and end < MOST_BINS // 2 * older.bin_rows:
            older = older._narrowed()
        return older.extended(kept.from_row(older_bins * self.bin_rows))

    def means(self, edges: np.ndarray) -> np.ndarray:
        """The mean from each of these times to the next, or NaN where nothing is known."""
        bin_edges = np.arange(MOST_BINS + 1) * self.bin_rows * self.row_spacing
        running = np.vstack([np.zeros(2), np.cumsum(self.totals, axis=0)])
        sums, counts = (np.diff(np.interp(edges, bin_edges, column)) for column in running.T)
        return np.asarray(sums / np.where(counts > 1e-6, counts, np.nan))

    def _widened(self) -> Overview:
        pairs = self.totals[0::2] + self.totals[1::2]
        return replace(self, bin_rows=2 * self.bin_rows, totals=np.vstack([pairs, np.zeros_like(pairs)]))

    def _narrowed(self) -> Overview:
        halves = np.repeat(self.totals[: MOST_BINS // 2] / 2, 2, axis=0)
        return replace(self, bin_rows=self.bin_rows // 2, totals=halves)
