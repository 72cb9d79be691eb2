"""Guards for binary files: what they may unpack to, and what is said when they are damaged."""

import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO

from engine.readers.text import plain
from engine.support import limits
from engine.support.errors import InputError

_ENCRYPTED = 0x1  # among a member's flags


@contextmanager
def decoding(kind: str) -> Iterator[None]:
    """Report any failure of a library's decoder as a damaged file. Each raises many unlisted types."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        cause = plain(str(error))[:120] or type(error).__name__
        raise InputError(f"the {kind} is damaged or incomplete ({cause}). Save or copy it again.") from error


def check_unpacked(size: int) -> None:
    """Refuse contents of `size` bytes if that is more than a file may hold."""
    if size > limits.FILE_BYTES:
        raise InputError(f"the contents unpack to more than the limit of {limits.FILE_BYTES:,} bytes.")


def open_zip(stream: BinaryIO) -> zipfile.ZipFile:
    """A zip archive whose stated contents are within the limit."""
    with decoding("zip archive"):
        archive = zipfile.ZipFile(stream)
    check_unpacked(sum(member.file_size for member in archive.infolist()))
    for member in archive.infolist():
        if member.flag_bits & _ENCRYPTED:
            raise InputError("the archive is encrypted. Pack it again without a password.")
        # Python unpacks the other methods with no bound on memory.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError("the archive has an unusual compression. Pack it again as an ordinary zip.")
    return archive
