"""Reading a network from any supported file. The contents decide the format, not the name."""

import re
import unicodedata
from pathlib import Path
from typing import BinaryIO

from engine import limits
from engine.errors import InputError, suggest
from engine.readers.archive import open_zip
from engine.readers.delimited import read_delimited
from engine.readers.links import Links
from engine.readers.matlab import read_mat
from engine.readers.numpy_files import read_npy, read_npz
from engine.readers.text import decode, opened, quoted
from engine.readers.virtual_brain import read_connectivity

LAYOUTS = ("auto", "matrix", "edges")
ROWS = ("targets", "sources")

_WORKBOOK = "this is a spreadsheet workbook. Save the sheet as CSV."
_OTHER_BINARIES = {
    (b"\xd0\xcf\x11\xe0",): _WORKBOOK,
    (b"\x1f\x8b", b"BZh91AY", b"\xfd7zXZ"): "the file is compressed. Unpack it first.",
    (b"\x89HDF",): "HDF5 files are not read. Save the matrix as .npy or CSV.",
    (
        b"\x80\x02",
        b"\x80\x03",
        b"\x80\x04",
        b"\x80\x05",
    ): "a pickle could run code. Save a .npy array instead.",
}
# These would otherwise pass for an edge list with a title.
_OTHER_TEXTS = {
    "Matrix Market": r"\A%%MatrixMarket",
    "Pajek": r"^\*(?:Vertices|Network)\b",
    "GML": r"^graph\s*\[",
    "DOT": r"^(?:strict )?(?:di)?graph\b.*\{",
    "JSON": r'\A(?:\{\s*"|\[\s*[\[{])',
    "Octave's sparse text": r"^# type: sparse",
}


def _read_text(data: bytes, layout: str, rows: str) -> Links:
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["']([\w-]+)""", data[:200])
    legacy = declared[1].decode() if declared and not declared[1].lower().startswith(b"utf") else None
    # One name must be one node, whichever way its accents are composed.
    text = unicodedata.normalize("NFC", decode(data, legacy))
    start = text[:4096].lstrip()
    if re.match(r"<(?:[?!]|(?:\w+:)?graphml|gexf|html)", start):
        from engine.readers.graphml import read_graphml

        return read_graphml(text)
    for name, pattern in _OTHER_TEXTS.items():
        if re.search(pattern, start, re.I | re.M):
            raise InputError(f"{name} files are not read. Save the network as CSV, GraphML or .npz.")
    return read_delimited(text, layout, rows)


def _read(stream: BinaryIO, suffix: str, layout: str, rows: str) -> Links:
    start = stream.read(128)
    stream.seek(0)
    if start.startswith(b"\x93NUMPY"):
        return read_npy(stream, layout, rows)
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        with open_zip(stream) as archive:
            names = archive.namelist()
            if "xl/workbook.xml" in names or "content.xml" in names:
                raise InputError(_WORKBOOK)
            if any(name.endswith(".npy") for name in names):
                return read_npz(archive, layout, rows)
            return read_connectivity(archive, rows)
    # Version 4 has no signature, and some programs give plain text the suffix .mat.
    if start[124:] in (b"\0\1IM", b"\1\0MI", b"\0\2IM") or (suffix == ".mat" and b"\0\0\0" in start[:20]):
        return read_mat(stream, layout, rows)
    for signatures, cause in _OTHER_BINARIES.items():
        if start.startswith(signatures):
            raise InputError(cause)
    return _read_text(stream.read(), layout, rows)


def read_network(path: Path, layout: str = "auto", rows: str = "targets") -> Links:
    """The links in a matrix, an edge list, a GraphML file or an archive of The Virtual Brain.

    `layout` settles whether a table is a matrix or an edge list. With `rows` "targets", entry [i, j] of a
    matrix is the link from j to i; with "sources", from i to j.
    """
    for key, value, known in (("layout", layout, LAYOUTS), ("rows", rows, ROWS)):
        if value not in known:
            raise InputError(f"network.{key} cannot be {quoted(value)}. {suggest(value, known)}")
    with opened(path, limits.FILE_BYTES) as stream:
        return _read(stream, path.suffix.lower(), layout, rows)
