"""A figure's recipe: its data, its panels and its claims. A recipe is checked before anything is computed."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from typing import Any

from engine.reproduce.catalogue import Entry, read_document
from engine.reproduce.departures import LABELS, OTHER_VALUE, Departure, read_departures
from engine.reproduce.queries import Query, parse
from engine.reproduce.setups import Setup, listed, read_setup, refuse_other_keys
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
class Reading:
    """One way to work a claim's value out.

    `control` must lie outside the tolerance, or the reading proves nothing. `variants` are the same by another method
    or on another grid, under names that follow the word "with". They must all lead to the same verdict.
    """

    query: Query
    control: Query | None = None
    variants: dict[str, Query] = field(default_factory=dict)

    @property
    def queries(self) -> list[Query]:
        return [each for each in (self.query, self.control, *self.variants.values()) if each]


@dataclass(frozen=True)
class Claim:
    """A statement of a paper, with the range `within` which our value must lie.

    `ours` holds the readings to try in turn, the most literal first. `pool` is one of POOLS. Only the seeds count for
    which `among` is 1. `departures` are those of the test itself, beyond those of its data. `revised` says how the
    test was changed after a value of it had been seen, and `before` what it gave until then.
    """

    says: str
    paper: str
    within: list[float]
    ours: list[Reading]
    pool: str = "each"
    among: Query | None = None
    departures: list[Departure] = field(default_factory=list)
    revised: str = ""
    before: str = ""

    def with_among(self, query: Query) -> list[Query]:
        """All that is read to find this query's spread."""
        return [each for each in (query, self.among) if each]

    @property
    def queries(self) -> list[Query]:
        of_readings = [query for reading in self.ours for query in reading.queries]
        return [each for each in (*of_readings, self.among) if each]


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
                found.append(self.data[dataset_of(name)])
        return found

    def departures(self, claim: Claim, reading: Reading) -> tuple[Departure, ...]:
        """Each way in which a reading differs from the paper, once."""
        of_data = [departure for setup in self.setups(reading.query) for departure in setup.departures]
        return tuple(dict.fromkeys([*of_data, *claim.departures]))


def dataset_of(name: str) -> str:
    """The DATA of DATA.VARIABLE."""
    return name.partition(".")[0]


def _optional_queries(table: Values, *keys: str) -> dict[str, Any]:
    return {key: parse(table[key]) for key in keys if key in table}


def _panel(table: Values) -> Panel:
    refuse_other_keys(table, *(each.name for each in fields(Panel)))
    curves = table["show"]
    if not isinstance(curves, dict):
        curves = {"": curves}
    parsed = _optional_queries(table, "marks", "boundary")
    parsed["show"] = {label: parse(text) for label, text in curves.items()}
    parsed["each"] = listed(table.get("each", []))
    parsed["band"] = [parse(text) for text in table.get("band", [])]
    return Panel(**{**table, **parsed})


def _reading(written: str | Values, claims_control: dict[str, Any]) -> Reading:
    """A query's text, or a table. The claim's control serves each reading that has none of its own."""
    if isinstance(written, str):
        return Reading(parse(written), **claims_control)
    refuse_other_keys(written, *(each.name for each in fields(Reading)))
    variants = {name: parse(text) for name, text in written.get("variants", {}).items()}
    control = claims_control | _optional_queries(written, "control")
    return Reading(parse(written["query"]), variants=variants, **control)


def _claim(table: Values) -> Claim:
    refuse_other_keys(
        table, "says", "paper", "within", "ours", "pool", "among", "control", "revised", "before", *LABELS
    )
    within = table["within"]
    if len(within) != 2 or within[0] > within[1]:
        raise InputError("`within` must be [LOW, HIGH].")
    pool = table.get("pool", "each")
    if pool not in POOLS:
        raise InputError(f"unknown pool {pool!a}. {suggest(pool, POOLS)}")
    if ("revised" in table) != ("before" in table):
        raise InputError("`revised` and `before` go together: a revised test says what it gave before.")
    control = _optional_queries(table, "control")
    return Claim(
        says=table["says"],
        paper=table["paper"],
        within=within,
        ours=[_reading(written, control) for written in listed(table["ours"])],
        pool=pool,
        departures=read_departures(table),
        revised=table.get("revised", ""),
        before=table.get("before", ""),
        **_optional_queries(table, "among"),
    )


def _check_query(recipe: Recipe, query: Query, names: list[str]) -> None:
    for name in query.names:
        if name not in names and dataset_of(name) not in recipe.data:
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
    for claim in recipe.claims:
        if any(departure.kind == OTHER_VALUE for departure in recipe.departures(claim, claim.ours[0])):
            raise InputError(f"the first reading of {claim.says!a} must have the printed values.")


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
