"""The outcome's main quantity over a whole run, in a bounded space."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from engine.simulation.trace import Trace

MOST_BINS = 2048


@dataclass(frozen=True)
class Overview:
    """The known values of the column `order`, added up in equal bins from time 0. The bins widen as the run grows."""

    row_spacing: float
    bin_rows: int = 1
    totals: np.ndarray = field(default_factory=lambda: np.zeros((MOST_BINS, 2)))  # each bin's sum and count

    @classmethod
    def from_saved(cls, saved: dict[str, Any]) -> Overview:
        return cls(saved["row_spacing"], saved["bin_rows"], np.array(saved["totals"]))

    def saved(self) -> dict[str, Any]:
        return {"row_spacing": self.row_spacing, "bin_rows": self.bin_rows, "totals": self.totals.tolist()}

    def extended(self, piece: Trace) -> Overview:
        known = np.flatnonzero(np.isfinite(piece.order))
        if not len(known):
            return self
        rows = piece.first_order + known
        wide = self
        while rows[-1] >= MOST_BINS * wide.bin_rows:
            wide = wide._widened()
        bins = rows // wide.bin_rows
        sums = np.bincount(bins, piece.order[known], MOST_BINS)
        counts = np.bincount(bins, minlength=MOST_BINS)
        return replace(wide, totals=wide.totals + np.column_stack([sums, counts]))

    def cut_to(self, kept: Trace) -> Overview:
        """Without what lies beyond the end of a trace. The bins that the trace covers are made again from its rows."""
        end = kept.first_order + len(kept.orders)
        first_covered = -(-kept.first_order // self.bin_rows)
        older_bins = min(first_covered, end // self.bin_rows)
        totals = self.totals.copy()
        totals[older_bins:] = 0
        older = replace(self, totals=totals)
        while older.bin_rows > 1 and end < MOST_BINS // 2 * older.bin_rows:
            older = older._narrowed()
        return older.extended(kept.between(older_bins * self.bin_rows * self.row_spacing, np.inf))

    def means(self, edges: np.ndarray) -> np.ndarray:
        """The mean from each of these times to the next, or NaN where nothing is known."""
        bin_edges = np.arange(MOST_BINS + 1) * self.bin_rows * self.row_spacing
        running = np.vstack([np.zeros(2), np.cumsum(self.totals, axis=0)])
        sums, counts = (np.diff(np.interp(edges, bin_edges, column)) for column in running.T)
        return sums / np.where(counts > 1e-6, counts, np.nan)

    def _widened(self) -> Overview:
        pairs = self.totals[0::2] + self.totals[1::2]
        return replace(self, bin_rows=2 * self.bin_rows, totals=np.vstack([pairs, np.zeros_like(pairs)]))

    def _narrowed(self) -> Overview:
        halves = np.repeat(self.totals[: MOST_BINS // 2] / 2, 2, axis=0)
        return replace(self, bin_rows=self.bin_rows // 2, totals=halves)
