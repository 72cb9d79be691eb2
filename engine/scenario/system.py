"""Populations, projections, inputs and controllers with their starting values, each checked by itself."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from engine.control import CONTROLLERS, Controller
from engine.networks.clustered import BUILT_IN
from engine.readers.links import Links
from engine.readers.text import plain
from engine.scenario import circuit_syntax, network_syntax
from engine.scenario.further_uses import further_uses
from engine.scenario.outline import DISEASE, DISEASE_LEVEL
from engine.scenario.parts import Input, Population, Projection
from engine.scenario.schema import FORMAT, schema_for
from engine.support.errors import InputError, suggest
from engine.support.naming import reading_for
from engine.support.params import Section, Value, Values

Graphs = Mapping[str, Links]  # links that stand in for the files of some projections, by the projections' names
NO_GRAPHS: Graphs = {}
_DERIVED = (
    *("outline", "schema", "params", "populations", "projections", "inputs", "recorded", "scales"),
    *("controllers", "_first_control"),
)


class System:
    """`given` holds the keys that were set, and `values` holds every key, with the defaults filled in.

    `extra` holds the user's own controllers. `controllers` has one for each table of [control]: the built-in ones, the
    user's, and any further uses of either. `like` is an earlier system, whose networks are taken over where they come
    from the same files. `recorded` is the population that the electrode measures, and `scales` are its scales.
    `notes` are sentences for the user on how the files were read.
    """

    def __init__(self, given: Values, extra: Sequence[type[Controller]], graphs: Graphs, like: System | None) -> None:
        if isinstance(given.get("format"), int) and given["format"] > FORMAT:
            raise InputError(f"format = {given['format']} comes from a later burst-tui. This one reads up to {FORMAT}.")
        self.extra = tuple(extra)
        self.graphs = graphs
        given = self._parse(given)
        if like:
            self.notes: list[str] = like.notes + self.notes
        checked = like.given if like and like.schema is self.schema else {}
        self.given: dict[str, Any] = {
            key: value if key in checked and checked[key] is value else self._checked(key, value)
            for key, value in given.items()
        }
        self.values: dict[str, Any] = self.schema.defaults | self.given
        if "outcome" not in self.given:
            has_relay = self.values.get("circuit.relays")
            self.values["outcome"] = "relay" if has_relay else self.outline.recorded.model.outcome
        self._files = {each.name: self._read_file(each, like) for each in self.outline.projections}
        self._fill_in_parts()

    def _parse(self, given: Values) -> Values:
        syntax = circuit_syntax if circuit_syntax.is_used_in(given) else network_syntax
        given, self.outline, self.notes = syntax.parse(given)
        diseased = tuple(key.removeprefix(f"{DISEASE}.") for key in given if key.startswith(f"{DISEASE}."))
        known = (*CONTROLLERS, *self.extra)
        self.controllers = (*known, *further_uses(given, known))
        self.schema = schema_for(self.outline, self.controllers, diseased)
        self.params = self.schema.params
        return given

    def _read_file(self, projection: Projection, like: System | None) -> tuple[Links | None, Links | None]:
        """The links of a pattern's file as they were read, and as the pattern uses them."""
        if not projection.pattern.file_settings:
            return None, None
        graph = self.graphs.get(projection.name)
        if like and like.graphs.get(projection.name) is graph:
            earlier = like.projections.get(projection.name)
            has_same_file = all(like.values.get(key) == self.values[key] for key in projection.file_keys)
            if earlier and earlier.pattern is projection.pattern and has_same_file:
                return earlier.read, earlier.links
        p = projection.pattern_settings(self.values)
        with reading_for(projection.table):
            read = projection.pattern.read(p, graph)
            return read, projection.pattern.prepare(p, read)

    def _fill_in_parts(self) -> None:
        self.populations = {each.name: self._sized(each) for each in self.outline.populations}
        self.projections: dict[str, Projection] = {}
        for each in self.outline.projections:
            read, links = self._files[each.name]
            sizes = self.populations[each.source].size, self.populations[each.target].size
            self.projections[each.name] = replace(each, sizes=sizes, read=read, links=links)
        self.inputs = {each.name: each for each in self.outline.inputs}
        self.recorded = self.populations[self.outline.recorded.name]
        self.scales = self.recorded.scales

    def _sized(self, population: Population) -> Population:
        """With its size. Unless its table gives one, the first pattern that has a size of its own decides."""
        size_key = f"{population.table}.size"
        for projection in self.outline.projections:
            if projection.pattern.sets_size and population.name in (projection.source, projection.target):
                _, links = self._files[projection.name]
                size = projection.pattern.count(projection.pattern_settings(self.values), links)
                if size_key == population.size_key:
                    size = self.values[size_key] = self.given.get(size_key, size)
                regions = projection.pattern.regions(links)
                labels = links.labels if links and not regions else ()
                return replace(population, size=size, regions=regions, labels=labels)
        return replace(population, size=self.values[population.size_key])

    def __getstate__(self) -> dict[str, object]:
        """Leave out the declarations, which hold functions and are looked up again. Networks are kept as read."""
        return {name: value for name, value in vars(self).items() if name not in _DERIVED}

    def __setstate__(self, saved: dict[str, Any]) -> None:
        vars(self).update(saved)
        self._parse(self.given)
        self.notes = saved["notes"]
        self._fill_in_parts()

    def _checked(self, key: str, value: object) -> Value:
        if key not in self.params:
            raise self._unknown(key)
        checked = self.params[key].check(key, value)
        if key == "title" or key.startswith("about."):  # These texts reach terminals, figures and result files.
            return plain(checked)
        return checked

    def _unknown(self, key: str) -> InputError:
        """The error for a key that this system does not have, with the likeliest remedy."""
        table = key.rpartition(".")[0]
        advice = suggest(key, self.params)
        if about_syntax := self.outline.advice(key):
            advice = about_syntax
        elif table.startswith("control.") and table not in self.schema.sections:
            advice = suggest(table.removeprefix("control."), (each.name for each in self.controllers))
            advice += " A controller of your own needs --plugin FILE, and a second use of one needs its `kind`."
        elif table.startswith("control.") and key.endswith(".kind"):
            advice = "To use a controller once more, give the table with its `kind` a new name."
        elif table in self.schema.sections and table and not advice.startswith(f"Did you mean {table}."):
            advice = suggest(key.rpartition(".")[2], self.schema.sections[table])
        elif key in self.schema.sections:
            advice = f"It is a table. {suggest('', self.schema.sections[key].values())}"
        return InputError(f"Unknown key {plain(key)[:80]}. {advice}")

    def __getitem__(self, key: str) -> Any:
        """A setting's starting value, whose type the key decides. Raises InputError for an unknown key."""
        if key not in self.values:
            raise self._unknown(key)
        return self.values[key]

    def section(self, table: str) -> Section:
        return self.schema.section(self.values, table)

    def with_disease(self, values: Values) -> Values:
        """The settings as they act: each that [disease] names has moved towards its value there, by the level."""
        if not self.schema.diseased:
            return values
        level = values[DISEASE_LEVEL]
        moved = {key: (1 - level) * values[key] + level * values[f"{DISEASE}.{key}"] for key in self.schema.diseased}
        return {**values, **moved}

    @property
    def total_size(self) -> int:
        return sum(each.size for each in self.populations.values())

    def first_neuron(self, population: Population) -> int:
        """The number of a population's first neuron, where the neurons are counted through all populations."""
        earlier = list(self.populations)[: list(self.populations).index(population.name)]
        return sum(self.populations[name].size for name in earlier)

    @property
    def own_controllers(self) -> list[type[Controller]]:
        """The user's own controllers, and their further uses."""
        return [each for each in self.controllers if issubclass(each, self.extra)]

    def site_count(self, controller: type[Controller], p: Section) -> int:
        """For how many sets of neurons a controller with the settings `p` is asked for a current."""
        field = getattr(p, "field", "global")
        if field == "local":
            return self.recorded.size
        if field == "regional" and self.recorded.regions:
            return len(self.recorded.regions)
        return controller.contacts(p)

    def stimulated_by(self, controller: type[Controller]) -> Population:
        return self.populations[self.values.get(f"control.{controller.name}.population", self.recorded.name)]

    def projections_into(self, population: Population) -> list[Projection]:
        return [each for each in self.projections.values() if each.target == population.name]

    def links_within(self, population: Population) -> Projection | None:
        """The first projection of a population onto itself. It says which of its neurons are neighbours."""
        return next((each for each in self.projections_into(population) if each.is_recurrent), None)

    def stands_alone(self, projection: Projection) -> bool:
        """Whether a projection joins a population to itself, and no other ends there or takes its outputs."""
        for other in self.projections.values():
            takes_outputs = other.source == projection.source and not other.carries_spikes
            if other is not projection and (other.target == projection.target or takes_outputs):
                return False
        return projection.is_recurrent

    @functools.cached_property
    def has_local_field(self) -> bool:
        """Whether some controller feeds each neuron the field at its own site."""
        return any(self.values.get(f"control.{each.name}.field") == "local" for each in self.controllers)

    @property
    def has_band(self) -> bool:
        return bool(self.values["band.high"])

    @property
    def relayed(self) -> Input | None:
        """The input whose pulses are scored. Under the outcome `relay` it is the first, unless another is named."""
        if name := self.values.get("circuit.relays"):
            return self.inputs.get(name)
        if self.values["outcome"] == "relay":
            return next(iter(self.inputs.values()), None)
        return None

    @property
    def own_graphs(self) -> dict[str, Links]:
        """The user's own networks as they were read. Another machine needs them besides the settings."""
        own = {}
        for name, projection in self.projections.items():
            p = projection.pattern_settings(self.values) if projection.read else Section()
            is_built_in = getattr(p, "connectome", "") == BUILT_IN and not p.lengths and name not in self.graphs
            if projection.read and not is_built_in:
                own[name] = projection.read
        return own
