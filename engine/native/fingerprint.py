"""Everything that a compiled function depends on, and a name that changes when any of it does."""

from __future__ import annotations

import functools
import hashlib
import sys
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

import numpy as np

from engine.native.struct import Struct


@functools.cache
def file_digest(path: str) -> str:
    try:
        return hashlib.sha256(Path(path).read_bytes()).hexdigest()
    except OSError:
        return ""


def source_of(thing: Any) -> str:
    """A digest of the file that defines a function or a class."""
    return file_digest(getattr(sys.modules.get(thing.__module__), "__file__", None) or "")


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _describe(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return hashlib.sha256(value.tobytes()).hexdigest()
    return repr(value) if isinstance(value, int | float | str | tuple | np.generic) else ""


def dependencies(function: Any, kinds: list[str]) -> tuple[list[Any], list[str]]:
    """The helpers that a function reaches, and facts about their code, constants and records."""
    helpers: list[Any] = []
    facts: list[str] = []
    records: set[str] = set()

    def visit_record(kind: str) -> None:
        name = kind.removeprefix("list[").removesuffix("]")
        if name in Struct.BY_NAME and name not in records:
            records.add(name)
            record = Struct.BY_NAME[name]
            facts.append(f"{name} {record.FIELDS}")
            for field in record.FIELDS.values():
                visit_record(field)
            for member in vars(record).values():
                visit_value(member)

    def visit_value(value: Any) -> None:
        if isinstance(value, FunctionType) and value not in helpers:
            # A user's controller may call plain functions that stand beside it.
            beside = value.__module__ == function.__module__ and "." not in value.__qualname__
            if getattr(value, "is_compiled", False) or beside:
                helpers.append(value)
                visit_function(value)

    def visit_function(each: Any) -> None:
        used = [cell.cell_contents for cell in each.__closure__ or ()]
        for code in _codes(each.__code__):
            constants = [constant for constant in code.co_consts if not isinstance(constant, CodeType)]
            facts.append(f"{code.co_code.hex()} {code.co_names} {constants} {each.__defaults__}")
            used += [each.__globals__[name] for name in code.co_names if name in each.__globals__]
        for value in used:
            facts.append(_describe(value))
            visit_value(value)

    for kind in kinds:
        visit_record(kind)
    visit_function(function)
    return helpers, facts


def digest(facts: list[str]) -> str:
    """Covers the facts, and the compiler that is in this folder."""
    own = [file_digest(str(path)) for path in sorted(Path(__file__).parent.glob("*.py"))]
    return hashlib.sha256("\n".join([*own, *facts]).encode()).hexdigest()[:32]
