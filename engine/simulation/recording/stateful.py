"""What the parts of a run have in common."""

from __future__ import annotations

from typing import Protocol

import numpy as np

State = dict[str, np.ndarray]


class Stateful(Protocol):
    """A part of a run that a snapshot has to hold."""

    def state(self) -> State: ...

    def restore(self, state: State) -> None: ...
