"""MATLAB's .mat files up to version 7. Those of version 7.3 are HDF5 files."""

import math
import struct
import zlib
from collections.abc import Iterator, Sequence
from typing import BinaryIO

import numpy as np

from engine.readers.formats.archive import check_unpacked, decoding
from engine.readers.guessing.arrays import choose_links, regions_in
from engine.readers.links import Links, check_size
from engine.readers.matrix import Array, check_entries
from engine.readers.settings import Reading
from engine.support import limits

# Codes of the level 5 format: types of element, then classes of array.
_ARRAY, _COMPRESSED = 14, 15
_VALUES = frozenset({1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18})
_CONTAINERS, _SPARSE, _OPAQUE = frozenset({1, 2, 3, 16}), 5, 17
_COMPLEX_FLAG = 0x800
_HEADER_BYTES = 128


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    start = 0
    while start < len(data):
        kind, length = struct.unpack_from(order + "II", data, start)
        if kind >> 16:  # up to four bytes share the space of their tag
            yield kind & 0xFFFF, data[start + 4 : start + 4 + min(4, kind >> 16)]
            start += 8
            continue
        if start + 8 + length > len(data):
            raise ValueError("it ends within a variable")
        yield kind, data[start + 8 : start + 8 + length]
        start += 8 + length + (0 if kind == _COMPRESSED else -length % 8)


def _check_array(data: memoryview, order: str) -> None:
    """Check an array before SciPy reads it.

    SciPy trusts the file: it allocates whatever a shape asks for, and it crashes on an unknown type code.
    """
    parts = list(_elements(data, order))
    if not parts:
        return
    flags, _ = struct.unpack(order + "II", parts[0][1])
    group = flags & 0xFF
    if group != _OPAQUE:
        shape = np.frombuffer(parts[1][1], order + "u4").tolist()
        if len(shape) < 2:
            raise ValueError("a variable has no shape")
        if group == _SPARSE:
            check_size(max(shape))
        else:
            check_entries(math.prod(shape))
            if math.prod(shape) > len(data):
                raise ValueError("a variable is shorter than its shape")
    nests = group in _CONTAINERS or group == _OPAQUE
    if not nests and len(parts) != (6 if group == _SPARSE else 4) + bool(flags & _COMPLEX_FLAG):
        raise ValueError("a variable lacks a part")
    for kind, part in parts:
        if kind == _ARRAY and nests:
            _check_array(part, order)
        elif kind not in _VALUES:
            raise ValueError("a variable has an unknown type")


def _check_level5(data: bytes) -> None:
    order = "<" if data[_HEADER_BYTES - 2 : _HEADER_BYTES] == b"IM" else ">"
    unpacked = 0
    for kind, part in _elements(memoryview(data)[_HEADER_BYTES:], order):
        if kind == _COMPRESSED:
            _, length = struct.unpack(order + "II", zlib.decompressobj().decompress(part, 8))
            check_unpacked(unpacked := unpacked + length)
            part = memoryview(zlib.decompressobj().decompress(part, 8 + length))[8:]
        _check_array(part, order)


def gathered(name: str, parts: Sequence[dict[str, Array]], brackets: str) -> Iterator[tuple[str, Array]]:
    """The arrays inside a cell array or a struct array.

    `parts` has one dictionary for each element, which holds that element's arrays by name. Strings from all elements
    become one list, and matrices of one size become a stack of subjects.
    """
    for inner in dict.fromkeys(inner for part in parts for inner in part):
        found = [part[inner] for part in parts if isinstance(part.get(inner), np.ndarray)]
        complete = len(found) == len(parts)
        if complete and all(each.dtype.kind == "U" for each in found) and (not inner or len(parts) > 1):
            yield name + inner, np.array(["".join(each.flat)[:1000] for each in found], str)
        elif len(parts) == 1:
            yield name + inner, parts[0][inner]
        elif complete and all(each.shape == 2 * (regions_in(found[0].shape) or -1,) for each in found):
            yield name + inner, np.stack(found)
        else:
            for place, part in enumerate(parts, 1):
                if inner in part:
                    yield f"{name}{brackets[0]}{place}{brackets[1]}{inner}", part[inner]


def _flattened(name: str, value: Array) -> Iterator[tuple[str, Array]]:
    """The arrays in a variable, with those inside structs and cells."""
    if not hasattr(value, "dtype"):
        return
    if fields := value.dtype.names:
        records = np.asarray(value).flat
        parts = [dict(pair for field in fields for pair in _flattened(f".{field}", each[field])) for each in records]
        yield from gathered(name, parts, "()")
    elif value.dtype.kind == "O":
        yield from gathered(name, [dict(_flattened("", each)) for each in value.flat], "{}")
    else:
        yield name, value


def read_mat(stream: BinaryIO, reading: Reading) -> Links:
    """The links of the network in a .mat file."""
    from scipy.io import matlab

    with decoding("MATLAB file"):
        level, _ = matlab.matfile_version(stream)
        stream.seek(0)
        if level == 1:
            _check_level5(stream.read(limits.FILE_BYTES))
        else:
            for _, shape, kind in matlab.whosmat(stream):
                check_size(max(shape))
                check_entries(0 if kind == "sparse" else math.prod(map(int, shape)))
        stream.seek(0)
        variables = matlab.loadmat(stream)
        arrays = dict(
            pair for name in variables if not name.startswith("__") for pair in _flattened(name, variables[name])
        )
    return choose_links(arrays, reading)
