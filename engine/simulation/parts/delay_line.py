"""The memory behind conduction delays. It is made when a delay first appears, and grows with the delay."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import DTypeLike

from engine.loop.clock import Clock
from engine.loop.delays import SIGNALS, SPIKE_BITS, Line, pass_outputs, pass_sums
from engine.native import jit
from engine.support import limits
from engine.support.errors import InputError

SPARE = 4  # steps beyond the longest delay, for the interpolation
SUM_BYTES = 16  # A row of `Line.sums` has two float64.


def check_memory(lags: Mapping[DelayLine, float]) -> None:
    """Raises InputError if some lines together need too much memory for these shared delays, which are in steps."""
    sizes = {line: line.bytes_for(lag) for line, lag in lags.items()}
    total = sum(sizes.values())
    if total > limits.DELAY_BYTES:
        largest = max(sizes, key=sizes.__getitem__)
        raise InputError(
            f"The delays need {total / 2**30:,.1f} GiB for the neurons' outputs, and the limit is "
            f"{limits.DELAY_BYTES / 2**30:g} GiB. Use {largest.remedy}, or fewer neurons."
        )


class DelayLine:
    """A ring with a row of `width` numbers for each recent step. `carries` says what they are: see `Line`.

    `longest` is the most steps that a link adds to the shared delay, or None if the links have no delays of their own.
    `table` is that of its projection.
    """

    def __init__(
        self, table: str, clock: Clock, width: int, dtype: DTypeLike, carries: int, longest: float | None = None
    ) -> None:
        self.table = table
        self._longest = longest
        self.line = Line(clock=clock, carries=carries, width=width)
        self._use(np.zeros((0, width), dtype), np.zeros((0, 2)))

    def _use(self, ring: np.ndarray, sums: np.ndarray) -> None:
        self.line.update(ring=ring, sums=sums, mask=len(ring) - 1, active=len(ring) > 0)
        self.line.update(outputs_kernel=0, sums_kernel=0)
        if self.line.active and self.line.carries != SPIKE_BITS:
            single = ring.dtype == np.float32
            self.line.outputs_kernel = jit.kernel(pass_outputs, "delay of the outputs", single).address
            self.line.sums_kernel = jit.kernel(pass_sums, "delay of their sums", single).address
        if ring[:1].nbytes % 8 == 0:
            self.line.update(bits=ring.reshape(-1).view(np.int64), words=ring[:1].nbytes // 8)

    def length_for(self, lag: float) -> int:
        """The steps that must be kept for a shared delay of so many steps."""
        if not lag and self._longest is None:
            return 0
        longest = min(lag + (self._longest or 0.0), 2.0**60)
        return int(2 ** (int(longest) + SPARE - 1).bit_length())  # rounded up to a power of two

    def bytes_for(self, lag: float) -> int:
        return self.length_for(lag) * (self.line.width * self.line.ring.itemsize + SUM_BYTES)

    @property
    def remedy(self) -> str:
        """How it would need less memory."""
        remedy = f"a shorter {self.table}.delay"
        return f"{remedy}, shorter delays of the links or a higher {self.table}.speed" if self._longest else remedy

    def set_lag(self, lag: float) -> None:
        self.line.update(lag=lag, rewrites=lag > 0 and self._longest is None)

    def make_room(self, step: int, outputs: np.ndarray | float = 0.0, sums: np.ndarray | float = 0.0) -> None:
        """Lengthen the memory if the delay needs it. At the start of a run, fill it afresh.

        What lies before the oldest entry is taken to equal that or, without one, the present `outputs` and `sums`.
        """
        line = self.line
        kept = len(line.ring) if step else 0
        length = self.length_for(line.lag)
        if step and length <= kept:
            return
        new_ring = np.zeros((length, line.width), line.ring.dtype)
        new_sums = np.zeros((length, 2))
        if kept:
            new_rows, old_rows = self._moved_rows(step, kept, length)
            new_ring[new_rows] = line.ring[old_rows]
            new_sums[new_rows] = line.sums[old_rows]
        elif line.carries == SIGNALS:
            new_ring[:] = outputs
            new_sums[:] = sums
        self._use(new_ring, new_sums)

    def _moved_rows(self, step: int, old_length: int, new_length: int) -> tuple[np.ndarray, np.ndarray]:
        """Rows of a longer ring, and the rows of the present one that they get."""
        if self.line.carries == SIGNALS:
            ages = np.arange(new_length)
            known_ages = np.minimum(ages, old_length - 1)
            return (step - 1 - ages) % new_length, (step - 1 - known_ages) % old_length
        # Spikes wait under the step at which they are due. The one row that is left out is that of the step before.
        coming = step + np.arange(old_length - 1)
        return coming % new_length, coming % old_length

    def state(self) -> dict[str, np.ndarray]:
        return {"ring": self.line.ring.copy(), "sums": self.line.sums.copy()}

    def restore(self, state: dict[str, np.ndarray]) -> None:
        ring = state["ring"]
        sums = state["sums"]
        has_same_rows = ring.shape[1:] == self.line.ring.shape[1:] and ring.dtype == self.line.ring.dtype
        is_empty_or_power_of_two = len(ring).bit_count() <= 1
        has_valid_length = is_empty_or_power_of_two and len(ring) >= self.length_for(self.line.lag)
        if not (has_same_rows and has_valid_length and sums.shape == (len(ring), 2)):
            raise ValueError("the saved delay line has another shape")
        self._use(ring.copy(), sums.astype(float))
