"""Finding and reading the recipes. A recipe is checked before anything is computed."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from engine.readers.text import plain, read_text
from engine.reproduce.queries import Query, parse, places
from engine.reproduce.setups import Setup, only, read_setup
from engine.scenario.parsing import parse_toml
from engine.scenario.presets import PAPERS
from engine.support import folders, limits
from engine.support.errors import InputError, suggest
from engine.support.params import Values

SHARED = "setups.toml"
POOLS = ("each", "mean", "share")  # A claim is about each seed, about their mean, or about a share of them.


@dataclass(frozen=True)
class Entry:
    paper: str
    number: int
    path: Path

    @property
    def name(self) -> str:
        return f"{self.paper}-{self.number:02}"

    @property
    def title(self) -> str:
        return str(_document(self.path)["title"])


@dataclass(frozen=True)
class Panel:
    """Curves over the axis `x` or, with `y`, a map. `each` repeats it for every value of some axes."""

    show: dict[str, Query]
    x: str
    label: str
    y: str = ""
    each: list[str] = field(default_factory=list)
    title: str = ""
    style: str = "line"  # line, points or dots
    colours: str = "viridis"
    log: str = ""  # x for the axis, v for the values
    limits: list[float] = field(default_factory=list)
    flip: bool = False  # the values run along the bottom
    levels: list[float] = field(default_factory=list)
    marks: Query | None = None  # vertical lines where this is 1
    band: list[Query] = field(default_factory=list)
    boundary: Query | None = None  # a map's contour at 1

    @property
    def queries(self) -> list[Query]:
        return [each for each in (*self.show.values(), *self.band, self.marks, self.boundary) if each]


@dataclass(frozen=True)
class Claim:
    """A statement of a paper, with the range `within` which our value must lie.

    `ours` holds the queries to try in turn, the most literal reading of the paper first. `pool` is one of POOLS. Only
    the seeds count for which `among` is 1. The query `control` must lie outside the range, or the test proves nothing.
    `revised` says how the test was changed after a value of it had been seen.
    """

    says: str
    paper: str
    within: list[float]
    ours: list[Query]
    pool: str = "each"
    among: Query | None = None
    control: Query | None = None
    revised: str = ""

    @property
    def queries(self) -> list[Query]:
        return [each for each in (*self.ours, self.among, self.control) if each]


@dataclass(frozen=True)
class Recipe:
    entry: Entry
    size: str
    title: str
    columns: int
    data: dict[str, Setup]
    named: dict[str, Query]
    panels: list[Panel]
    claims: list[Claim]
    reduced: set[str]  # the identities of the setups that are smaller than at the paper size

    @property
    def queries(self) -> list[Query]:
        """Those of the panels and the claims."""
        parts: list[Panel | Claim] = [*self.panels, *self.claims]
        return [query for part in parts for query in part.queries]

    def variables(self, data: str) -> set[str]:
        """What the queries read of one dataset."""
        names = [name for query in (*self.queries, *self.named.values()) for name in query.names]
        return {name.removeprefix(f"{data}.") for name in names if name.startswith(f"{data}.")}

    def setups(self, query: Query) -> list[Setup]:
        """Those that a query reads, directly or through a name."""
        found = []
        for name in query.names:
            found += self.setups(self.named[name]) if name in self.named else [self.data[name.split(".")[0]]]
        return found


def _document(path: Path) -> dict[str, Any]:
    return parse_toml(read_text(path, limits.SCENARIO_BYTES))


def select(paper: str | None = None, figure: str | None = None) -> list[Entry]:
    """Every figure, a paper's, or one."""
    entries = [
        Entry(name, int(path.stem), path)
        for name in PAPERS
        for path in sorted((folders.presets() / name / "figures").glob("[0-9][0-9].toml"))
    ]
    if paper is None:
        return entries
    papers = dict.fromkeys(each.paper for each in entries)
    if paper.lower() not in papers:
        raise InputError(f"There is no paper called {plain(paper)[:80]}. {suggest(paper.lower(), papers)}")
    entries = [each for each in entries if each.paper == paper.lower()]
    if figure is None:
        return entries
    written = re.fullmatch(r"(?:fig(?:ure)?\.? ?)?([0-9]{1,9})[a-i]?", figure.lower())
    nearest = min(entries, key=lambda each: abs(each.number - int(written[1]))) if written else None
    if written and nearest and nearest.number == int(written[1]):
        return [nearest]
    raise InputError(
        f"{PAPERS[paper.lower()]} has no figure {plain(figure)[:80]} with computed data. "
        + (f"Did you mean {nearest.number}? " if nearest else "")
        + f"Choose from: {', '.join(str(each.number) for each in entries)}."
    )


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _panel(table: Values) -> Panel:
    only(table, *(each.name for each in fields(Panel)))
    show = table["show"] if isinstance(table["show"], dict) else {"": table["show"]}
    read: dict[str, Any] = {
        "show": {label: parse(text) for label, text in show.items()},
        "each": _listed(table.get("each", [])),
        "band": [parse(text) for text in table.get("band", [])],
    }
    read |= {key: parse(table[key]) for key in ("marks", "boundary") if key in table}
    return Panel(**{**table, **read})


def _claim(table: Values) -> Claim:
    only(table, *(each.name for each in fields(Claim)))
    if len(table["within"]) != 2 or table["within"][0] > table["within"][1]:
        raise InputError("`within` must be [LOW, HIGH].")
    if (pool := table.get("pool", POOLS[0])) not in POOLS:
        raise InputError(f"unknown pool {pool!a}. {suggest(pool, POOLS)}")
    read: dict[str, Any] = {key: parse(table[key]) for key in ("among", "control") if key in table}
    return Claim(**{**table, **read, "ours": [parse(text) for text in _listed(table["ours"])]})


def _check(recipe: Recipe, query: Query, names: list[str]) -> None:
    """Check a query's names and values now, so that a mistake does not come to light after hours of computing."""
    for name in query.names:
        if name not in names and name.split(".")[0] not in recipe.data:
            raise InputError(f"`{query.text}` reads the unknown {name}. {suggest(name, [*names, *recipe.data])}")
    setup = recipe.setups(query)[0]
    for _, axis, wanted in (step for step in query.steps if step[0] == "="):
        if axis in setup.axes:
            try:
                places(setup.axes[axis], wanted)
            except ValueError as error:
                raise InputError(f"`{query.text}`: {error}") from None


def load(entry: Entry, size: str) -> Recipe:
    try:
        document, shared = _document(entry.path), _document(entry.path.with_name(SHARED))
        only(document, "title", "columns", "data", "let", "panel", "claim")
        data, whole = (
            {name: read_setup(table, shared, each) for name, table in document["data"].items()}
            for each in (size, "paper")
        )
        recipe = Recipe(
            entry,
            size,
            document["title"],
            document.get("columns", 1),
            data,
            {name: parse(text) for name, text in document.get("let", {}).items()},
            [_panel(table) for table in document["panel"]],
            [_claim(table) for table in document.get("claim", [])],
            {each.identity for name, each in data.items() if each.identity != whole[name].identity},
        )
        names = list(recipe.named)
        for place, query in enumerate(recipe.named.values()):
            _check(recipe, query, names[:place])  # only earlier names, so that there is no circle
        for query in recipe.queries:
            _check(recipe, query, names)
    except KeyError as error:
        raise InputError(f"The recipe {entry.name} lacks the key {error}.") from None
    except (InputError, TypeError) as error:
        raise InputError(f"The recipe {entry.name}: {error}") from None
    return recipe
