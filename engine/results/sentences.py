"""The warnings of a result: a list to a program, and lines of text in a classic NetCDF file.

The classic format has no lists of text, and xarray has no hook for encoding an attribute. Its writer passes a list to
`np.atleast_1d`, whose answer a list may choose, and SciPy then stores whatever has the type of a character as text.
"""

from __future__ import annotations

from collections import UserList
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray


def _as_lists(value: Any) -> Any:
    """An argument of a NumPy function, with plain lists in place of the classes below."""
    if isinstance(value, list | UserList):
        return [_as_lists(each) for each in value]
    if isinstance(value, tuple):
        return tuple(_as_lists(each) for each in value)
    return value


class _WrittenAsLines:
    """Answers `np.atleast_1d` with `_Lines`, and is a plain list to the rest of NumPy."""

    def __array_function__(
        self, function: Callable[..., Any], types: object, arguments: Sequence[Any], options: Mapping[str, Any]
    ) -> Any:
        if function is np.atleast_1d and len(arguments) == 1:
            return _Lines(arguments[0])
        return function(*_as_lists(arguments), **{name: _as_lists(value) for name, value in options.items()})


class _Lines(_WrittenAsLines, UserList[str]):
    """Sentences that SciPy takes for one piece of text."""

    dtype = np.dtype("S1")
    ndim = 1

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray:
        return np.array("\n".join(self).encode())

    def tolist(self) -> list[str]:
        return list(self)


class Sentences(_WrittenAsLines, list[str]):
    """A list of sentences that every engine of xarray can write as an attribute."""
