"""Computing the values that the store lacks, from only the runs that they read."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from pathlib import Path

import engine
from benchmarks.claims.store import Measurement, Store, key_of
from engine.reproduce.computing import compute, wanted_variables
from engine.reproduce.demands import runs_read
from engine.reproduce.queries import Query, Scope
from engine.reproduce.recipes import Claim, Recipe
from engine.reproduce.spreads import Spread, spread_in
from engine.sweep.executors import Executor


def engine_digest() -> str:
    sources = sorted(Path(engine.__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


class Measurer:
    """Finished runs are noted in `folder`, where other claims and a later call find them.

    With `keep_older`, a value that other code computed is not computed again.
    """

    def __init__(
        self, store: Store, recipes: Sequence[Recipe], executor: Executor, folder: Path, keep_older: bool
    ) -> None:
        self._store = store
        self._wanted = wanted_variables(recipes)
        self._executor = executor
        self._folder = folder
        self._keep_older = keep_older
        self._code = engine_digest()

    def measure(self, recipe: Recipe, claim: Claim, query: Query) -> Spread:
        key = key_of(recipe, claim, query)
        stored = self._store.measurements.get(key)
        if stored and (self._keep_older or stored.code == self._code):
            return stored.spread
        spread = spread_in(self._scope(recipe, claim.with_among(query)), recipe, claim, query)
        self._store.add(key, Measurement(recipe.entry.name, query.text, spread, self._code))
        return spread

    def _scope(self, recipe: Recipe, queries: list[Query]) -> Scope:
        data = {}
        for name, runs in runs_read(recipe, queries).items():
            setup = recipe.data[name]
            wanted = self._wanted[setup.identity]
            data[name] = compute(setup, wanted, self._executor, self._folder, lambda amount: None, runs)
        return Scope(data, recipe.named)
