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
from engine.readers.matrix import DenseOrSparse, check_entries
from engine.readers.settings import Reading
from engine.support import limits

# The types of element in the level 5 format
_ARRAY = 14
_COMPRESSED = 15
_VALUES = frozenset({1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18})
# The classes of array, which stand in the lowest byte of its flags
_CONTAINERS = frozenset({1, 2, 3, 16})
_SPARSE = 5
_OPAQUE = 17
_CLASS_MASK = 0xFF
_COMPLEX_FLAG = 0x800
_HEADER_BYTES = 128
_TAG_BYTES = 8


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """The type and the contents of each element. `order` is the byte order, as `struct` writes it."""
    start = 0
    while start < len(data):
        kind, length = struct.unpack_from(order + "II", data, start)
        short_length, short_kind = divmod(kind, 2**16)
        if short_length:  # Up to four bytes share the space of their tag.
            yield short_kind, data[start + 4 : start + 4 + min(4, short_length)]
            start += _TAG_BYTES
            continue
        start += _TAG_BYTES
        if start + length > len(data):
            raise ValueError("it ends within a variable")
        yield kind, data[start : start + length]
        start += length
        if kind != _COMPRESSED:  # The others are padded to a multiple of eight bytes.
            start += -length % 8


def _check_array(data: memoryview, order: str) -> None:
    """Check an array before SciPy reads it.

    SciPy trusts the file: it allocates whatever a shape asks for, and it crashes on an unknown type code.
    """
    parts = list(_elements(data, order))
    if not parts:
        return
    contents = [part for _, part in parts]  # the flags, the shape, the name and then the values
    flags, _ = struct.unpack(order + "II", contents[0])
    array_class = flags & _CLASS_MASK
    if array_class != _OPAQUE:
        shape = np.frombuffer(contents[1], order + "u4").tolist()
        if len(shape) < 2:
            raise ValueError("a variable has no shape")
        if array_class == _SPARSE:
            check_size(max(shape))
        else:
            check_entries(math.prod(shape))
            if math.prod(shape) > len(data):
                raise ValueError("a variable is shorter than its shape")
    nests = array_class in _CONTAINERS or array_class == _OPAQUE
    expected_parts = 4
    if array_class == _SPARSE:  # It also has its rows and the starts of its columns.
        expected_parts += 2
    if flags & _COMPLEX_FLAG:
        expected_parts += 1
    if not nests and len(parts) != expected_parts:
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
            _, length = struct.unpack(order + "II", zlib.decompressobj().decompress(part, _TAG_BYTES))
            unpacked += length
            check_unpacked(unpacked)
            part = memoryview(zlib.decompressobj().decompress(part, _TAG_BYTES + length))[_TAG_BYTES:]
        _check_array(part, order)


def _are_matrices_of_one_size(arrays: Sequence[DenseOrSparse]) -> bool:
    side = regions_in(arrays[0].shape)
    return side > 0 and all(each.shape == (side, side) for each in arrays)


def gathered(
    name: str, parts: Sequence[dict[str, DenseOrSparse]], brackets: str
) -> Iterator[tuple[str, DenseOrSparse]]:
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
        elif complete and _are_matrices_of_one_size(found):
            yield name + inner, np.stack(found)
        else:
            for place, part in enumerate(parts, 1):
                if inner in part:
                    yield f"{name}{brackets[0]}{place}{brackets[1]}{inner}", part[inner]


def _flattened(name: str, value: DenseOrSparse) -> Iterator[tuple[str, DenseOrSparse]]:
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
                if kind != "sparse":
                    check_entries(math.prod(map(int, shape)))
        stream.seek(0)
        variables = matlab.loadmat(stream)
        arrays = dict(
            pair for name in variables if not name.startswith("__") for pair in _flattened(name, variables[name])
        )
    return choose_links(arrays, reading)
