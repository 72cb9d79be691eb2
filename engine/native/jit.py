"""Compile a kernel once, keep its machine code on disk, and load it in later runs without numba.

Numba's own cache misses edits to inlined helpers, skips closures, fails where nothing is writable and takes 1.4 s to
start. An object file that is named by a hash of everything that went into it has none of these faults.
"""

from __future__ import annotations

import atexit
import contextlib
import ctypes
import functools
import gc
import importlib
import os
import subprocess
import threading
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

from engine.native import fingerprint, kernel_files
from engine.support.cores import allowed_cores
from engine.support.interpreters import python_command

ENTRY = "kernel"  # the one symbol that each object file exports
MOST_COMPILERS = 3  # further processes on a first start; the longest kernel takes as long as the others then do
lock = threading.RLock()  # LLVM and numba serve one thread at a time.
_loaded: dict[str, Kernel] = {}
_begun: set[str] = set()  # the keys of the kernels with which `compile_ahead` has begun
_listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)


@dataclass(frozen=True)
class Kernel:
    """Machine code. A call takes integers and addresses, and releases the interpreter's lock."""

    address: int  # for other kernels to call
    call: Any  # for Python to call; it returns a float
    owner: Any  # whatever must stay alive for the address to hold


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
    """llvmlite's binding, the name of this processor, and its features."""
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


def _target_machine() -> Any:
    llvm, cpu, features = _llvm()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(cpu=cpu, features=features, opt=3, jit=True)


def optimise(text: str, symbol: str) -> Any:
    """A module that exports only `symbol`, as ENTRY. Every call is inlined, unless its function is kept apart."""
    llvm = _llvm()[0]
    machine = _target_machine()
    module = llvm.parse_assembly(text)
    module.triple = machine.triple
    module.data_layout = str(machine.target_data)
    for value in (*module.functions, *module.global_variables):
        if value.name == symbol:
            value.name = ENTRY
            value.linkage = "external"
        elif not value.is_declaration:
            value.linkage = "internal"
            if value.is_function and not any(b"noinline" in each for each in value.attributes):
                value.add_function_attribute("alwaysinline")
    options = llvm.create_pipeline_tuning_options(speed_level=3)
    options.loop_vectorization = True
    builder = llvm.create_pass_builder(machine, options)
    builder.getModulePassManager().run(module, builder)
    return module


def assembly(text: str, symbol: str) -> str:
    return str(_target_machine().emit_assembly(optimise(text, symbol)))


def _stands_alone(module: Any) -> bool:
    """Whether a process without numba can load it: it calls only LLVM's intrinsics and the C library."""
    needs = [each.name for each in (*module.functions, *module.global_variables) if each.is_declaration]
    return all(name.startswith("llvm.") or hasattr(ctypes.CDLL(None), name) for name in needs)


def _key(facts: list[str]) -> str:
    llvm, cpu, features = _llvm()
    return fingerprint.digest([*facts, cpu, features, str(llvm.llvm_version_info)])


@contextlib.contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Compiling makes a great many objects, which the collector would look through again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _machine_code(title: str, key: str, generate: Callable[[], tuple[str, str]], lasting: Callable[[], bool]) -> bytes:
    """An object file: from the cache, from another process that is compiling it, or compiled here."""
    code = kernel_files.read(key) if lasting() else None
    listener = _listener.get()
    if code is None and listener:
        listener(title)
    if code is not None:
        return code
    with kernel_files.claimed(key):
        if lasting() and (code := kernel_files.read(key)):  # Another process may have written it during the waits.
            return code
        with _without_garbage_collection():
            module = optimise(*generate())
        code = bytes(_target_machine().emit_object(module))
        if lasting() and _stands_alone(module):
            kernel_files.write(key, code)
        return code


def load(
    title: str,
    facts: list[str],
    arity: int,
    generate: Callable[[], tuple[str, str]],
    lasting: Callable[[], bool] = lambda: True,
) -> Kernel:
    """The kernel that `facts` describe. `generate` gives its LLVM text and symbol when it is not cached.

    `facts` are all that decides the code, and their digest names it. `title` is shown while it compiles, and `arity` is
    its number of arguments. `lasting` says whether the code holds beyond this process. It is asked again after
    `generate`, which may find that it does not. The kernel keeps `generate` and its data alive.
    """
    with lock:
        key = _key(facts)
        if key not in _loaded:
            llvm = _llvm()[0]
            code = _machine_code(title, key, generate, lasting)
            owner = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _target_machine())
            owner.add_object_file(llvm.ObjectFileRef.from_data(code))
            owner.finalize_object()
            address = owner.get_function_address(ENTRY)
            function = ctypes.CFUNCTYPE(ctypes.c_double, *[ctypes.c_int64] * arity)(address)
            _loaded[key] = Kernel(address, function, (owner, generate))
        return _loaded[key]


class _Source:
    """One of the product's own functions, with all that decides its machine code."""

    def __init__(self, function: Any, single: bool, kinds: tuple[str, ...]) -> None:
        self._function = function
        self._single = single
        self.kinds = list(kinds or [kind for name, kind in function.__annotations__.items() if name != "return"])
        self._survey = fingerprint.Survey(function, self.kinds)
        opaque_addresses = [id(each) for each in self._survey.opaque]  # No facts describe these objects.
        self.facts = [*self._survey.facts, str(opaque_addresses), str(self.kinds), str(single)]

    def generate(self) -> tuple[str, str]:
        from engine.native import frontend

        return frontend.translate(self._function, self.kinds, self._survey, self._single)

    def is_lasting(self) -> bool:
        return not self._survey.opaque


_source = functools.cache(_Source)


@functools.cache
def kernel(function: Any, title: str, single: bool = False, kinds: tuple[str, ...] = ()) -> Kernel:
    """Compile one of the product's own functions. The types of its arguments are its annotations, or `kinds`.

    With `single`, its `Reals` are float32.
    """
    source = _source(function, single, kinds)
    return load(title, source.facts, len(source.kinds), source.generate, source.is_lasting)


@functools.cache
def compile_ahead(functions: tuple[Any, ...], single: bool) -> None:
    """If the first of some of the engine's functions is not in the cache, have spare cores compile them all, in order.

    Numba uses one core, so that takes processes. `kernel` waits for a function that one of them is compiling, and
    compiles any other itself.
    """
    processes = min(allowed_cores() - 1, MOST_COMPILERS)
    with lock:
        key = _key(_source(functions[0], single, ()).facts)
        if key in _loaded or key in _begun or kernel_files.exists(key):
            return
        _begun.add(key)
    for first in range(processes):
        names = [(each.__module__, each.__name__) for each in functions[first::processes]]
        command = python_command(f"from {__name__} import _compile_and_exit as main; main({names}, {single})")
        quiet = subprocess.DEVNULL
        with contextlib.suppress(OSError):
            process = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet)
            threading.Thread(target=process.wait, daemon=True).start()  # It would stay as a zombie.
            atexit.register(process.kill)


def _compile_and_exit(names: list[tuple[str, str]], single: bool) -> None:
    """`names` holds each function's module and name."""
    gc.disable()
    for module, name in names:
        kernel(getattr(importlib.import_module(module), name), "", single)
    os._exit(0)
