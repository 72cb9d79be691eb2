"""NumPy's .npy and .npz files, with SciPy's sparse matrices and the archives of `save_links`."""

import math
import zipfile
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from engine.errors import InputError
from engine.readers.archive import check_unpacked, decoding
from engine.readers.arrays import array_links, choose_links
from engine.readers.links import Links, check_size, make_links
from engine.readers.matrix import check_entries

_PICKLED = "the file holds pickled Python objects, which could run code. Save a plain array of numbers."


def _load(stream: IO[bytes]) -> NDArray | None:
    """One array, once its header has passed the limits. None stands for Python objects, left unread."""
    with decoding("NumPy file"):
        first = npy.read_magic(stream) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if first else npy.read_array_header_2_0)(stream)
        if dtype.hasobject:
            return None
        check_unpacked(math.prod(shape) * dtype.itemsize)
        check_entries(math.prod(shape))
        stream.seek(0)
        return npy.read_array(stream, allow_pickle=False)


def read_npy(stream: IO[bytes], layout: str, rows: str) -> Links:
    """The links of the array in a .npy file."""
    array = _load(stream)
    if array is None:
        raise InputError(_PICKLED)
    return array_links(array, layout, rows)


def _sparse(arrays: dict[str, NDArray]) -> Any:
    """The matrix that `scipy.sparse.save_npz` wrote, built from arrays that are already checked."""
    from scipy import sparse

    with decoding("sparse matrix"):
        shape = tuple(int(length) for length in arrays["shape"])
        check_size(max(shape))
        kind, data = arrays["format"].astype(str).item(), arrays["data"]
        if kind == "coo":
            places = arrays["coords"] if "coords" in arrays else (arrays["row"], arrays["col"])
            return sparse.coo_array((data, tuple(places)), shape=shape)
        if kind == "dia":
            return sparse.dia_array((data, arrays["offsets"]), shape=shape)
        build = {"csr": sparse.csr_array, "csc": sparse.csc_array, "bsr": sparse.bsr_array}[kind]
        return build((data, arrays["indices"], arrays["indptr"]), shape=shape)


def _saved(arrays: dict[str, NDArray]) -> Links:
    with decoding("saved network"):
        source, target = (arrays[name].astype(np.int64, casting="same_kind") for name in ("source", "target"))
        weight = arrays["weight"].astype(np.float64, casting="same_kind")
        size = int(arrays["size"].item())
        names = arrays["label_lines"].tobytes().decode() if "label_lines" in arrays else ""
    return make_links(size, source, target, weight, names.split("\n", max(size, 0)) if names else ())


def read_npz(archive: zipfile.ZipFile, layout: str, rows: str) -> Links:
    """The links of the network in a .npz archive."""
    arrays = {}
    for name in archive.namelist():
        if name.endswith(".npy"):
            with decoding("zip archive"), archive.open(name) as stream:
                array = _load(stream)
            if array is not None:
                arrays[name.removesuffix(".npy")] = array
    if not arrays:
        raise InputError(_PICKLED)
    if {"size", "source", "target", "weight"} <= arrays.keys():
        return _saved(arrays)
    if {"format", "shape", "data"} <= arrays.keys():
        return array_links(_sparse(arrays), layout, rows)
    return choose_links(arrays, layout, rows)
