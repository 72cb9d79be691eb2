"""The memory behind conduction delays. It is made when a delay first appears, and grows with the delay."""

from __future__ import annotations

import numpy as np

from engine.loop.delays import SIGNALS, Line
from engine.stepping.cells import OUTPUT, Cells
from engine.support import limits
from engine.support.errors import InputError

SPARE = 4  # steps beyond the longest delay, for the interpolation


class DelayLine:
    """`own_lags` are a model's delays on its own outputs, as (channel, steps). `longest` is that of any one link."""

    def __init__(
        self, cells: Cells, own_lags: list[tuple[int, float]], longest: float | None, carries: int = SIGNALS
    ) -> None:
        self.cells, self._per_link = cells, longest is not None
        self._beyond = max([longest or 0.0, *(lag for _, lag in own_lags)])
        taps = np.array(own_lags or [(0, 0.0), (1, 0.0)], float)
        self.line = Line(carries=carries, taps=taps, tap_count=len(taps), width=0 if own_lags else cells.output[0].size)
        self._use(np.zeros((0, self.line.width), cells.output.dtype), np.zeros((0, 2)))

    def _use(self, ring: np.ndarray, sums: np.ndarray) -> None:
        bits = ring.reshape(-1).view(np.int64)
        self.line.update(
            ring=ring, bits=bits, words=ring[:1].nbytes // 8, sums=sums, mask=len(ring) - 1, active=len(ring) > 0
        )

    def length_for(self, lag: float) -> int:
        """The steps that must be kept for a shared delay of so many steps."""
        if not (lag or self._beyond or self._per_link):
            return 0
        if self._per_link and self._beyond > limits.DELAY_BYTES:
            raise InputError("network.speed is so low that the links' delays do not fit in memory. Raise it.")
        length = 1 << (int(lag + self._beyond) + SPARE - 1).bit_length()
        if (size := length * (self.line.width * self.cells.output.itemsize + 16)) > limits.DELAY_BYTES:
            raise InputError(
                f"A delay of {lag + self._beyond:,.0f} steps needs {size / 2**30:.1f} GiB for the neurons' outputs, "
                f"and the limit is {limits.DELAY_BYTES / 2**30:g} GiB. Use a shorter delay or fewer neurons."
                + (" A higher network.speed shortens the links' own delays." if self._per_link else "")
            )
        return length

    def set_lag(self, lag: float) -> None:
        self.line.update(lag=lag, rewrites=lag > 0 and not self._per_link)

    def make_room(self, step: int, side: int) -> None:
        """Lengthen the memory if the delay needs it. At the start of a run, fill it afresh from the present outputs."""
        line = self.line
        kept = len(line.ring) if step else 0
        length = self.length_for(line.lag)
        if step and length <= kept:
            return
        if line.carries != SIGNALS:
            self._lengthen_queue(step, kept, length)
        elif kept:  # What lies before the oldest entry is taken to equal that.
            ages = np.minimum((step - 1 - np.arange(length)) % length, kept - 1)
            self._use(line.ring[(step - 1 - ages) % kept], line.sums[(step - 1 - ages) % kept])
        else:
            outputs = self.cells.output[side].ravel()[: line.width]
            sums = self.cells.block_sums[:, OUTPUT:].sum(axis=0)
            self._use(np.tile(outputs, (length, 1)), np.tile(sums, (length, 1)))

    def _lengthen_queue(self, step: int, kept: int, length: int) -> None:
        line = self.line
        ring = np.zeros((length, line.width), line.ring.dtype)
        sums = np.zeros((length, 2))
        if kept:
            coming = step + np.arange(kept - 1)  # The last row is that of the step before.
            ring[coming % length] = line.ring[coming % kept]
            sums[coming % length] = line.sums[coming % kept]
        self._use(ring, sums)

    def state(self) -> dict[str, np.ndarray]:
        return {"ring": self.line.ring.copy(), "sums": self.line.sums.copy()}

    def restore(self, state: dict[str, np.ndarray]) -> None:
        ring, sums = state["ring"], state["sums"]
        fits = ring.shape[1:] == self.line.ring.shape[1:] and ring.dtype == self.line.ring.dtype
        if (
            not fits
            or sums.shape != (len(ring), 2)
            or len(ring).bit_count() > 1
            or len(ring) < self.length_for(self.line.lag)
        ):
            raise ValueError("the saved delay line has another shape")
        self._use(ring.copy(), sums.astype(float))
