"""Writing files so that a failure loses nothing."""

import contextlib
import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from engine.support.errors import InputError


def _name_once(draft: Path, path: Path) -> None:
    """Give a draft its name, or raise FileExistsError. Of two commands that try at once, only one succeeds."""
    try:
        os.link(draft, path)
    except FileExistsError:
        raise
    except OSError:  # some file systems have no hard links
        path.touch(exist_ok=False)
        draft.replace(path)


@contextlib.contextmanager
def replace_file(path: Path, overwrite: bool = True) -> Iterator[Path]:
    """A draft to write to. It takes the place of `path` only once it is whole and on the disk."""
    draft = path.with_name(f".{os.urandom(4).hex()}.draft{path.suffix}")
    try:
        yield draft
        with draft.open("rb") as file:
            os.fsync(file.fileno())
        if overwrite:
            draft.replace(path)
        else:
            _name_once(draft, path)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


@contextlib.contextmanager
def writing(path: Path, overwrite: bool = True) -> Iterator[Path]:
    """`replace_file` for a file that the user asked for: a failure becomes a message.

    A command passes its --force as `overwrite`, because the file may have appeared since `check_output`. It can
    hand the draft to any function that writes a file.
    """
    try:
        with replace_file(path, overwrite) as draft:
            try:
                yield draft
            except InputError as error:
                raise InputError(str(error).replace(str(draft), str(path))) from error
    except FileExistsError:
        raise _exists(path) from None
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from error


def _exists(path: Path) -> InputError:
    return InputError(f"{path} exists. Choose another name, or replace it with --force.")


def check_output(path: Path, suffixes: Sequence[str], overwrite: bool) -> None:
    """Refuse, before any work is done, an output that could not or should not be written."""
    if path.suffix.lower() not in suffixes:
        raise InputError(f"Cannot write {path}: the name must end in {' or '.join(suffixes)}.")
    if os.path.isdir(path):
        raise InputError(f"Cannot write {path}: it is a folder.")
    if os.path.lexists(path) and not overwrite:
        raise _exists(path)
    if not os.path.isdir(path.parent):
        raise InputError(f"Cannot write {path}: there is no folder {path.parent}.")
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"Cannot write {path}: the folder is read-only.")


def unused(path: Path) -> Path:
    """`path`, or the same with a number if that is taken."""
    candidate = path
    number = 1
    while candidate.exists():
        number += 1
        candidate = path.with_stem(f"{path.stem}-{number}")
    return candidate
