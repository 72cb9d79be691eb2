"""The measured values behind the published table, kept apart from its verdicts and its wording."""

from __future__ import annotations

import hashlib
import json
from dataclasses import asdict, dataclass
from pathlib import Path

from engine.reproduce.queries import Query
from engine.reproduce.recipes import Claim, Recipe, dataset_of
from engine.reproduce.spreads import Spread
from engine.support.errors import InputError
from engine.support.storage import writing


@dataclass(frozen=True)
class Measurement:
    """`code` is a digest of the engine that computed it, since a checkout changes without a new version."""

    figure: str
    query: str
    spread: Spread
    code: str


def _definition(recipe: Recipe, query: Query) -> list[object]:
    """A query with all that it reads written out."""
    parts: list[object] = [query.text]
    for name in query.names:
        if name in recipe.named:
            parts.append(_definition(recipe, recipe.named[name]))
        else:
            parts.append(recipe.data[dataset_of(name)].identity)
    return parts


def key_of(recipe: Recipe, claim: Claim, query: Query) -> str:
    """It changes with the statistic, the runs and the seeds, but not with the tolerance or any wording."""
    facts = (recipe.entry.name, claim.pool, [_definition(recipe, each) for each in claim.with_among(query)])
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]


class Store:
    """A file with one measurement to a line. Each change is written at once."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.measurements: dict[str, Measurement] = {}
        self._asked: set[str] = set()
        lines = path.read_text(encoding="utf-8").splitlines() if path.exists() else []
        for fields in map(json.loads, lines):
            key = fields.pop("key")
            spread = Spread(**fields.pop("spread"))
            self.measurements[key] = Measurement(spread=spread, **fields)

    def look_up(self, recipe: Recipe, claim: Claim, query: Query) -> Spread:
        """Raises InputError if the value was never computed, or if its recipe has changed since."""
        key = key_of(recipe, claim, query)
        if key not in self.measurements:
            raise InputError(f"{recipe.entry.name} has no value for `{query.text}`. Run `make claims ARGS=--missing`.")
        self._asked.add(key)
        return self.measurements[key].spread

    def add(self, key: str, measurement: Measurement) -> None:
        self.measurements[key] = measurement
        self._save()

    def drop_unasked(self) -> None:
        """Forget the values that were not looked up."""
        self.measurements = {key: each for key, each in self.measurements.items() if key in self._asked}
        self._save()

    def _save(self) -> None:
        ordered = sorted(self.measurements.items(), key=lambda item: (item[1].figure, item[1].query, item[0]))
        lines = [json.dumps({"key": key, **asdict(measurement)}) + "\n" for key, measurement in ordered]
        with writing(self.path, True) as draft:
            draft.write_text("".join(lines), encoding="utf-8")
