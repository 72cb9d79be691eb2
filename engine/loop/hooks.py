"""How the time loop reaches the compiled parts of a run's inputs and observers, without knowing what they are."""

from __future__ import annotations

from collections.abc import Callable

from engine.native import jit
from engine.native.primitives import call, compiled
from engine.native.struct import Floats, Struct


class Hook(Struct):
    """A kernel(record, step) that is called at the start of every so many steps, once the field is measured."""

    kernel: int
    record: int
    every: int
    due: int  # the step of the next call

    def start_at(self, step: int) -> None:
        self.due = step + -step % self.every


def hook(kernel: Callable[..., float], title: str, record: Struct, every: int = 1, single: bool = False) -> Hook:
    """Have the loop call `kernel(record, step)` every so many steps. `single` is the precision of the neurons."""
    return Hook(kernel=jit.kernel(kernel, title, single).address, record=record.address, every=every)


class Readout(Struct):
    """Numbers that another part keeps up to date. Each becomes a column of the trace."""

    values: Floats
    count: int


@compiled
def call_if_due(hook: Hook, step: int) -> None:
    if step == hook.due:
        hook.due += hook.every
        call(hook.kernel, hook.record, step)
