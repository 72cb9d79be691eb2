"""The state in which a model's neurons start."""

from __future__ import annotations

import functools
import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from engine.models.base import Model, Start
from engine.stepping.cells import MOST_SUBSTEPS, Design, Layout
from engine.stepping.population import Population
from engine.stepping.recorder import record
from engine.support.errors import InputError
from engine.support.params import Section


@functools.lru_cache(maxsize=16)
def _isolated_cycles(model: type[Model], design: Design, settings: tuple[tuple[str, object], ...]) -> np.ndarray:
    """States of one uncoupled neuron, step by step over whole cycles."""
    p, usual = Section(**dict(settings)), model.scales
    p.coupling, p.dt = 0.0, usual.dt / min(math.ceil(usual.dt / model.longest_step(p, 0.0, 0.0)) or 1, MOST_SUBSTEPS)
    drawn = model.start(p, np.random.default_rng(0), 1).values
    # The traits of these models are deviations from the mean, so they stay 0.
    one = Population(design, Layout(1, 1, design.width), {k: v for k, v in drawn.items() if k in model.variables})
    one.tune(p)
    path = record(one, model.variables, round(6 * usual.period / p.dt))[:, :, 0]
    settled = path[len(path) // 3 :]
    if not np.isfinite(settled).all():
        raise InputError(f"With these model settings one of the {model.title} diverges even in isolation.")
    signal = settled[:, model.variables.index(model.event.variable)]
    low, high = signal.min() + np.ptp(signal) * np.array([0.25, 0.75])
    outside = np.flatnonzero((signal < low) | (signal > high))
    rises = outside[1:][np.diff((signal[outside] > high).astype(int)) > 0]
    return settled[rises[0] : rises[-1]] if len(rises) > 1 else settled


def first_values(
    model: type[Model], design: Design, p: Section, rng: np.random.Generator, size: int
) -> dict[str, ArrayLike]:
    """Each neuron's traits and first state."""
    start: Start = model.start(p, rng, size)
    if not start.on_cycle:
        return dict(start.values)
    cycles = _isolated_cycles(model, replace(design, single=False), tuple(vars(p).items()))  # type: ignore[arg-type]
    picked = cycles[rng.integers(len(cycles), size=size)]
    return dict(start.values) | dict(zip(model.variables, picked.T, strict=True))
