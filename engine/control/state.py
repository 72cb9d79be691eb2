"""A controller's named state, from its declaration."""

from __future__ import annotations

import numpy as np

from engine.control.base import Controller
from engine.support.errors import InputError
from engine.support.params import Section


def is_array(declared: object) -> bool:
    """Whether an entry of `Controller.state` stands for several numbers, or else for one."""
    return callable(declared) or np.ndim(declared) > 0  # type: ignore[arg-type]


def starting_state(controller: type[Controller], p: Section, dt: float) -> dict[str, np.ndarray]:
    """What each site holds at switch-on under the settings `p`, as flat arrays. Raises InputError."""
    state = {}
    for name, declared in controller.state.items():
        subject = f"control.{controller.name}: the function that gives its state {name}"
        try:
            start = np.asarray(declared(p, dt) if callable(declared) else declared, float)
        except Exception as error:  # It is the user's code.
            raise InputError(f"{subject} failed with {type(error).__name__}: {error}") from error
        if callable(declared) and start.ndim != 1:
            raise InputError(f"{subject} must return an array of one dimension, such as np.zeros(100).")
        state[name] = start.reshape(-1)
    return state


def state_sizes(controller: type[Controller], p: Section, dt: float) -> dict[str, int]:
    return {name: len(start) for name, start in starting_state(controller, p, dt).items()}
