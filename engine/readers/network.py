"""Reading a network from any supported file. The contents decide the format, not the name.

A format's module is imported only when a file needs it, because most import a large library.
"""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import BinaryIO

from engine.readers.adjusting import both_ways
from engine.readers.formats.archive import open_zip
from engine.readers.formats.matlab import read_mat
from engine.readers.formats.numpy_files import read_npy, read_npz
from engine.readers.formats.virtual_brain import read_connectivity
from engine.readers.guessing.layout import table_links
from engine.readers.guessing.table import Table
from engine.readers.links import Links
from engine.readers.settings import Reading
from engine.readers.text import opened, pieces, plain
from engine.support import limits, progress
from engine.support.errors import InputError, how_to_add
from engine.support.naming import key_of

_OTHER_BINARIES = {
    (b"\x1f\x8b", b"BZh91AY", b"\xfd7zXZ"): "the file is compressed. Unpack it first.",
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): "a pickle could run code. Save a .npy array instead.",
}
# These would otherwise pass for an edge list with a title.
_OTHER_TEXTS = {
    "DOT": r"^(?:strict )?(?:di)?graph\b.*\{",
    "JSON": r'\A(?:\{\s*"|\[\s*[\[{])',
    "Octave's sparse text": r"^# type: sparse",
}


def _declared_encoding(stream: BinaryIO) -> str | None:
    """The encoding that an XML file names, unless it is one of Unicode's, which are recognised anyway."""
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["']([\w-]+)""", stream.read(200))
    if not declared or declared[1].lower().startswith(b"utf"):
        return None
    return declared[1].decode()


def _read_text(stream: BinaryIO, reading: Reading) -> Links:
    legacy = _declared_encoding(stream)

    def text() -> Iterator[str]:
        # One name must be one node, whichever way its accents are composed.
        return (unicodedata.normalize("NFC", piece) for piece in pieces(stream, legacy))

    start = next(filter(None, text()), "").lstrip()[:4096]
    if re.match(r"%%?MatrixMarket", start, re.I):
        from engine.readers.formats.market import read_market

        return read_market("".join(text()), reading)
    is_xml = re.match(r"<(?:[?!]|(?:\w+:)?graphml|gexf|html)", start)
    is_pajek = re.search(r"^[ \t]*\*(?:Vertices|Network)\b", start, re.I | re.M)
    is_gml = re.search(r'(?:^|")[ \t]*graph\s*\[', start, re.M)
    if is_xml or is_pajek or is_gml:
        from engine.readers.formats import graphs

        if is_xml:
            return graphs.read_graphml(text(), reading)
        whole = "".join(text())
        progress.reached(None)
        if is_pajek:
            return graphs.read_pajek(whole, reading)
        return graphs.read_gml(whole, reading)
    for name, pattern in _OTHER_TEXTS.items():
        if re.search(pattern, start, re.I | re.M):
            raise InputError(f"{name} files are not read. Save the network as CSV, GraphML or .npz.")
    return table_links(Table(text), reading)


def _read(stream: BinaryIO, suffix: str, reading: Reading) -> Links:
    start = stream.read(128)
    stream.seek(0)
    if start.startswith(b"\x93NUMPY"):
        return read_npy(stream, reading)
    is_zip = start.startswith((b"PK\x03\x04", b"PK\x05\x06"))
    is_old_workbook = start.startswith(b"\xd0\xcf\x11\xe0")
    matlab_version = start[124:]  # with the mark of the byte order
    if is_zip:
        with open_zip(stream) as archive:
            names = archive.namelist()
            if "content.xml" in names or "xl/workbook.bin" in names:
                raise InputError("this kind of workbook is not read. Save it as .xlsx, or the sheet as CSV.")
            if any(name.endswith(".npy") for name in names):
                return read_npz(archive, reading)
            if "xl/workbook.xml" not in names:
                return read_connectivity(archive, reading)
    if is_zip or is_old_workbook:
        from engine.readers.formats.workbooks import read_workbook

        return read_workbook(stream, reading, old=is_old_workbook)
    from_matlab = matlab_version == b"\0\2IM"
    if from_matlab or start.startswith(b"\x89HDF"):
        if not find_spec("h5py"):
            raise InputError(
                "it is an HDF5 file, which needs h5py, and that is not installed. "
                f"Save it as .npz or as a MATLAB file of version 7, or add h5py. {how_to_add('hdf5')}"
            )
        from engine.readers.formats.hdf5 import read_hdf5

        return read_hdf5(stream, reading, from_matlab)
    # Version 4 has no signature, and some programs give plain text the suffix .mat.
    if matlab_version in (b"\0\1IM", b"\1\0MI") or (suffix == ".mat" and b"\0\0\0" in start[:20]):
        return read_mat(stream, reading)
    for signatures, cause in _OTHER_BINARIES.items():
        if start.startswith(signatures):
            raise InputError(cause)
    return _read_text(stream, reading)


def read_network(path: Path, **settings: object) -> Links:
    """The links in a file, with notes on how they were read. The `settings` are those of `READING`.

    Raises InputError, which names the file, if it cannot be read or has several plausible readings.
    """
    reading = Reading(**settings)
    name = plain(path.name)
    with progress.task(f"reading {name}"), opened(path, limits.FILE_BYTES) as stream:
        links = _read(stream, path.suffix.lower(), reading)
    idle = [f"{key_of(key)} has no effect on {name}." for key in sorted(reading.unused)]
    links = replace(links, origin=name).noting(*reading.notes).warning(*reading.warnings, *idle)
    if reading.direction == "undirected":
        return both_ways(links)
    return links
