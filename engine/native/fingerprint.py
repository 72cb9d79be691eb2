"""Everything that a compiled function depends on, and a name that changes when any of it does."""

from __future__ import annotations

import dis
import functools
import hashlib
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from engine.native.struct import Struct

# What numba makes of these packages' functions depends only on the versions in `toolchain`.
LIBRARIES = {"builtins", "cmath", "math", "numba", "numpy", "operator", "_operator", "random"}
PLAIN = (type(None), type(...), bool, int, float, complex, str, bytes, slice, range)


@functools.cache
def file_digest(path: str) -> str:
    try:
        return hashlib.sha256(Path(path).read_bytes()).hexdigest()
    except OSError:
        return ""


@functools.cache
def toolchain() -> str:
    """The versions of all that turns Python into machine code. Finding them does not import numba."""
    from importlib.metadata import version

    import llvmlite

    python = ".".join(map(str, sys.version_info[:2]))
    return f"Python {python}, numba {version('numba')}, llvmlite {llvmlite.__version__}, NumPy {np.__version__}"


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _package(value: object) -> str:
    name = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", None)
    return str(name).partition(".")[0]


def _home(function: FunctionType) -> str:
    """The name under which the module that defines a function was imported."""
    return str(function.__globals__.get("__name__"))


def is_engines(function: FunctionType) -> bool:
    return _home(function).startswith("engine.")


def is_njit(value: object) -> bool:
    return type(value).__name__ == "CPUDispatcher"


def globals_used(function: FunctionType) -> dict[str, object]:
    """The globals that a function reads, by name.

    Only the bytecode tells a global from an attribute of the same name. The engine's own code has no such clashes, so
    its list of names is enough.
    """
    codes = list(_codes(function.__code__))
    if is_engines(function):
        names = [name for code in codes for name in code.co_names]
    else:
        names = [each.argval for code in codes for each in dis.get_instructions(code) if each.opname == "LOAD_GLOBAL"]
    return {name: function.__globals__[name] for name in names if name in function.__globals__}


def _is_overloaded(function: object) -> bool:
    """Whether someone has given numba other code to compile in this function's place."""
    templates = sys.modules.get("numba.core.typing.templates")
    if not templates:
        return False
    kinds = [kind for known, kind in templates.builtin_registry.globals if known is function]
    makers = [getattr(each, "_overload_func", None) for kind in kinds for each in getattr(kind, "templates", ())]
    return any(maker and not maker.__code__.co_filename.startswith(_numba_folder()) for maker in makers)


def _numba_folder() -> str:
    return str(sys.modules["numba"].__path__[0])


class Survey:
    """Everything that a function uses: code, constants, arrays and records, in its own module and in others.

    Two surveys with equal `facts` give equal machine code, unless they list something as `opaque`. The facts say
    nothing about an opaque object, and only compiling shows what numba makes of it.
    """

    def __init__(self, function: Any, kinds: Iterable[str] = ()) -> None:
        self.facts: list[str] = []
        self.functions: list[FunctionType] = []
        self.modules: dict[ModuleType, set[str]] = {}  # each with the attributes that the code may read
        self.opaque: list[object] = []
        self._records: set[str] = set()
        self._names: set[str] = set()
        for kind in kinds:
            self._record(kind)
        self._value(function)
        while self._read_modules():
            pass

    def _record(self, kind: str) -> None:
        name = kind.removeprefix("list[").removesuffix("]")
        if name in Struct.BY_NAME and name not in self._records:
            self._records.add(name)
            record = Struct.BY_NAME[name]
            self.facts.append(f"{name} {record.FIELDS} {record.LENGTHS} {record.NAMES}")
            for field in record.FIELDS.values():
                self._record(field)
            for member in (member for each in record.__mro__ for member in vars(each).values()):
                if getattr(member, "is_compiled", False):
                    self._function(member)

    def _function(self, function: FunctionType) -> None:
        if function in self.functions:
            self.facts.append(f"function {self.functions.index(function)}")
            return
        self.functions.append(function)
        for code in _codes(function.__code__):
            self.facts.append(f"{code.co_code.hex()} {code.co_exceptiontable.hex()} {code.co_names}")
            self.facts.append(f"{code.co_argcount} {code.co_varnames}")
            constants = tuple(each for each in code.co_consts if not isinstance(each, CodeType))
            self._names.update(code.co_names, (each for each in constants if isinstance(each, str)))
            self._value(constants)
        self._value((function.__defaults__, tuple((function.__kwdefaults__ or {}).items())))
        self._value(tuple(cell.cell_contents for cell in function.__closure__ or ()))
        self._value(tuple(globals_used(function).items()))

    def _read_modules(self) -> bool:
        """A module can be passed around, so any name in any of the code counts as read from it."""
        before = len(self.facts)
        for module, read in list(self.modules.items()):
            for name in sorted((self._names & vars(module).keys()) - read):
                read.add(name)
                self._value((name, vars(module)[name]))
        return len(self.facts) > before

    def _value(self, value: Any) -> None:
        note = self.facts.append
        if type(value) in PLAIN:
            note(repr(value))
        elif isinstance(value, tuple | frozenset):
            note(f"{len(value)} items {getattr(value, '_fields', '')}")
            for item in value if isinstance(value, tuple) else sorted(value, key=repr):
                self._value(item)
        elif isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
            note(f"{type(value).__name__} {value.dtype} {value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}")
        elif isinstance(value, ModuleType):
            note(f"module {value.__name__}")
            if _package(value) not in LIBRARIES:
                self.modules.setdefault(value, set())
                if "__getattr__" in vars(value):
                    self._opaque(value)
        elif is_njit(value):
            options = {
                key: sorted(each) if isinstance(each, set) else each for key, each in value.targetoptions.items()
            }
            note(f"njit {sorted(options.items())} {value.locals} {value._can_compile or value.nopython_signatures}")
            self._function(value.py_func)
        elif isinstance(value, FunctionType) and is_engines(value):
            note(value.__qualname__)  # the primitives are covered by `digest`
            if _home(value) != "engine.native.primitives" or hasattr(value, "is_compiled"):
                self._function(value)
        elif _is_overloaded(value):
            self._opaque(value)
        elif isinstance(value, type) and issubclass(value, BaseException | Struct):
            note(value.__qualname__)
        elif _is_librarys(value):
            note(f"{_package(value)} {getattr(value, '__name__', value)}")
        elif isinstance(value, FunctionType):
            self._function(value)
        else:
            self._opaque(value)

    def _opaque(self, value: object) -> None:
        self.opaque.append(value)
        self.facts.append("opaque")


def _is_librarys(value: object) -> bool:
    """Whether one of the libraries offers this very object under its name."""
    name = str(getattr(value, "__name__", value if _package(type(value)) == "numba" else ""))
    home = sys.modules.get(getattr(value, "__module__", "numpy")) or np
    return _package(home) in LIBRARIES and any(vars(each).get(name) is value for each in (home, np))


@functools.cache
def _own_digests() -> tuple[str, ...]:
    return tuple(file_digest(str(path)) for path in sorted(Path(__file__).parent.glob("*.py")))


def digest(facts: Iterable[str]) -> str:
    """A hash of the facts, of the source files in this folder, and of the versions of the libraries that they use."""
    return hashlib.sha256("\n".join([toolchain(), *_own_digests(), *facts]).encode()).hexdigest()[:32]
