"""HDF5 files, with those of MATLAB 7.3 and NetCDF 4, through h5py."""

import math
from collections.abc import Collection, Iterator
from typing import BinaryIO

import h5py
import numpy as np

from engine.readers.formats.archive import check_unpacked, decoding
from engine.readers.formats.matlab import gathered
from engine.readers.formats.packing import unpacked
from engine.readers.guessing.arrays import choose_links, is_narrow, regions_in
from engine.readers.links import Links, check_size
from engine.readers.matrix import DenseOrSparse, check_entries
from engine.readers.settings import Reading
from engine.support import progress
from engine.support.errors import InputError

_MOST_OBJECTS = 100_000  # groups and references can form a circle, or name one object any number of times
_DEEPEST = 20
_TEXT_BYTES_AT_ONCE = 2**27
_LONGEST_TEXT = 1000  # bytes that are kept of a label
_OWN_FILTERS = {1, 2, 3, 4, 5, 6, 32000}  # any other compression makes HDF5 look for a plugin and run it


class _Walk:
    """Loads the arrays that may be a network or its labels, and counts their bytes first."""

    def __init__(self, file: h5py.File, from_matlab: bool) -> None:
        self.file = file
        self.from_matlab = from_matlab
        self.unpacked = 0
        self.objects = 0
        self._texts: dict[str, h5py.Dataset] = {}

    def _count(self, size: int) -> None:
        self.unpacked += size
        check_unpacked(self.unpacked)
        progress.reached(None)

    def _admit(self, dataset: h5py.Dataset) -> None:
        """Refuse an array that is unsafe or too large to load."""
        plan = dataset.id.get_create_plist()
        if dataset.external or dataset.is_virtual:
            raise InputError("an array's data lies in another file, which is never opened. Save it in this one.")
        if any(plan.get_filter(place)[0] not in _OWN_FILTERS for place in range(plan.get_nfilters())):
            raise InputError("an array has an unusual compression. Save it with gzip or without any.")
        check_entries(dataset.size)
        entry_bytes = dataset.dtype.itemsize
        if h5py.check_string_dtype(dataset.dtype):  # Each entry that was never written becomes a copy of the fill.
            entry_bytes = max(entry_bytes, len(dataset.fillvalue or b""))
        elif h5py.check_vlen_dtype(dataset.dtype) or dataset.dtype.names:
            raise InputError("an array holds records or lists in place of numbers. Save it as real numbers.")
        self._count(max(dataset.size, math.prod(dataset.chunks or (0,))) * entry_bytes)

    def load(self, dataset: h5py.Dataset) -> np.ndarray:
        self._admit(dataset)
        values = np.asarray(dataset[()])
        if self.from_matlab:  # MATLAB stores its columns as HDF5's rows
            return values.T
        return values

    def _strings(self, dataset: h5py.Dataset) -> np.ndarray:
        """Any number of entries may share one string as long as the file, so they are counted a few at a time."""
        axis = int(np.argmax(dataset.shape))
        longest = dataset.dtype.itemsize if dataset.dtype.kind == "S" else self.file.id.get_filesize()
        step = max(1, _TEXT_BYTES_AT_ONCE // longest)
        strings: list[bytes] = []
        for start in range(0, dataset.size, step):
            part = dataset[(slice(None),) * axis + (slice(start, start + step),)].ravel().tolist()
            self._count(sum(map(len, part)))
            strings += [each[:_LONGEST_TEXT] for each in part]
        self._count(len(strings) * max(map(len, strings)))  # NumPy pads each to the longest.
        return np.array(strings, bytes)

    def labels(self, sizes: Collection[int]) -> dict[str, DenseOrSparse]:
        """The lists of text that the walk has met and that have one of these sizes."""
        return {
            name: self._strings(dataset)
            for name, dataset in self._texts.items()
            if dataset.size in sizes and dataset.size == max(dataset.shape)
        }

    def _sparse(self, group: h5py.Group) -> DenseOrSparse:
        from scipy import sparse

        parts = {name: self.load(each).ravel() for name, each in _members(group)}
        shape = (int(group.attrs["MATLAB_sparse"]), len(parts["jc"]) - 1)
        check_size(max(shape))
        rows = parts.get("ir", np.zeros(0)).astype(np.int64)
        starts = parts["jc"].astype(np.int64)
        return sparse.csc_array((parts.get("data", np.zeros(0)), rows, starts), shape=shape)

    def _matlab_text(self, dataset: h5py.Dataset) -> np.ndarray:
        """One string for each row of an array of UTF-16 codes."""
        if "MATLAB_empty" in dataset.attrs:
            return np.array([], str)
        rows = np.atleast_2d(self.load(dataset)).astype("<u2")
        return np.array([row.tobytes().decode("utf-16-le", "replace") for row in rows], str)

    def arrays(self, name: str, item: h5py.HLObject, depth: int = 0) -> Iterator[tuple[str, DenseOrSparse]]:
        """The arrays in a group or a dataset, each with its name."""
        self.objects += 1
        if self.objects > _MOST_OBJECTS or depth > _DEEPEST:
            raise InputError("the file holds too many objects, or nests them too deeply. Save the network alone.")
        if isinstance(item, h5py.Group):
            if "MATLAB_sparse" in item.attrs:
                yield name, self._sparse(item)
                return
            for inner, member in _members(item):
                yield from self.arrays(f"{name}.{inner}" if depth else inner, member, depth + 1)
        elif not isinstance(item, h5py.Dataset) or not item.shape:
            return
        elif self.from_matlab and h5py.check_ref_dtype(item.dtype):
            parts = [dict(self.arrays("", self.file[each], depth + 1)) for each in self.load(item).flat]
            yield from gathered(name, parts, "{}")
        elif self.from_matlab and item.attrs.get("MATLAB_class") in (b"char", "char"):
            yield name, self._matlab_text(item)
        elif h5py.check_string_dtype(item.dtype):
            self._admit(item)
            self._texts[name] = item
        elif item.dtype.kind in "biufc":
            shape = item.shape[::-1] if self.from_matlab else item.shape
            if regions_in(shape) or is_narrow(shape):
                yield name, unpacked(self.load(item), item.attrs)


def _members(group: h5py.Group) -> Iterator[tuple[str, h5py.HLObject]]:
    """The members of a group, without links to other files and without aliases within this one."""
    for name in group:
        if not name.startswith("#") and isinstance(group.get(name, getlink=True), h5py.HardLink):
            yield name, group[name]


def read_hdf5(stream: BinaryIO, reading: Reading, from_matlab: bool) -> Links:
    """The links of the network in an HDF5 file. An array in a group is called "group.array"."""
    with decoding("MATLAB file" if from_matlab else "HDF5 file"), h5py.File(stream, "r") as file:
        walk = _Walk(file, from_matlab)
        arrays = dict(walk.arrays("", file))
        arrays |= walk.labels({regions_in(array.shape) for array in arrays.values()} - {0})
    if isinstance(reading.array, str) and reading.array not in arrays:
        reading.array = reading.array.strip("/").replace("/", ".")
    return choose_links(arrays, reading)
