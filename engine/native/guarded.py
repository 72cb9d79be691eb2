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

from engine.native import jit
from engine.native.fingerprint import Survey
from engine.native.struct import Struct
from engine.support.errors import InputError

ENDLESS = 1  # any other fault is the address of numba's record of an exception
MOST_TURNS = 50_000_000  # the most iterations that all of the function's loops together may make in one call
_NAME = r'(?:"[^"]*"|[\w.$-]+)'
_HEAD = f"define double @{jit.ENTRY}(ptr %first, ptr %second) {{"
_NAN = "0x7FF8000000000000"


class UsesRandom(InputError):
    """The function draws from a generator that no scenario's seed decides."""


def _noting(record: type[Struct], fault: str, tag: str) -> str:
    """LLVM code that notes a fault and its time, and returns."""
    places = {name: list(record.FIELDS).index(name) for name in ("fault", "time", "fault_time")}
    lines = [f"%{tag}.{name} = getelementptr i64, ptr %second, i64 {place}" for name, place in places.items()]
    lines += [f"store i64 {fault}, ptr %{tag}.fault", f"%{tag}.now = load double, ptr %{tag}.time"]
    return "\n".join([*lines, f"store double %{tag}.now, ptr %{tag}.fault_time", f"ret double {_NAN}"])


def _entry(symbol: str, record: type[Struct]) -> str:
    """A caller in numba's own convention, where a status of 0 means that no exception was raised."""
    return f"""
{_HEAD}
start:
  %result = alloca double
  %exception = alloca ptr
  store ptr inttoptr (i64 2 to ptr), ptr %exception
  %place = getelementptr i64, ptr %second, i64 {list(record.FIELDS).index("fault")}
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


def _count_turns(text: str, escape: str) -> str:
    """Count the iterations of the entry function's loops, and run `escape` when there are too many.

    Every loop has a branch back to the same block or to an earlier one. Each block that such a branch leads to is split
    after its phi instructions, and the counter goes in between. The function loses the attributes that LLVM deduced for
    it, such as that it never returns.
    """
    found = re.search(rf"^define [^\n]*@{jit.ENTRY}\([^\n]*\n(.*?)^}}", text, re.MULTILINE | re.DOTALL)
    assert found
    parts = re.split(rf"^({_NAME}):.*\n", found[1], flags=re.MULTILINE)
    blocks = dict(zip(parts[1::2], parts[2::2], strict=True))
    order = {label: place for place, label in enumerate(blocks)}
    jumps = [(label, target) for label, code in blocks.items() for target in re.findall(rf"label %({_NAME})", code)]
    heads = {target: f"turn.{order[target]}" for label, target in jumps if order[target] <= order[label]}
    lines = [_HEAD]
    for label, code in blocks.items():
        phis = [line for line in code.splitlines() if " = phi " in line]
        lines.append(f"{label}:")
        lines += [re.sub(rf"%({_NAME}) \]", lambda m: f"%{heads.get(m[1], m[1])} ]", line) for line in phis]
        if order[label] == 0:
            lines += ["%turns = alloca i64", f"store i64 {MOST_TURNS}, ptr %turns"]
        if rest := heads.get(label):
            lines += [f"%{rest}.had = load i64, ptr %turns", f"%{rest}.left = sub i64 %{rest}.had, 1"]
            lines += [f"store i64 %{rest}.left, ptr %turns", f"%{rest}.over = icmp eq i64 %{rest}.left, 0"]
            lines += [f"br i1 %{rest}.over, label %endless, label %{rest}", f"{rest}:"]
        lines += code.splitlines()[len(phis) :]
    return "\n".join([text[: found.start()], *lines, "endless:", escape, "}", text[found.end() :]])


def _without_names(text: str) -> str:
    """LLVM code with numbers for the names that numba makes up anew in each process."""
    declared, numbers = set(re.findall(rf"^declare [^@]*(@{_NAME})", text, re.MULTILINE)), {"": 0}

    def number(name: re.Match[str]) -> str:
        kept = name[0] in declared or name[0].startswith('c"')
        return name[0] if kept else f"%{numbers.setdefault(name[0], len(numbers))}"

    text = re.sub(r"^(;|!|source_filename).*", "", text, flags=re.MULTILINE)
    text = re.sub(rf"^({_NAME}):.*", r"%\1:", text, flags=re.MULTILINE)
    return re.sub(rf'c"[^"]*"|[%@]{_NAME}', number, text)


@dataclass
class Guarded:
    """A function with the values that its globals have now. `kinds` names its two records."""

    function: FunctionType
    kinds: tuple[str, str]

    def __post_init__(self) -> None:
        self.survey = Survey(self.function, self.kinds)
        self.facts = [*self.survey.facts, str(list(map(id, self.survey.opaque))), "guarded", *self.kinds]
        self._kept: list[object] = []

    def kernel(self, title: str) -> jit.Kernel:
        return jit.load(title, self.facts, 2, self._generate, lasting=lambda: not (self.survey.opaque or self._kept))

    def identity(self) -> str:
        """A digest that is the same in two processes only if the function computes the same in both."""
        with jit.lock:
            code = _without_names(self._generate()[0]) if self.survey.opaque else ""
        return hashlib.sha256(repr((self.survey.facts, self.kinds, code)).encode()).hexdigest()

    def _generate(self) -> tuple[str, str]:
        from engine.native import frontend
        from engine.native.copies import Copies

        copies, record = Copies(self.survey, frontend.OPTIONS), Struct.BY_NAME[self.kinds[1]]
        with frontend.explaining(self.function):
            copy = copies.function(self.function)
            text, symbol = frontend.translate_checked(copy, self.kinds, self.survey)
        if "numba.dynamic.globals" in text:  # addresses that hold only in this process
            self._kept.append(copies)
        text = str(jit.optimise(text + _entry(symbol.removeprefix("cfunc."), record), jit.ENTRY, flat=True))
        if re.search(r"@numba_get_\w+_random_state", text):
            raise UsesRandom(self.function.__qualname__)
        return _count_turns(text, _noting(record, str(ENDLESS), "endless")), jit.ENTRY


class _Raised(ctypes.Structure):
    _fields_ = (("pickled", ctypes.c_void_p), ("length", ctypes.c_int32))


def exception_of(fault: int) -> Exception:
    """The exception behind a fault. Numba pickles it into the machine code when it compiles a `raise`."""
    if fault > 2:
        raised = _Raised.from_address(fault)
        try:
            kind, arguments, *_ = pickle.loads(ctypes.string_at(raised.pickled, raised.length))
            return kind(*arguments or ())
        except Exception:  # the user's own class may not load, or may want other arguments
            pass
    return Exception()
