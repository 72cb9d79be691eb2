"""Records that Python and compiled code share.

A subclass of `Struct` lists its fields as annotations. Each takes eight bytes: a number, or the address of
an array or of another record. Compiled code sees an array as a bare pointer: flat, and without bounds.
"""

from __future__ import annotations

import math
import threading
from typing import Any, ClassVar, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

# Each is a NumPy array in Python, and a bare pointer in compiled code.
Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Float32s: TypeAlias = NDArray[np.float32]
Int32s: TypeAlias = NDArray[np.int32]
Int16s: TypeAlias = NDArray[np.int16]
Reals: TypeAlias = NDArray[np.floating]  # float32 or float64, as the scenario's precision says

CACHE_LINE = 64  # bytes
SMALL = 2048  # Records and arrays of up to so many bytes are cut from a common piece of memory,
PIECE = 32768  # which has so many.
ARRAYS = {
    "Floats": ("float64",),
    "Ints": ("int64",),
    "Float32s": ("float32",),
    "Int32s": ("int32",),
    "Int16s": ("int16",),
    "Reals": ("float64", "float32"),
}


class _IntField:
    def __init__(self, index: int) -> None:
        self._index = index

    def __get__(self, record: Struct, owner: type) -> int:
        return record._words[self._index]

    def __set__(self, record: Struct, value: int) -> None:
        record._words[self._index] = int(value)


class _FloatField:
    def __init__(self, index: int) -> None:
        self._index = index

    def __get__(self, record: Struct, owner: type) -> float:
        return record._numbers[self._index]

    def __set__(self, record: Struct, value: float) -> None:
        record._numbers[self._index] = value


class _AddressField:
    """It points to an array, a record or a list of records. A list becomes an array of their addresses."""

    def __init__(self, index: int, kind: str) -> None:
        self._index = index
        self._kind = kind
        self._dtypes = [np.dtype(name) for name in ARRAYS.get(kind, ("int64",))]

    def __get__(self, record: Struct, owner: type) -> Any:
        return record._held[self._index][0]

    def __set__(self, record: Struct, value: Any) -> None:
        if isinstance(value, Struct):
            record._words[self._index] = value.address
            record._held[self._index] = (value,)
            return
        array = packed([each.address for each in value], np.int64) if isinstance(value, list) else value
        if array.dtype not in self._dtypes or not array.flags.c_contiguous:
            raise TypeError(f"a field of {self._kind} cannot hold this array of {array.dtype}")
        record._words[self._index] = array.ctypes.data
        record._held[self._index] = (value, array)


def _field(index: int, kind: str) -> _IntField | _FloatField | _AddressField:
    if kind == "int":
        return _IntField(index)
    if kind == "float":
        return _FloatField(index)
    return _AddressField(index, kind)


class Struct:
    """A record that keeps alive whatever it points to. `STATE` names the fields that a snapshot holds.

    `LENGTHS` gives the lengths of some array fields. When a user's code indexes one of these, the index is checked.
    """

    FIELDS: ClassVar[dict[str, str]] = {}
    STATE: ClassVar[tuple[str, ...]] = ()
    LENGTHS: ClassVar[tuple[tuple[str, int], ...]] = ()
    NAMES: ClassVar[tuple[tuple[str, bool], ...]] = ()  # see `NamedRows`
    BY_NAME: ClassVar[dict[str, type[Struct]]] = {}

    def __init_subclass__(cls) -> None:
        cls.FIELDS = {name: str(getattr(kind, "__name__", kind)) for name, kind in cls.__annotations__.items()}
        for index, (name, kind) in enumerate(cls.FIELDS.items()):
            setattr(cls, name, _field(index, kind))
        Struct.BY_NAME[cls.__name__] = cls

    @classmethod
    def variant(cls, tag: str, fields: dict[str, str], **members: object) -> type[Self]:
        """The same record with other types for some fields, or other members. The `tag` must tell variants apart."""
        name = f"{cls.__name__}_{tag}"
        variant: Any = Struct.BY_NAME.get(name) or type(
            name, (cls,), {"__annotations__": cls.FIELDS | fields, **members}
        )
        return variant

    def __init__(self, **values: object) -> None:
        memory = _zeros(8 * max(1, len(self.FIELDS)))
        self._words = memory.data.cast("q")
        self._numbers = memory.data.cast("d")
        self._held: dict[int, tuple[object, ...]] = {}
        self.address: int = memory.ctypes.data
        self.update(**values)

    def update(self, **values: object) -> None:
        for name, value in values.items():
            if name not in self.FIELDS:
                raise AttributeError(f"{type(self).__name__} has no field {name}")
            setattr(self, name, value)

    def view_of(self, field: str) -> Floats:
        """A field of type float as an array of one number, which follows it."""
        index = list(self.FIELDS).index(field)
        return np.asarray(self._numbers[index : index + 1])

    def state(self) -> dict[str, np.ndarray]:
        return {name: np.array(getattr(self, name)) for name in self.STATE}

    def restore(self, state: dict[str, np.ndarray]) -> None:
        for name in self.STATE:
            present = getattr(self, name)
            saved = state[name]
            if getattr(present, "shape", ()) != saved.shape:
                raise ValueError(f"the saved {name} has another shape")
            if isinstance(present, np.ndarray):
                present[...] = saved
            else:
                setattr(self, name, saved.item())


class NamedRows(Struct):
    """A table of numbers, of which compiled code sees the present row, and that by names alone.

    A variant lists the `NAMES`, each with whether it stands for an array or for one number. The arrays' lengths are not
    compiled in.
    """

    numbers: Floats  # [row, width]
    width: int
    starts: Ints  # the column at which each name starts, and then the width
    row: Ints  # one number, which chooses the present row

    STATE = ("numbers",)


class _Spare(threading.local):
    """What is left of the present piece. A piece is freed with the last array that was cut from it."""

    memory = np.zeros(0, np.uint8)


_spare = _Spare()


def _zeros(size: int) -> np.ndarray:
    """So many bytes, with whole cache lines to themselves.

    A small circuit's step goes through hundreds of records and short arrays. If they lay wherever Python puts them,
    they would take more pages and lines than the processor keeps at hand.
    """
    room = math.ceil(size / CACHE_LINE) * CACHE_LINE
    if size > SMALL:
        raw = np.zeros(room + CACHE_LINE, np.uint8)
        return raw[-raw.ctypes.data % CACHE_LINE :][:size]
    if len(_spare.memory) < room:
        _spare.memory = _zeros(PIECE)
    cut = _spare.memory[:size]
    _spare.memory = _spare.memory[room:]
    return cut


def aligned(shape: tuple[int, ...], dtype: DTypeLike = float) -> np.ndarray:
    """Zeros that start on a cache line, so that no vector load straddles two. The rest of the last line is spare."""
    return _zeros(math.prod(shape) * np.dtype(dtype).itemsize).view(dtype).reshape(shape)


def packed(values: ArrayLike, dtype: DTypeLike | None = None) -> np.ndarray:
    """A copy in an `aligned` array."""
    given = np.asarray(values, dtype)
    array = aligned(given.shape, given.dtype)
    array[...] = given
    return array
