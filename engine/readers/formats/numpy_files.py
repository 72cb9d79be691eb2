"""NumPy's .npy and .npz files, with SciPy's sparse matrices and the archives of `save_links`."""

import math
import zipfile
from typing import IO

from numpy.lib import format as npy
from numpy.typing import NDArray

from engine.readers.conversions import from_arrays
from engine.readers.formats.archive import check_unpacked, decoding
from engine.readers.guessing.arrays import array_links, choose_links
from engine.readers.links import Links, check_size
from engine.readers.matrix import DenseOrSparse, check_entries
from engine.readers.settings import Reading
from engine.support.errors import InputError

_PICKLED = "the file holds pickled Python objects, which could run code. Save a plain array of numbers."


def _load(stream: IO[bytes]) -> NDArray | None:
    """One array, once its header has passed the limits. None stands for Python objects, left unread."""
    with decoding("NumPy file"):
        if npy.read_magic(stream) == (1, 0):
            shape, _, dtype = npy.read_array_header_1_0(stream)
        else:
            shape, _, dtype = npy.read_array_header_2_0(stream)
        if dtype.hasobject:
            return None
        check_unpacked(math.prod(shape) * dtype.itemsize)
        check_entries(math.prod(shape))
        stream.seek(0)
        return npy.read_array(stream, allow_pickle=False)


def read_npy(stream: IO[bytes], reading: Reading) -> Links:
    """The links of the array in a .npy file."""
    array = _load(stream)
    if array is None:
        raise InputError(_PICKLED)
    return array_links(array, reading)


def _sparse(arrays: dict[str, NDArray]) -> DenseOrSparse:
    """The matrix that `scipy.sparse.save_npz` wrote, built from arrays that are already checked."""
    from scipy import sparse

    with decoding("sparse matrix"):
        shape = tuple(int(length) for length in arrays["shape"])
        check_size(max(shape))
        kind = arrays["format"].astype(str).item()
        data = arrays["data"]
        if kind == "coo":
            places = arrays["coords"] if "coords" in arrays else (arrays["row"], arrays["col"])
            return sparse.coo_array((data, tuple(places)), shape=shape)
        if kind == "dia":
            return sparse.dia_array((data, arrays["offsets"]), shape=shape)
        build = {"csr": sparse.csr_array, "csc": sparse.csc_array, "bsr": sparse.bsr_array}[kind]
        return build((data, arrays["indices"], arrays["indptr"]), shape=shape)


def read_npz(archive: zipfile.ZipFile, reading: Reading) -> Links:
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
        if "account" in arrays:
            reading.unused.clear()  # the settings were applied before these links were saved
        with decoding("saved network"):
            return from_arrays(arrays, reading)
    if {"format", "shape", "data"} <= arrays.keys():
        return array_links(_sparse(arrays), reading)
    return choose_links(arrays, reading)
