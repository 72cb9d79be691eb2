"""A figure's recipe: its data, its panels and its claims. A recipe is checked before anything is computed."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from typing import Any

from engine.reproduce.catalogue import Entry, read_document
from engine.reproduce.queries import Query, parse
from engine.reproduce.setups import Setup, read_setup, refuse_other_keys
from engine.support.errors import InputError, suggest
from engine.support.params import Values

SHARED = "setups.toml"
POOLS = ("each", "mean", "share")  # A claim is about each seed, about their mean, or about a share of them.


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
    def first_query(self) -> Query:
        return next(iter(self.show.values()))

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
            if name in self.named:
                found += self.setups(self.named[name])
            else:
                found.append(self.data[_dataset_of(name)])
        return found


def _dataset_of(name: str) -> str:
    """The DATA of DATA.VARIABLE."""
    return name.partition(".")[0]


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _optional_queries(table: Values, *keys: str) -> dict[str, Any]:
    return {key: parse(table[key]) for key in keys if key in table}


def _panel(table: Values) -> Panel:
    refuse_other_keys(table, *(each.name for each in fields(Panel)))
    curves = table["show"]
    if not isinstance(curves, dict):
        curves = {"": curves}
    parsed = _optional_queries(table, "marks", "boundary")
    parsed["show"] = {label: parse(text) for label, text in curves.items()}
    parsed["each"] = _listed(table.get("each", []))
    parsed["band"] = [parse(text) for text in table.get("band", [])]
    return Panel(**{**table, **parsed})


def _claim(table: Values) -> Claim:
    refuse_other_keys(table, *(each.name for each in fields(Claim)))
    within = table["within"]
    if len(within) != 2 or within[0] > within[1]:
        raise InputError("`within` must be [LOW, HIGH].")
    pool = table.get("pool", "each")
    if pool not in POOLS:
        raise InputError(f"unknown pool {pool!a}. {suggest(pool, POOLS)}")
    parsed = _optional_queries(table, "among", "control")
    parsed["ours"] = [parse(text) for text in _listed(table["ours"])]
    return Claim(**{**table, **parsed})


def _check_query(recipe: Recipe, query: Query, names: list[str]) -> None:
    for name in query.names:
        if name not in names and _dataset_of(name) not in recipe.data:
            raise InputError(f"`{query.text}` reads the unknown {name}. {suggest(name, [*names, *recipe.data])}")
    axes = recipe.setups(query)[0].axes
    for selection in query.selections:
        if selection.axis in axes:
            try:
                selection.places(axes[selection.axis])
            except ValueError as error:
                raise InputError(f"`{query.text}`: {error}") from None


def _check(recipe: Recipe) -> None:
    """Check the queries' names and values now, so that a mistake does not come to light after hours of computing."""
    names: list[str] = []
    for name, query in recipe.named.items():
        _check_query(recipe, query, names)  # It may use only earlier names, so that there is no circle.
        names.append(name)
    for query in recipe.queries:
        _check_query(recipe, query, names)


def _read(entry: Entry, size: str) -> Recipe:
    document = read_document(entry.path)
    shared = read_document(entry.path.with_name(SHARED))
    refuse_other_keys(document, "title", "columns", "data", "let", "panel", "claim")
    data = {name: read_setup(table, shared, size) for name, table in document["data"].items()}
    whole = {name: read_setup(table, shared, "paper") for name, table in document["data"].items()}
    return Recipe(
        entry=entry,
        size=size,
        title=document["title"],
        columns=document.get("columns", 1),
        data=data,
        named={name: parse(text) for name, text in document.get("let", {}).items()},
        panels=[_panel(table) for table in document["panel"]],
        claims=[_claim(table) for table in document.get("claim", [])],
        reduced={setup.identity for name, setup in data.items() if setup.identity != whole[name].identity},
    )


def load(entry: Entry, size: str) -> Recipe:
    """The figure's recipe at the size `quick` or `paper`. Raises InputError if it is faulty."""
    try:
        recipe = _read(entry, size)
        _check(recipe)
    except KeyError as error:
        raise InputError(f"The recipe {entry.name} lacks the key {error}.") from None
    except (InputError, TypeError) as error:
        raise InputError(f"The recipe {entry.name}: {error}") from None
    return recipe
