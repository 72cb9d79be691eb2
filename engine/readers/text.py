"""Text as people save it, and text that is safe to show or to write into a table."""

import codecs
import os
import re
import stat
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from engine.support import progress
from engine.support.errors import InputError

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_BINARY = [chr(code) for code in (*range(7), *range(0x0E, 0x1A))]
_NOT_TEXT = "this is a binary file, or text in an unknown encoding. Save it as UTF-8 text."
_STRAY = re.compile("[\udc80-\udcff]")  # a byte that is no part of UTF-8, as "surrogateescape" keeps it
_PIECE = 2**19  # bytes
_ESCAPE_CODE = re.compile(
    r"(?:\x1b\[|\x9b)[0-?]*[ -/]*[@-~]|\x1b[\]PX^_][^\x07\x1b\x9c]*(?:\x07|\x1b\\|\x9c)|\x1b[ -/]*[0-~]"
)
_SIGNED_NUMBER = re.compile(r"[-+](?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")


def plain(text: str) -> str:
    """One line without control characters, terminal escape codes or bidirectional overrides."""
    if text.isprintable():
        return text.strip()
    spaced = re.sub(r"[^\S ]+", " ", _ESCAPE_CODE.sub("", text)).replace("\ufffe", "").replace("\uffff", "")
    return "".join(each for each in spaced if unicodedata.category(each) not in ("Cc", "Cf", "Cs")).strip()


def cell(text: str) -> str:
    """Plain text that a spreadsheet does not take for a formula. Signed numbers stay as they are."""
    text = plain(text)
    if text.startswith(tuple("=+-@＝＋－＠")) and not _SIGNED_NUMBER.fullmatch(text):
        return "'" + text
    return text


def quoted(text: str, most: int = 40) -> str:
    """A piece of a file, short and safe enough for a message."""
    shown = plain(text[:most])
    if len(text) > most:
        shown += "..."
    return f'"{shown}"'


def listed(names: Sequence[str], most: int = 12) -> str:
    """Names from a file as a phrase: "a", "b" and "c"."""
    parts = [quoted(name, 80) for name in names[:most]]
    if len(names) > most:
        parts.append(f"{len(names) - most:,} more")
    if len(parts) < 2:
        return "".join(parts)
    return f"{', '.join(parts[:-1])} and {parts[-1]}"


def counted(number: int, thing: str) -> str:
    """A phrase such as "1 link" or "2,000 links"."""
    if number == 1:
        return f"1 {thing}"
    return f"{number:,} {thing}s"


@contextmanager
def opened(path: Path, limit: int) -> Iterator[BinaryIO]:
    """An ordinary file of at most `limit` bytes. Each refusal inside the block gains the file's name."""
    name = plain(str(path))
    try:
        if "\0" in str(path):
            raise FileNotFoundError
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError("this is a folder. Name a file in it.")
        if not stat.S_ISREG(status.st_mode):
            raise InputError("this is a device or a pipe. Save the data to a file and name that.")
        if status.st_size > limit:
            raise InputError(f"the file has {status.st_size:,} bytes, and the limit is {limit:,}.")
        with path.open("rb") as stream:
            yield stream
    except FileNotFoundError:
        raise InputError(f"{name}: there is no such file. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"{name}: the file cannot be read ({error.strerror or error}).") from None
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _unicode_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Digits, separators and Latin letters leave every other byte of UTF-16 zero.
    start = data[:4096]
    even = start[0::2].count(0)
    odd = start[1::2].count(0)
    if max(even, odd) > max(len(start) // 8, 4 * min(even, odd)):
        if even > odd:
            return "utf-16-be"
        return "utf-16-le"
    return None


def _is_binary(text: str) -> bool:
    return any(each in text for each in _BINARY)  # many times faster than a regular expression


def _western(data: bytes, at_top: bool) -> str:
    """Bytes that are not UTF-8 throughout: Windows-1252, or UTF-8 with some of it pasted in."""
    mixed = data.decode("utf-8", "surrogateescape")
    strays = len(data) - len(mixed.encode("utf-8", "ignore"))
    beyond_ascii = len(mixed) - len(mixed.encode("ascii", "ignore"))
    is_mostly_utf8 = beyond_ascii >= 2 * strays
    text = mixed if is_mostly_utf8 else data.decode("cp1252")
    # No western language has long runs of accented letters, but Cyrillic and East Asian code pages do.
    for run in re.finditer(r"[^\x00-\x7f]{4,}", text):
        is_utf8 = is_mostly_utf8 and len(_STRAY.findall(run[0])) <= 1
        if len(set(run[0])) > 3 and not is_utf8 and not _is_binary(text):
            line = text.count("\n", 0, run.start()) + 1
            where = f"line {line}: " if at_top else ""
            raise InputError(f"{where}{quoted(run[0])} is in an unknown encoding. Save the file as UTF-8.")
    return _STRAY.sub(lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252"), text)


def _decoded(data: bytes, declared: str | None, at_top: bool) -> str:
    try:
        return data.decode()
    except UnicodeError:
        if declared:
            return data.decode(declared)
        return _western(data.removeprefix(codecs.BOM_UTF8), at_top)


def _end_of_whole_lines(data: bytes) -> int:
    """A \\r at the very end does not count, because its \\n may follow."""
    if b"\n" in data:
        return data.rfind(b"\n") + 1
    return data.rstrip(b"\r").rfind(b"\r") + 1


def _with_plain_newlines(text: str) -> str:
    """A line may end in \\r, in \\r\\n or, if it was converted twice, in \\r\\r\\n."""
    if "\r" not in text:
        return text
    *lines, last = text.split("\n")
    trimmed = [line.removesuffix("\r").removesuffix("\r") for line in lines]
    return "\n".join([*trimmed, last]).replace("\r", "\n")


def pieces(stream: BinaryIO, declared: str | None = None) -> Iterator[str]:
    """The text of a file in pieces of whole lines, with \\n as its newline, so that it need not all be in memory.

    `declared` is the encoding that the file itself names. Raises InputError if the file is not text.
    """
    size = stream.seek(0, os.SEEK_END)
    place = stream.seek(0)
    encoding = _unicode_encoding(stream.read(4096))
    wide_decoder = None
    if encoding and encoding != "utf-8":
        wide_decoder = codecs.getincrementaldecoder(encoding)()
    unfinished_line = b""
    while place < size:
        stream.seek(place)  # Another pass over the file may have moved it.
        data = stream.read(max(_PIECE, len(unfinished_line)))
        place += len(data)
        if not data:  # The file has shrunk.
            place = size
        is_last = place >= size
        try:
            if wide_decoder:
                data = wide_decoder.decode(data, is_last).encode()
            data = unfinished_line + data
            end = len(data) if is_last else _end_of_whole_lines(data)
            text = _decoded(data[:end], declared, at_top=place <= _PIECE)
        except (UnicodeError, LookupError):
            raise InputError(_NOT_TEXT) from None
        unfinished_line = data[end:]
        if _is_binary(text):
            raise InputError(_NOT_TEXT)
        progress.reached(place / size)
        yield _with_plain_newlines(text).lstrip("\ufeff").rstrip("\x1a")  # DOS programs end a file with Ctrl-Z.


def read_text(path: Path, limit: int) -> str:
    """The text of a file of at most `limit` bytes, in UTF-8, UTF-16, UTF-32 or Windows-1252."""
    with opened(path, limit) as stream:
        return "".join(pieces(stream))
