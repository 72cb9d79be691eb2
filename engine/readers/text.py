"""Text as people save it, and text that is safe to show or to write into a table."""

import codecs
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
    return f'"{plain(text[:most])}{"..." if len(text) > most else ""}"'


def listed(names: Sequence[str], most: int = 12) -> str:
    """Names from a file as a phrase: "a", "b" and "c"."""
    parts = [quoted(name, 80) for name in names[:most]] + [f"{len(names) - most:,} more"] * (len(names) > most)
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def counted(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'s' * (number != 1)}"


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
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > max(len(start) // 8, 4 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _is_binary(text: str) -> bool:
    return any(each in text for each in _BINARY)  # many times faster than a regular expression


def _western(data: bytes, at_top: bool) -> str:
    """Bytes that are not UTF-8 throughout: Windows-1252, or UTF-8 with some of it pasted in."""
    mixed = data.decode("utf-8", "surrogateescape")
    strays = len(data) - len(mixed.encode("utf-8", "ignore"))
    text = data.decode("cp1252") if len(mixed) - len(mixed.encode("ascii", "ignore")) < 2 * strays else mixed
    # No western language has long runs of accented letters, but Cyrillic and East Asian code pages do.
    for run in re.finditer(r"[^\x00-\x7f]{4,}", text):
        if len(set(run[0])) > 3 and (text is not mixed or len(_STRAY.findall(run[0])) > 1) and not _is_binary(text):
            line = text.count("\n", 0, run.start()) + 1
            where = f"line {line}: " if at_top else ""
            raise InputError(f"{where}{quoted(run[0])} is in an unknown encoding. Save the file as UTF-8.")
    return _STRAY.sub(lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252"), text)


def _decoded(data: bytes, declared: str | None, at_top: bool) -> str:
    try:
        return data.decode()
    except UnicodeError:
        return data.decode(declared) if declared else _western(data.removeprefix(codecs.BOM_UTF8), at_top)


def pieces(stream: BinaryIO, declared: str | None = None) -> Iterator[str]:
    """The text of a file in pieces of whole lines, with \\n as its newline, so that it need not all be in memory.

    `declared` is the encoding that the file itself names.
    """
    size, place, rest = stream.seek(0, 2), stream.seek(0), b""
    known = _unicode_encoding(stream.read(4096))
    wide = codecs.getincrementaldecoder(known)() if known and known != "utf-8" else None
    while place < size:
        stream.seek(place)  # another pass over the file may have moved it
        data = stream.read(max(_PIECE, len(rest)))
        place = place + len(data) if data else size
        try:
            data = rest + (wide.decode(data, place >= size).encode() if wide else data)
            end = len(data) if place >= size else data.rfind(b"\n") + 1 or data.rstrip(b"\r").rfind(b"\r") + 1
            text, rest = _decoded(data[:end], declared, at_top=place <= _PIECE), data[end:]
        except (UnicodeError, LookupError):
            raise InputError(_NOT_TEXT) from None
        if _is_binary(text):
            raise InputError(_NOT_TEXT)
        if "\r" in text:
            *lines, last = text.split("\n")
            text = "\n".join([*(each.removesuffix("\r").removesuffix("\r") for each in lines), last]).replace(
                "\r", "\n"
            )
        progress.reached(place / size)
        yield text.lstrip("\ufeff").rstrip("\x1a")  # DOS programs end a file with Ctrl-Z


def read_text(path: Path, limit: int) -> str:
    """The text of a file of at most `limit` bytes, in UTF-8, UTF-16, UTF-32 or Windows-1252."""
    with opened(path, limit) as stream:
        return "".join(pieces(stream))
