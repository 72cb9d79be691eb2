"""Connectivity archives of The Virtual Brain."""

import bz2
import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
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
    """The one file, in any folder, whose name is one of the stems with a usual suffix."""
    found = []
    for name in archive.namelist():
        base = PurePosixPath(name.replace("\\", "/").lower()).name.removesuffix(".bz2")
        if base.removesuffix(".txt").removesuffix(".csv") in stems and not name.endswith("/"):
            found.append(name)
    if len(found) > 1:
        raise InputError(f"the archive holds both {quoted(found[0])} and {quoted(found[1])}. Keep one of them.")
    if found:
        return found[0]
    return None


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
            if not words and len(row.cells) > 3:  # The name is a number.
                words = 1
            labels.append(" ".join(row.cells[:words]))
    if len(labels) != size:
        raise InputError(f"there are {len(labels)} centres for {size} regions. Give one line for each region.")
    return labels


@contextmanager
def _blaming(name: str) -> Iterator[None]:
    """Put a member's name before the errors of the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{plain(name)}: {error}") from None


def _links(archive: zipfile.ZipFile, name: str, reading: Reading, centres: str | None = None) -> Links:
    with _blaming(name):
        table = _table(archive, name)
        grid = find_matrix(table, reading)
    if centres:
        with _blaming(centres):
            grid = grid._replace(labels=_labels(_table(archive, centres), len(grid.values)))
    with _blaming(name):
        return grid.links(table, reading)


def read_connectivity(archive: zipfile.ZipFile, reading: Reading) -> Links:
    """The links in weights.txt, with the names in centres.txt and the lengths in tract_lengths.txt, if these exist."""
    weights = _member(archive, "weights")
    lengths = _member(archive, "tract_lengths")
    if weights is None:
        raise InputError("the archive holds no weights.txt and no NumPy array. Unpack it and name the network file.")
    also = f", and the tract lengths from {quoted(lengths)}" if lengths else ""
    reading.notes.append(f"The weights come from {quoted(weights)}{also}.")
    links = _links(archive, weights, reading, _member(archive, "centres", "centers"))
    if lengths:
        return add_lengths(links, reading, lambda aside: _links(archive, lengths, aside))
    return links
