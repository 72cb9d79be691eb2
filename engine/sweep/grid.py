"""The points of a sweep."""

from __future__ import annotations

import hashlib
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from engine import __version__
from engine.native.fingerprint import file_digest, toolchain
from engine.scenario.parsing import parse_value
from engine.scenario.reading import anchored
from engine.scenario.scenario import Scenario
from engine.simulation.runs.run import last_step
from engine.simulation.stimulation.controller_code import identity
from engine.support import limits
from engine.support.errors import InputError
from engine.support.params import DIGITS, Value, rounded
from engine.support.units import amount_of
from engine.sweep.points import CELL_TABLES, OwnMeasures, Point, varied

COMPANIONS = 200  # combinations of the other axes that are tried before a value is refused


def needs_whole(scenario: Scenario, key: str) -> bool:
    in_steps = scenario.recorded.model.is_map and scenario.schema.declared[key].unit == "time"
    return in_steps or scenario.params[key].kind == "int"


def spaced(start: float, stop: float, count: int, whole: bool) -> list[Value]:
    values = [rounded(value, DIGITS) for value in np.linspace(start, stop, count)]
    if whole:
        return list(dict.fromkeys(round(value) for value in values))
    return [*values]


def _ends(scenario: Scenario, key: str, first: str, last: str) -> list[float]:
    """A range's ends in the key's own unit. `100:180Hz` is refused, because its 100 would not be in Hz."""
    if not (amount_of(first) or amount_of(last)):
        return [float(first), float(last)]
    ends = []
    for text in (first, last):
        if amount := amount_of(text):
            scenario.params[key].check(key, text)
            ends.append(amount.converted(scenario.params[key].unit) or 0.0)
        elif float(text) == 0:
            ends.append(0.0)
        else:
            raise InputError(f"The range of {key} has a unit at one end only. Give {text.strip()} its unit too.")
    return ends


def parse_axis(scenario: Scenario, text: str) -> tuple[str, list[Value], str]:
    """KEY=START:STOP:COUNT or KEY=A,B,C as a key, its values and a note for the user, if there is one."""
    key, equals, spec = (part.strip() for part in text.partition("="))
    form = f"--vary {text}: write KEY=START:STOP:COUNT or KEY=A,B,C."
    if not equals or not spec:
        raise InputError(form)
    scenario[key]  # an unknown key raises
    if ":" not in spec or not scenario.params[key].numeric:
        return key, [parse_value(part) for part in spec.split(",")], ""
    try:
        first, last, number = spec.split(":")
        count = int(number)
        start, stop = _ends(scenario, key, first, last)
    except InputError:
        raise
    except ValueError:
        raise InputError(form) from None
    if not (1 <= count <= limits.SWEEP_RUNS and math.isfinite(stop - start)):
        raise InputError(f"--vary {text}: START and STOP must be finite, and COUNT from 1 to {limits.SWEEP_RUNS:,}.")
    values = spaced(start, stop, count, needs_whole(scenario, key))
    if values == spaced(start, stop, count, whole=False):
        return key, values, ""
    return key, values, f"{key} takes whole numbers, so its range was rounded to {len(values)} of them."


def _chooses_file(scenario: Scenario, key: str) -> bool:
    """Whether a key decides which file is read, or how."""
    if key not in scenario.params or scenario.params[key].kind == "path":
        return True
    projections = scenario.projections.values()
    return any(key in (f"{each.table}.kind", f"{each.table}.pattern", *each.file_keys) for each in projections)


