"""The state in which a model's neurons start."""

from __future__ import annotations

import functools
import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from engine.models.base import Model, Start
from engine.stepping.cells import MOST_SUBSTEPS, KernelSpec, Layout
from engine.stepping.recorder import record
from engine.stepping.stepper import Stepper
from engine.support.errors import InputError
from engine.support.params import Section

SETTLING_PERIODS = 2  # A neuron runs for so many usual periods before its states are used,
SAMPLED_PERIODS = 4  # and then for so many more.


def _step_in_isolation(model: type[Model], p: Section) -> float:
    """The model's usual step, divided as far as these settings need."""
    usual = model.scales.dt
    parts = math.ceil(usual / model.longest_step(p, 0.0, 0.0))
    return usual / min(max(parts, 1), MOST_SUBSTEPS)


def _rises(signal: np.ndarray) -> np.ndarray:
    """The places at which a signal reaches the top quarter of its range, having come from the bottom quarter."""
    low, high = signal.min() + np.ptp(signal) * np.array([0.25, 0.75])
    outside = np.flatnonzero((signal < low) | (signal > high))
    is_high = signal[outside] > high
    return outside[1:][is_high[1:] & ~is_high[:-1]]


@functools.lru_cache(maxsize=16)
def _isolated_cycles(model: type[Model], spec: KernelSpec, settings: tuple[tuple[str, object], ...]) -> np.ndarray:
    """The states of one uncoupled neuron over whole cycles, as [step, variable]."""
    p = Section(**dict(settings))
    p.dt = _step_in_isolation(model, p)
    p.coupling = 0.0
    drawn = model.start(p, np.random.default_rng(0), 1).values
    # The traits of these models are deviations from the mean, so they stay 0.
    first_state = {name: value for name, value in drawn.items() if name in model.variables}
    neuron = Stepper(spec, Layout(1, 1, spec.width), first_state)
    neuron.apply(p)
    periods = SETTLING_PERIODS + SAMPLED_PERIODS
    path = record(neuron, model.variables, round(periods * model.scales.period / p.dt))[:, :, 0]
    settled = path[len(path) * SETTLING_PERIODS // periods :]
    if not np.isfinite(settled).all():
        raise InputError(f"With these model settings one of the {model.title} diverges even in isolation.")
    rises = _rises(settled[:, model.variables.index(model.event.variable)])
    if len(rises) < 2:
        return settled
    return settled[rises[0] : rises[-1]]


def first_values(
    model: type[Model], spec: KernelSpec, p: Section, rng: np.random.Generator, size: int
) -> dict[str, ArrayLike]:
    """Each neuron's traits and first state, by name. Raises InputError if a neuron on its own cycle diverges."""
    start: Start = model.start(p, rng, size)
    if not start.on_cycle:
        return dict(start.values)
    cycles = _isolated_cycles(model, replace(spec, single=False), tuple(vars(p).items()))  # type: ignore[arg-type]
    picked = cycles[rng.integers(len(cycles), size=size)]
    return dict(start.values) | dict(zip(model.variables, picked.T, strict=True))
