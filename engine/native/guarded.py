"""A user's function as a kernel that reports its faults: an exception, or a loop that does not end.

The function takes two records. A fault is noted in the second, and from then on the kernel returns NaN at
once. The checks are compiled into these kernels alone, so they cost the engine's own code nothing.
"""

from __future__ import annotations

import ctypes
import hashlib
import pickle
import re
from dataclasses import dataclass
from types import FunctionType
from typing import TYPE_CHECKING

from engine.native import jit, llvm_text
from engine.native.fingerprint import Survey
from engine.native.struct import Struct
from engine.support.errors import InputError

if TYPE_CHECKING:
    from engine.native.copies import Copies

# The faults. Any other value but 0 is the address of numba's record of an exception.
ENDLESS = 1
_UNRECORDED = 2  # an exception of which numba left no record
MOST_TURNS = 50_000_000  # the most iterations that all of the function's loops together may make in one call
_HEAD = f"define double @{jit.ENTRY}(ptr %first, ptr %second) {{"
_NAN = "0x7FF8000000000000"


class UsesRandom(InputError):
    """The function draws from a generator that no scenario's seed decides."""


def _field_number(record: type[Struct], field: str) -> int:
    return list(record.FIELDS).index(field)


def _noting(record: type[Struct], fault: str, tag: str) -> str:
    """LLVM code that notes a fault and its time, and returns. The names of its values start with `tag`."""
    return f"""\
%{tag}.fault = getelementptr i64, ptr %second, i64 {_field_number(record, "fault")}
%{tag}.time = getelementptr i64, ptr %second, i64 {_field_number(record, "time")}
%{tag}.fault_time = getelementptr i64, ptr %second, i64 {_field_number(record, "fault_time")}
store i64 {fault}, ptr %{tag}.fault
%{tag}.now = load double, ptr %{tag}.time
store double %{tag}.now, ptr %{tag}.fault_time
ret double {_NAN}"""


def _entry(symbol: str, record: type[Struct]) -> str:
    """The kernel's entry. It calls `symbol` in numba's own convention, where any status but 0 means an exception."""
    return f"""
{_HEAD}
start:
  %result = alloca double
  %exception = alloca ptr
  store ptr inttoptr (i64 {_UNRECORDED} to ptr), ptr %exception
  %place = getelementptr i64, ptr %second, i64 {_field_number(record, "fault")}
  %before = load i64, ptr %place
  %sound = icmp eq i64 %before, 0
  br i1 %sound, label %ask, label %silent
silent:
  ret double {_NAN}
ask:
  %status = call i32 @"{symbol}"(ptr %result, ptr %exception, ptr %first, ptr %second)
  %fine = icmp eq i32 %status, 0
  br i1 %fine, label %answer, label %raised
answer:
  %value = load double, ptr %result
  ret double %value
raised:
  %address = load i64, ptr %exception
{_noting(record, "%address", "raised")}
}}
"""


@dataclass
class Guarded:
    """A function with the values that its globals have now. `kinds` names its two records."""

    function: FunctionType
    kinds: tuple[str, str]

    def __post_init__(self) -> None:
        self.survey = Survey(self.function, self.kinds)
        self._referred_to: list[Copies] = []  # The machine code holds addresses of their arrays.

    def kernel(self, title: str) -> jit.Kernel:
        """Raises InputError if the function does not compile, and UsesRandom if it would not replay."""
        opaque_addresses = [id(each) for each in self.survey.opaque]
        facts = [*self.survey.facts, str(opaque_addresses), "guarded", *self.kinds]
        return jit.load(title, facts, 2, self._generate, lasting=self._suits_other_processes)

    def _suits_other_processes(self) -> bool:
        return not self.survey.opaque and not self._referred_to

    def identity(self) -> str:
        """A digest that is the same in two processes only if the function computes the same in both."""
        code = ""
        if self.survey.opaque:  # Only the compiled code shows what such an object does.
            with jit.lock:
                text, _ = self._generate()
            code = llvm_text.without_names(text)
        return hashlib.sha256(repr((self.survey.facts, self.kinds, code)).encode()).hexdigest()

    def _generate(self) -> tuple[str, str]:
        from engine.native import frontend
        from engine.native.copies import Copies

        copies = Copies(self.survey, frontend.OPTIONS)
        with frontend.usual_config(), frontend.explaining(self.function):
            copy = copies.function(self.function)
            text, symbol = frontend.translate_checked(copy, self.kinds, self.survey)
        if "numba.dynamic.globals" in text:  # addresses that hold only in this process
            self._referred_to.append(copies)
        record = Struct.BY_NAME[self.kinds[1]]
        text += _entry(symbol.removeprefix("cfunc."), record)
        flattened = str(jit.optimise(text, jit.ENTRY))  # All loops are now in the entry.
        if re.search(r"@numba_get_\w+_random_state", flattened):
            raise UsesRandom(self.function.__qualname__)
        escape = _noting(record, str(ENDLESS), "endless")
        return llvm_text.with_limited_turns(flattened, jit.ENTRY, _HEAD, MOST_TURNS, escape), jit.ENTRY


class _ExceptionRecord(ctypes.Structure):
    """The start of numba's record of an exception."""

    _fields_ = (("pickled", ctypes.c_void_p), ("length", ctypes.c_int32))


def exception_of(fault: int) -> Exception:
    """The exception behind a fault. Numba pickles it into the machine code when it compiles a `raise`."""
    if fault in (ENDLESS, _UNRECORDED):
        return Exception()
    record = _ExceptionRecord.from_address(fault)
    try:
        kind, arguments, *_ = pickle.loads(ctypes.string_at(record.pickled, record.length))
        return kind(*(arguments or ()))
    except Exception:  # The user's own class may not load, or may want other arguments.
        return Exception()