class Grid:
    """Every combination of the axes' values, with each seed. Runs are numbered in C order, seeds last."""

    def __init__(self, scenario: Scenario, axes: Mapping[str, Sequence[Value]], seeds: int = 1) -> None:
        if "seed" in axes:
            raise InputError("The seed is not an axis. Give the first with --seed and their number with --seeds.")
        if "sham" in axes:
            raise InputError("The sham is not an axis. With --sham, every run has its own beside it.")
        if any(key.startswith(CELL_TABLES) and key.endswith((".file", ".text")) for key in axes):
            raise InputError("The equations are not an axis. Sweep each file by itself.")
        if any(f"{each.table}.file" in axes for each in scenario.projections.values() if not each.file_keys):
            raise InputError("A projection's file is not an axis. Sweep each file by itself.")
        if seeds < 1 or not axes or not all(len(values) for values in axes.values()):
            raise InputError("A sweep needs at least one key with at least one value, and at least one seed.")
        self.shape = (*(len(values) for values in axes.values()), seeds)
        if math.prod(self.shape) > limits.SWEEP_RUNS:
            raise InputError(f"The sweep has {math.prod(self.shape):,} runs, and the limit is {limits.SWEEP_RUNS:,}.")
        self.scenario = scenario
        self.seeds = list(range(scenario["seed"], scenario["seed"] + seeds))
        scenario.with_values({"seed": self.seeds[-1]})
        self.axes = {key: self._checked(key, axes) for key in axes}
        self._reads_files = any(_chooses_file(scenario, key) for key in axes)

    def _point_with(self, key: str, value: Value, axes: Mapping[str, Sequence[Value]]) -> Scenario:
        """A valid scenario in which `key` has this value.

        The value may be valid only with certain values of the other axes, so those are tried. If none fits, the error
        for this value alone is raised.
        """
        others = {name: values for name, values in axes.items() if name != key}
        for companions in itertools.islice(itertools.product(*others.values()), COMPANIONS):
            if point := varied(self.scenario, anchored(dict(zip(others, companions, strict=True)) | {key: value})):
                return point
        return self.scenario.with_values(anchored({key: value}))

    def _checked(self, key: str, axes: Mapping[str, Sequence[Value]]) -> list[Value]:
        result = []
        for value in axes[key]:
            point = self._point_with(key, value, axes)
            last_step(point)
            result.append(point[key])
        if len(set(result)) < len(result):
            raise InputError(f"{key} has the same value twice.")
        return result

    def __len__(self) -> int:
        return math.prod(self.shape)

    def changes(self, index: int) -> dict[str, Value]:
        rest, place = divmod(int(index), len(self.seeds))
        chosen: dict[str, Value] = {**dict.fromkeys(self.axes, 0), "seed": self.seeds[place]}
        for key, values in reversed(self.axes.items()):
            rest, place = divmod(rest, len(values))
            chosen[key] = values[place]
        return chosen

    def point(self, index: int) -> Scenario | None:
        return varied(self.scenario, self.changes(index))

    def task(self, index: int, own: OwnMeasures | None = None) -> Point | None:
        """A point for an executor. Its workers may not see this machine's files, so those are read here."""
        if not self._reads_files:
            return Point(self.scenario, self.changes(index), own=own)
        scenario = self.point(index)
        return Point(scenario, {}, own=own) if scenario else None

    def sharing_order(self, workers: int) -> Iterator[int]:
        """The runs in an order that lets them reuse baselines, the uncontrolled runs that several points share.

        Runs with the same baseline come close together, and as many baselines are in use at once as there are workers.
        """
        inner = [axis for axis, key in enumerate(self.axes) if key in self.scenario.schema.late_keys]
        outer = [axis for axis in range(len(self.shape)) if axis not in inner]
        strides = [math.prod(self.shape[axis + 1 :]) for axis in range(len(self.shape))]

        def offsets(axes: list[int]) -> Iterator[int]:
            return map(sum, itertools.product(*(range(0, self.shape[a] * strides[a], strides[a]) for a in axes)))

        groups = offsets(outer)
        while batch := list(itertools.islice(groups, workers)):
            yield from (group + offset for offset in offsets(inner) for group in batch)

    def fingerprint(self) -> str:
        """Changes with anything that would change a number."""
        scenario = self.scenario
        values = {
            key: value for key, value in scenario.values.items() if key != "title" and not key.startswith("about.")
        }
        digest = hashlib.sha256(repr((__version__, values, scenario.events, self.axes, self.seeds)).encode())
        sources = sorted(Path(__file__).parents[1].rglob("*.py"))  # a checkout changes without a new version
        code = [toolchain(), *(file_digest(str(path)) for path in sources), *map(identity, scenario.extra)]
        digest.update(" ".join(code).encode())
        files = [
            scenario.with_values({key: value})
            for key in self.axes
            if scenario.params.get(key) and scenario.params[key].kind == "path"
            for value in self.axes[key]
        ]
        projections = [projection for each in (scenario, *files) for projection in each.projections.values()]
        for links in (each.links for each in projections if each.links):
            digest.update(links.source.tobytes() + links.target.tobytes() + links.weight.tobytes())
            digest.update(b"" if links.length is None else links.length.tobytes())
            digest.update(repr((links.size, links.labels)).encode())
        return digest.hexdigest()
