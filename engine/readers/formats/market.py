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
    after_banner = text.strip().lstrip("%")[len("MatrixMarket") :].lstrip()
    data = f"%%MatrixMarket {after_banner}\n".encode()
    with decoding("Matrix Market file"):
        rows, columns, entries, form, field, _ = mminfo(io.BytesIO(data))
        check_size(max(rows, columns))
        if form == "coordinate":
            check_size(0, entries)
        else:
            check_entries(rows * columns)
        if not rows * columns or entries > 2 * len(data):
            raise ValueError("it holds fewer entries than it states")
        matrix = mmread(io.BytesIO(data), spmatrix=False)
    if field == "pattern":
        reading.notes.append("The matrix has no values, so each weight is 1.")
    else:
        reading.notes.append("The entries of the matrix are the weights.")
    if reading.layout == "auto" and rows == columns:
        reading.layout = "matrix"
    return array_links(matrix, reading)
