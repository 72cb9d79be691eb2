"""The kernels that nearly every run needs, and the order in which spare cores compile them on a first start."""

from __future__ import annotations

from collections.abc import Callable

from engine.loop import driver, events, order_by_events, population, protocol, stimulus
from engine.native import jit
from engine.scenario.scenario import Scenario

# By the fields of the loop that hold them. They are loaded when a current first flows, so a run starts sooner.
STIMULATING: dict[str, Callable[..., float]] = {
    "ask_kernel": stimulus.ask,
    "deliver_kernel": stimulus.deliver,
    "collect_kernel": population.note_current,
    "decide_kernel": protocol.decide,
}


def _is_single(scenario: Scenario) -> bool:
    return bool(scenario["precision"] == "single")


def _advance(scenario: Scenario) -> Callable[..., float]:
    return driver.advance_many if len(scenario.populations) > 1 else driver.advance_one


def time_loop(scenario: Scenario) -> jit.Kernel:
    return jit.kernel(_advance(scenario), "time loop", _is_single(scenario))


def stimulating(scenario: Scenario) -> dict[str, int]:
    """The address of each kernel of STIMULATING."""
    single = _is_single(scenario)
    return {field: jit.kernel(each, "stimulation", single).address for field, each in STIMULATING.items()}


def compile_ahead(scenario: Scenario) -> None:
    """A run asks for the first four in the opposite order, so it meets the other processes half way."""
    wanted = _advance(scenario), order_by_events.measure, order_by_events.survey, events.note_flips
    jit.compile_ahead((*wanted, *STIMULATING.values()), _is_single(scenario))
