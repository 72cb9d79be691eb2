"""Compile a kernel once, keep its machine code on disk, and load it in later runs without numba.

Numba's own cache misses edits to inlined helpers, skips closures, fails where nothing is writable and takes 1.4 s to
start. An object file that is named by a hash of everything that went into it has none of these faults.
"""

from __future__ import annotations

import contextlib
import ctypes
import functools
import hashlib
import os
import threading
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from engine.native import fingerprint
from engine.support import folders
from engine.support.storage import replace_file

ENTRY = "kernel"
KEPT_FILES = 400
lock = threading.RLock()
_loaded: dict[str, Kernel] = {}
_listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)


@dataclass(frozen=True)
class Kernel:
    """Machine code. A call takes integers and addresses, and releases the interpreter's lock."""

    address: int
    call: Any
    owner: Any


@contextlib.contextmanager
def reporting(listener: Callable[[str], None]) -> Iterator[None]:
    """Tell `listener` the name of each kernel that this thread has to compile."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@functools.cache
def _llvm() -> tuple[Any, str, str]:
    from llvmlite import binding

    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    try:
        features = binding.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    return binding, binding.get_host_cpu_name(), features


def has_wide_registers() -> bool:
    """Whether this processor computes on 512 bits at a time."""
    return "+avx512f" in _llvm()[2].split(",")


def _machine() -> Any:
    llvm, cpu, features = _llvm()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(cpu=cpu, features=features, opt=3, jit=True)


def optimise(text: str, symbol: str, flat: bool = False) -> Any:
    """A module that exports only `symbol`, as ENTRY. With `flat`, every call that can be inlined is."""
    llvm, machine = _llvm()[0], _machine()
    module = llvm.parse_assembly(text)
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    for value in (*module.functions, *module.global_variables):
        if value.name == symbol:
            value.name = ENTRY
        elif not value.is_declaration:
            value.linkage = "internal"
            if flat and value.is_function and not any(b"noinline" in each for each in value.attributes):
                value.add_function_attribute("alwaysinline")
    options = llvm.create_pipeline_tuning_options(speed_level=3)
    options.loop_vectorization = True
    builder = llvm.create_pass_builder(machine, options)
    builder.getModulePassManager().run(module, builder)
    return module


def assembly(text: str, symbol: str) -> str:
    return str(_machine().emit_assembly(optimise(text, symbol)))


def _stands_alone(module: Any) -> bool:
    needs = [each.name for each in (*module.functions, *module.global_variables) if each.is_declaration]
    return all(name.startswith("llvm.") or hasattr(ctypes.CDLL(None), name) for name in needs)


def _read(path: Path) -> bytes | None:
    try:
        data = path.read_bytes()
    except OSError:
        return None
    return data[32:] if hashlib.sha256(data[32:]).digest() == data[:32] else None


def _write(path: Path, code: bytes) -> None:
    with contextlib.suppress(OSError):  # without a cache, the next start compiles again
        path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        with replace_file(path) as draft:
            draft.write_bytes(hashlib.sha256(code).digest() + code)
        for old in sorted(path.parent.glob("*.o"), key=os.path.getmtime)[:-KEPT_FILES]:
            old.unlink()


def load(
    title: str,
    facts: list[str],
    arity: int,
    generate: Callable[[], tuple[str, str]],
    lasting: Callable[[], bool] = lambda: True,
) -> Kernel:
    """The kernel that `facts` describe. `generate` gives its LLVM text and symbol when it is not cached.

    `lasting` says whether the code holds beyond this process. The kernel keeps `generate` and its data alive.
    """
    with lock:
        llvm, cpu, features = _llvm()
        key = fingerprint.digest([*facts, cpu, features, str(llvm.llvm_version_info)])
        if key not in _loaded:
            path = folders.cache() / f"{key}.o"
            code = _read(path) if lasting() else None
            if code is None:
                if listener := _listener.get():
                    listener(title)
                module = optimise(*generate())
                code = _machine().emit_object(module)
                if lasting() and _stands_alone(module):
                    _write(path, code)
            owner = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine())
            owner.add_object_file(llvm.ObjectFileRef.from_data(code))
            owner.finalize_object()
            address = owner.get_function_address(ENTRY)
            function = ctypes.CFUNCTYPE(ctypes.c_double, *[ctypes.c_int64] * arity)(address)
            _loaded[key] = Kernel(address, function, (owner, generate))
        return _loaded[key]


@functools.cache
def kernel(function: Any, title: str, single: bool = False, kinds: tuple[str, ...] = ()) -> Kernel:
    """Compile one of the product's own functions. The types of its arguments are its annotations, or `kinds`."""
    names = list(kinds or [kind for name, kind in function.__annotations__.items() if name != "return"])
    survey = fingerprint.Survey(function, names)

    def generate() -> tuple[str, str]:
        from engine.native import frontend

        return frontend.translate(function, names, survey, single)

    facts = [*survey.facts, str(list(map(id, survey.opaque))), str(names), str(single)]
    return load(title, facts, len(names), generate, lambda: not survey.opaque)
