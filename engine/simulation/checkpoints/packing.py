"""A table without the numbers that repeat the one above them, which are about two thirds of a trace.

Deflate makes a trace no smaller than this does, and takes thirty times as long.
"""

from __future__ import annotations

import numpy as np

from engine.simulation.recording.stateful import State


def _is_new(table: np.ndarray) -> np.ndarray:
    """Bits are compared, so that NaN repeats NaN and a zero keeps its sign."""
    bits = table.view(np.int64)
    is_new = np.ones(table.shape, bool)
    np.not_equal(bits[1:], bits[:-1], out=is_new[1:])
    return is_new


def packed(table: np.ndarray) -> State:
    """`new` has a bit for each place of the table, row by row, and `values` has the numbers at the set bits."""
    is_new = _is_new(table)
    return {"shape": np.array(table.shape), "new": np.packbits(is_new), "values": table[is_new]}


def packed_bytes(table: np.ndarray) -> int:
    return table.size // 8 + table.itemsize * int(np.count_nonzero(_is_new(table)))


def unpacked(arrays: State) -> np.ndarray:
    rows, columns = arrays["shape"]
    is_new = np.unpackbits(arrays["new"])[: rows * columns].reshape(rows, columns).view(bool)
    table = np.empty(is_new.shape)
    table[is_new] = arrays["values"]
    for column, is_new_in_column in zip(table.T, is_new.T, strict=True):
        places = np.flatnonzero(is_new_in_column)
        if len(places) < rows:
            column[:] = np.repeat(column[places], np.diff(places, append=rows))
    return table
