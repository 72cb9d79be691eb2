"""A model, a network and controllers with their starting values, each checked by itself."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Self

from engine.control import CONTROLLERS, Controller
from engine.models import MODELS
from engine.models.base import Model
from engine.networks import NETWORKS
from engine.networks.clustered import BUILT_IN
from engine.ode.settings import KIND
from engine.readers.adjusting import report
from engine.readers.links import Links
from engine.readers.text import plain
from engine.scenario.circuit import POPULATIONS, Circuit, is_circuit, read_circuit
from engine.scenario.schema import FORMAT, MODEL_KIND, NETWORK_KIND, schema_for
from engine.support.errors import InputError, suggest
from engine.support.params import Section, Value, Values


def model_kind(given: Values, default: str = MODEL_KIND.default) -> str:
    """Equations need no `model.kind` beside them."""
    if given.get("model.file") or given.get("model.text"):
        default = KIND
    return str(MODEL_KIND.check("model.kind", given.get("model.kind", default)))


def _with_model(given: Values) -> tuple[Values, type[Model], Circuit | None]:
    """The keys with each file of equations read, the model, and the circuit if it is one."""
    if is_circuit(given):
        given, circuit = read_circuit(given)
        return given, circuit.model(circuit.recorded), circuit
    kind = model_kind(given)
    if kind != KIND:
        return given, MODELS[kind], None
    from engine.ode.model import model_of, with_text

    given = {**with_text(given), "model.kind": KIND}
    return given, model_of(given), None


class System:
    """`given` holds the keys that were set, and `values` holds every key, with the defaults filled in.

    `graph` stands in for the network's file. `extra` holds the user's own controllers. `like` is an earlier system,
    whose network is taken over if it comes from the same file. `read` holds the links as they were read, and `links`
    holds them as the network uses them.

    `model`, `scales` and `size` are those of one population, whose name is `population` and whose keys stand in
    `model_table`. In a circuit that is the recorded one, and `populations` gives the system as each of them sees it. A
    circuit has no [network], so its `network` has no links and no coupling.
    """

    def __init__(
        self, given: Values, extra: Sequence[type[Controller]], graph: Links | None, like: System | None
    ) -> None:
        if isinstance(given.get("format"), int) and given["format"] > FORMAT:
            raise InputError(f"format = {given['format']} comes from a later burst-tui. This one reads up to {FORMAT}.")
        given, self.model, self.circuit = _with_model(given)
        network_kind = NETWORK_KIND.default
        if not self.circuit:
            network_kind = given.get("network.kind", network_kind)
        self.network = NETWORKS[NETWORK_KIND.check("network.kind", network_kind)]
        self.extra = tuple(extra)
        self.graph = graph
        self.controllers = (*CONTROLLERS, *extra)
        self.schema = schema_for(self.model, self.network, self.controllers, self.circuit)
        self.params = self.schema.params
        checked = like.given if like and like.schema is self.schema else {}
        self.given: dict[str, Any] = {
            key: value if key in checked and checked[key] is value else self._checked(key, value)
            for key, value in given.items()
        }
        self.values: dict[str, Any] = self.schema.defaults | self.given
        fields = [self.values.get(f"control.{each.name}.field") for each in self.controllers]
        self.has_local_field = "local" in fields
        self.read: Links | None = None
        self.links: Links | None = None
        self.regions: tuple[str, ...] = ()
        if self.circuit:
            self._focus(self.circuit, self.circuit.recorded)
            if self.values["circuit.relays"]:
                self.outcome = "relay"
        else:
            self.population = ""
            self.model_table = "model"
            self.scales = self.model.scales
            self.outcome = self.model.outcome
            self._read_network(like)

    def _read_network(self, like: System | None) -> None:
        p = self.section("network")
        file_keys = [f"network.{name}" for name in ("kind", *self.network.file_settings)]
        if like and like.graph is self.graph and all(like.values.get(key) == self.values[key] for key in file_keys):
            self.read = like.read
            self.links = like.links
        else:
            self.read = self.network.read(p, self.graph)
            self.links = self.network.prepare(p, self.read)
        self.size = self.network.count(p, self.links)
        self.regions = self.network.regions(self.links)

    def _focus(self, circuit: Circuit, population: str) -> None:
        self.population = population
        self.model_table = f"{POPULATIONS}.{population}"
        self.model = circuit.model(population)
        self.scales = circuit.scales(population)
        self.outcome = self.model.outcome
        self.size = self.values[f"{self.model_table}.size"]

    @property
    def populations(self) -> dict[str, Self]:
        """The system as each population sees it, by name. Outside a circuit the one population has the name ""."""
        if not self.circuit:
            return {"": self}
        return {name: self._seen_by(self.circuit, name) for name in self.circuit.names}

    def _seen_by(self, circuit: Circuit, population: str) -> Self:
        if population == self.population:
            return self
        view = object.__new__(type(self))  # `copy.copy` would go through `__setstate__`, and read the models again.
        vars(view).update(vars(self))
        view._focus(circuit, population)
        return view

    @property
    def total_size(self) -> int:
        return sum(each.size for each in self.populations.values())

    def stimulated_by(self, controller: type[Controller]) -> str:
        """The name of the population that gets a controller's current."""
        return str(self.values.get(f"control.{controller.name}.population", ""))

    def __getstate__(self) -> dict[str, object]:
        """Leave out the declarations, which hold functions and are looked up again. The network is kept as read."""
        declarations = ("model", "circuit", "schema", "params")
        return {name: value for name, value in vars(self).items() if name not in declarations}

    def __setstate__(self, saved: dict[str, object]) -> None:
        vars(self).update(saved)
        _, self.model, self.circuit = _with_model(self.given)
        self.schema = schema_for(self.model, self.network, self.controllers, self.circuit)
        self.params = self.schema.params
        if self.circuit:
            self.model = self.circuit.model(self.population)

    def _checked(self, key: str, value: object) -> Value:
        if key not in self.params:
            raise self._unknown(key)
        checked = self.params[key].check(key, value)
        if key == "title" or key.startswith("about."):  # These texts reach terminals, figures and result files.
            return plain(checked)
        return checked

    def _unknown(self, key: str) -> InputError:
        """The error for a key that this system does not have, with the likeliest remedy."""
        table, _, name = key.rpartition(".")
        advice = suggest(key, self.params)
        if self.circuit and table in ("model", "network"):
            advice = f"A circuit has no [{table}]. Its tables are [populations.NAME] and [projections.NAME]."
        elif not self.circuit and (key.startswith(("circuit.", "inputs.")) or name == "population"):
            advice = "It belongs to a circuit, which needs a table [populations.NAME]."
        elif table.startswith("control.") and table not in self.schema.sections:
            advice = suggest(table.removeprefix("control."), (each.name for each in self.controllers))
            advice += " A controller of your own needs --plugin FILE."
        elif table in self.schema.sections and table and not advice.startswith(f"Did you mean {table}."):
            advice = suggest(name, self.schema.sections[table])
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

    def model_settings(self, values: Values | None = None) -> Section:
        """The settings of `model`: at the start, or among some `values`."""
        return self.schema.section(self.values if values is None else values, self.model_table)

    @property
    def own_links(self) -> Links | None:
        """The user's own network as it was read, or None. Another machine needs it besides the settings."""
        is_built_in = self.values.get("network.connectome") == BUILT_IN and not self.values.get("network.lengths")
        if is_built_in and self.graph is None:
            return None
        return self.read

    @property
    def network_report(self) -> tuple[str, ...]:
        """Whole sentences on what was read from the user's own network, and on what became of it."""
        if self.own_links and self.links:
            return report(self.own_links, self.links)
        return ()

    @property
    def network_warnings(self) -> tuple[str, ...]:
        """Whole sentences on what is doubtful about the user's own network."""
        if self.own_links and self.links:
            return self.links.warnings
        return ()

    @property
    def has_plastic_links(self) -> bool:
        return self.model.sends_spikes and self.network.has_links

    def site_names(self, target: str) -> tuple[str, ...]:
        """The names by which a controller with this `target` can choose its sites, if they have any."""
        if target == "regions":
            return self.regions
        if self.links and not self.regions:
            return self.links.labels
        return ()
