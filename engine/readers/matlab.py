"""MATLAB's .mat files up to version 7."""

import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np

from engine import limits
from engine.errors import InputError
from engine.readers.archive import check_unpacked, decoding
from engine.readers.arrays import choose_links
from engine.readers.links import Links, check_size
from engine.readers.matrix import check_entries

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
    """SciPy trusts the shapes and type codes in a file: it allocates by the one and crashes on the other."""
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


def _flattened(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """The arrays in a variable, with those inside structs and cells. A cell of strings is one array."""
    if not hasattr(value, "dtype"):
        return
    if value.dtype.names:
        for place, record in enumerate(np.asarray(value).flat, 1):
            prefix = name if value.size == 1 else f"{name}({place})"
            for field in value.dtype.names:
                yield from _flattened(f"{prefix}.{field}", record[field])
    elif value.dtype.kind != "O":
        yield name, value
    elif all(isinstance(each, np.ndarray) and each.dtype.kind == "U" for each in value.flat):
        yield name, np.array(["".join(each.flat)[:1000] for each in value.flat], str)
    else:
        for place, each in enumerate(value.flat, 1):
            yield from _flattened(f"{name}{{{place}}}", each)


def read_mat(stream: BinaryIO, layout: str, rows: str) -> Links:
    """The links of the network in a .mat file."""
    from scipy.io import matlab

    with decoding("MATLAB file"):
        level, _ = matlab.matfile_version(stream)
        if level == 2:
            raise InputError("MATLAB 7.3 files are not read. Save it with save('network.mat', 'W', '-v7').")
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
    return choose_links(arrays, layout, rows)
