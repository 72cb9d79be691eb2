"""Every key of a scenario with a given outline and set of controllers."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable

from engine.control.base import SWITCHES, TARGETING, Controller
from engine.loop import electrode, marker, protocol
from engine.readers.text import plain
from engine.scenario import observing
from engine.scenario.outline import DISEASE, Declarations, Outline
from engine.stepping.cells import SIMPLE_METHODS
from engine.support.errors import InputError, suggest
from engine.support.params import Param, Section, Values

FORMAT = 1
CONTROL_TABLES = ("control.", "protocol.")  # Their keys matter only while a controller is on.
TOP = (
    Param("format", FORMAT, "version of this file's format", low=1, high=FORMAT, live=False),
    Param("title", "", "shown in the app's header", live=False),
    Param("seed", 1, "decides the graph, the first state and all noise", low=0, high=2**31 - 1, live=False),
    Param("dt", lambda m: m.dt, "time step", "", "time", 1e-6, live=False),
    Param("duration", lambda m: 50 * m.period, "when `run` stops; the app goes on", "", "time", 1e-6, live=False),
    Param("measure_from", 0.0, "when measuring starts; 0 chooses automatically", "", "time", 0, live=False),
    Param("sample", 0.0, "time between rows of the trace; 0 uses the model's default", "", "time", 0, live=False),
    Param("history", lambda m: 8 * m.period, "the longest delay that can be set mid-run", "", "time", 0, live=False),
    Param(
        "precision",
        "double",
        "floating-point precision; single is about twice as fast",
        live=False,
        choices=("double", "single"),
    ),
    Param(
        "method",
        "rk4",
        "rk4-held is faster, of first order; staggered is fastest for conductances; euler and heun are simplest",
        live=False,
        choices=("rk4", "rk4-held", "staggered", *SIMPLE_METHODS),
    ),
    Param("pace", 0.0, "time that the app shows in a second; 0 plays the duration in 24 s", "", "time", 0, live=False),
    Param("time_base", 0.0, "time in a column of the app's plots; 0 suits it to the pace", "", "time", 0, live=False),
)
ABOUT = (
    Param("paper", "", "the paper that the scenario comes from", live=False),
    Param("figure", "", "the figure that it shows", live=False),
    Param("watch", "", "what to watch for", live=False),
    Param("keys", "", "what to try, in sentences that name a key or a setting between backticks", live=False),
    Param("departs", "", "where it departs from the paper", live=False),
    Param("controllers", "", "what each controller's setting achieves", live=False),
)
MASTER = (Param("enabled", True, "false silences every controller"),)


class Schema:
    """`params` maps each dotted key to its declaration, and `sections` each table to its own names.

    `declared` holds the declarations as they were written, before the model's scales gave them defaults and units.
    `diseased` lists the keys that the table [disease] names.

    Two runs that differ only in `late_keys` are the same until control comes on, and one simulation can take both on
    from there. A key is late only if it belongs to control and is declared live, because a running simulation takes up
    no other. All the rest are `early_keys`.
    """

    def __init__(self, outline: Outline, controllers: tuple[type[Controller], ...], diseased: tuple[str, ...]) -> None:
        tables = _tables(outline, controllers, diseased)
        self.diseased = diseased
        self.sections: dict[str, dict[str, str]] = {table: {} for table in tables}
        self.table_of: dict[str, str] = {}
        self.declared: dict[str, Param] = {}
        self.params: dict[str, Param] = {}
        for table, (params, table_scales) in tables.items():
            for param in params:
                key = f"{table}.{param.name}" if table else param.name
                self.sections[table][param.name] = key
                self.table_of[key] = table
                self.declared[key] = param
                self.params[key] = param.bound_to(table_scales)
        for key, default in outline.defaults.items():
            self.params[key] = dataclasses.replace(self.params[key], default=default)
        self.late_keys = {key for key, each in self.params.items() if each.live and key.startswith(CONTROL_TABLES)}
        self.early_keys = tuple(key for key in self.params if key not in self.late_keys)
        self.defaults = {key: each.default for key, each in self.params.items()}

    def section(self, values: Values, table: str) -> Section:
        return Section(**{name: values[key] for name, key in self.sections[table].items()})


def _disease_table(outline: Outline, diseased: tuple[str, ...]) -> tuple[Param, ...]:
    """Its settings are copies of those that it moves, and have their whole keys as names."""
    movable: dict[str, Param] = {}
    for table, (params, scales) in outline.tables.items():
        bound = (each.bound_to(scales) for each in params)
        movable |= {f"{table}.{each.name}": each for each in bound if each.live and each.kind == "float"}
    movable.pop("circuit.disease", None)
    for key in diseased:
        if key not in movable:
            raise InputError(
                f"[{DISEASE}] names {plain(key)[:80]}, but it can move only those numbers of the populations, the "
                f"projections and the inputs that may change mid-run. {suggest(key, movable)}"
            )
    doc = "its value in full disease"
    return tuple(dataclasses.replace(movable[key], name=key, doc=doc, idle=None) for key in diseased)


def _kind_of(controller: type[Controller]) -> tuple[Param, ...]:
    """Only the table of a further use has this setting."""
    if not controller.same_as:
        return ()
    doc = "the controller that this table uses once more"
    return (Param("kind", controller.same_as, doc, live=False, choices=(controller.same_as,)),)


def _tables(
    outline: Outline, controllers: tuple[type[Controller], ...], diseased: tuple[str, ...]
) -> dict[str, Declarations]:
    """Each table's declarations, in the order of a saved file. The top level has the name ""."""
    scales = outline.recorded.scales
    tables: dict[str, Declarations] = {
        "": ((*TOP, observing.OUTCOME, observing.SHAM), scales),
        "about": (ABOUT, scales),
    }
    tables |= outline.tables
    if diseased:
        tables[DISEASE] = _disease_table(outline, diseased), scales
    tables["control"] = MASTER, scales
    for each in controllers:
        params = (*SWITCHES, *each.parameters, *outline.population_choice, *TARGETING, *_kind_of(each))
        tables[f"control.{each.name}"] = params, scales
    tables["protocol"] = protocol.PARAMETERS, scales
    tables["electrode"] = (*outline.population_choice, *electrode.PARAMETERS), scales
    tables["marker"] = marker.PARAMETERS, scales
    tables["band"] = observing.BAND, scales
    tables["record"] = observing.RECORD, scales
    return tables


schema_for: Callable[..., Schema] = functools.lru_cache(maxsize=128)(Schema)
