"""Matrix Market files, through SciPy."""

import io

from scipy.io import mminfo, mmread

from engine.readers.formats.archive import decoding
from engine.readers.guessing.arrays import array_links
from engine.readers.links import Links, check_size
from engine.readers.matrix import check_entries
from engine.readers.settings import Reading


def read_market(text: str, reading: Reading) -> Links:
    """The links of the matrix. Its stated sizes are checked first, because SciPy allocates by them."""
    # SciPy can crash on a last line that has no newline.
    data = b"%%MatrixMarket " + text.strip().lstrip("%")[len("MatrixMarket") :].lstrip().encode() + b"\n"
    with decoding("Matrix Market file"):
        rows, columns, entries, form, field, _ = mminfo(io.BytesIO(data))
        check_size(max(rows, columns), entries if form == "coordinate" else 0)
        check_entries(rows * columns if form == "array" else 0)
        if not rows * columns or entries > 2 * len(data):
            raise ValueError("it holds fewer entries than it states")
        matrix = mmread(io.BytesIO(data), spmatrix=False)
    reading.notes.append(
        "The matrix has no values, so each weight is 1."
        if field == "pattern"
        else "The entries of the matrix are the weights."
    )
    reading.layout = "matrix" if reading.layout == "auto" and rows == columns else reading.layout
    return array_links(matrix, reading)
