"""Connectivity archives of The Virtual Brain."""

import bz2
import io
import zipfile
from pathlib import PurePosixPath

from engine.readers.formats.archive import check_unpacked, decoding
from engine.readers.guessing.arrays import add_lengths
from engine.readers.guessing.matrix_text import find_matrix
from engine.readers.guessing.numerals import is_number
from engine.readers.guessing.table import Table
from engine.readers.links import Links
from engine.readers.settings import Reading
from engine.readers.text import pieces, plain, quoted
from engine.support import limits
from engine.support.errors import InputError


def _member(archive: zipfile.ZipFile, *stems: str) -> str | None:
    found = []
    for name in archive.namelist():
        base = PurePosixPath(name.replace("\\", "/").lower()).name.removesuffix(".bz2")
        if base.removesuffix(".txt").removesuffix(".csv") in stems and not name.endswith("/"):
            found.append(name)
    if len(found) > 1:
        raise InputError(f"the archive holds both {quoted(found[0])} and {quoted(found[1])}. Keep one of them.")
    return found[0] if found else None


def _table(archive: zipfile.ZipFile, name: str) -> Table:
    with decoding("zip archive"), archive.open(name) as stream:
        if name.lower().endswith(".bz2"):
            # bzip2 does not state its unpacked size, so it is counted before any of it is kept.
            with bz2.open(stream) as unpacked:
                check_unpacked(unpacked.seek(limits.FILE_BYTES + 1))
                unpacked.seek(0)
                data = unpacked.read()
        else:
            data = stream.read(archive.getinfo(name).file_size)
    return Table(lambda: pieces(io.BytesIO(data)))


def _labels(table: Table, size: int) -> list[str]:
    """The names in lines of a name and three coordinates."""
    labels = []
    for row in table:
        if sum(map(is_number, row.cells)) >= 3:
            words = next(place for place in range(len(row.cells)) if is_number(row.cells[place]))
            labels.append(" ".join(row.cells[: max(words, len(row.cells) > 3)]))
    if len(labels) != size:
        raise InputError(f"there are {len(labels)} centres for {size} regions. Give one line for each region.")
    return labels


def _links(archive: zipfile.ZipFile, name: str, reading: Reading, centres: str | None = None) -> Links:
    at_fault = name
    try:
        table = _table(archive, name)
        grid = find_matrix(table, reading)
        if centres:
            at_fault = centres
            grid, at_fault = grid._replace(labels=_labels(_table(archive, centres), len(grid.values))), name
        return grid.links(table, reading)
    except InputError as error:
        raise InputError(f"{plain(at_fault)}: {error}") from None


def read_connectivity(archive: zipfile.ZipFile, reading: Reading) -> Links:
    """The links in weights.txt, with the names in centres.txt and the lengths in tract_lengths.txt, if these exist."""
    weights, lengths = _member(archive, "weights"), _member(archive, "tract_lengths")
    if weights is None:
        raise InputError("the archive holds no weights.txt and no NumPy array. Unpack it and name the network file.")
    also = f", and the tract lengths from {quoted(lengths)}" if lengths else ""
    reading.notes.append(f"The weights come from {quoted(weights)}{also}.")
    links = _links(archive, weights, reading, _member(archive, "centres", "centers"))
    return add_lengths(links, reading, lambda aside: _links(archive, lengths, aside)) if lengths else links
