"""A model, a network and controllers with their starting values, each checked by itself."""

from __future__ import annotations

from collections.abc import Sequence

from engine.control import CONTROLLERS, Controller
from engine.models import MODELS
from engine.models.base import Model
from engine.networks import NETWORKS
from engine.networks.clustered import BUILT_IN
from engine.ode.settings import KIND
from engine.readers.adjusting import report
from engine.readers.links import Links
from engine.readers.text import plain
from engine.scenario.schema import FORMAT, MODEL_KIND, NETWORK_KIND, schema_for
from engine.support.errors import InputError, suggest
from engine.support.params import Section, Value, Values


def model_kind(given: Values, default: str = MODEL_KIND.default) -> str:
    """Equations need no `model.kind` beside them."""
    implied = KIND if given.get("model.file") or given.get("model.text") else default
    return str(MODEL_KIND.check("model.kind", given.get("model.kind", implied)))


def _with_model(given: Values) -> tuple[Values, type[Model]]:
    if (kind := model_kind(given)) != KIND:
        return given, MODELS[kind]
    from engine.ode.model import model_of, with_text

    given = {**with_text(given), "model.kind": KIND}
    return given, model_of(given)


class System:
    """`given` holds the keys that were set, and `values` holds every key, with the defaults filled in.

    `graph` stands in for the network's file. `extra` holds the user's own controllers.
    """

    def __init__(
        self, given: Values, extra: Sequence[type[Controller]], graph: Links | None, like: System | None
    ) -> None:
        if isinstance(given.get("format"), int) and given["format"] > FORMAT:
            raise InputError(f"format = {given['format']} comes from a later burst-tui. This one reads up to {FORMAT}.")
        given, self.model = _with_model(given)
        self.network = NETWORKS[NETWORK_KIND.check("network.kind", given.get("network.kind", NETWORK_KIND.default))]
        self.extra, self.graph = tuple(extra), graph
        self.scales = self.model.scales
        self.controllers = (*CONTROLLERS, *extra)
        self.schema = schema_for(self.model, self.network, self.controllers)
        self.params = self.schema.params
        self.given = {key: self._checked(key, value) for key, value in given.items()}
        self.values = self.schema.defaults | self.given

        file_keys = [f"network.{name}" for name in ("kind", *self.network.file_settings)]
        same_file = like and like.graph is graph and all(like.values.get(k) == self.values[k] for k in file_keys)
        self.read: Links | None = like.read if like and same_file else self.network.read(self.section("network"), graph)
        self.links: Links | None = (
            like.links if like and same_file else self.network.prepare(self.section("network"), self.read)
        )
        self.size = self.network.count(self.section("network"), self.links)
        self.regions = self.network.regions(self.links)
        self.has_local_field = any(self.values.get(f"control.{c.name}.field") == "local" for c in self.controllers)

    def __getstate__(self) -> dict[str, Value]:
        """Leave out the declarations, which hold functions and are looked up again. The network is kept as read."""
        return {name: value for name, value in vars(self).items() if name not in ("model", "schema", "params")}

    def __setstate__(self, saved: dict[str, Value]) -> None:
        vars(self).update(saved)
        self.model = _with_model(self.given)[1]
        self.schema = schema_for(self.model, self.network, self.controllers)
        self.params = self.schema.params

    def _checked(self, key: str, value: Value) -> Value:
        if key in self.params:
            value = self.params[key].check(key, value)
            # These texts reach terminals, figures and result files.
            return plain(value) if key == "title" or key.startswith("about.") else value
        table, _, name = key.rpartition(".")
        advice = suggest(key, self.params)
        if table.startswith("control.") and table not in self.schema.sections:
            advice = suggest(table[8:], (each.name for each in self.controllers))
            advice += " A controller of your own needs --plugin FILE."
        elif table in self.schema.sections and table and not advice.startswith(f"Did you mean {table}."):
            advice = suggest(name, self.schema.sections[table])
        elif key in self.schema.sections:
            advice = f"It is a table. {suggest('', self.schema.sections[key].values())}"
        raise InputError(f"Unknown key {plain(key)[:80]}. {advice}")

    def __getitem__(self, key: str) -> Value:
        if key not in self.values:
            self._checked(key, None)
        return self.values[key]

    def section(self, table: str) -> Section:
        return self.schema.section(self.values, table)

    @property
    def own_links(self) -> Links | None:
        """The user's own network as it was read, or None. Another machine needs it besides the settings."""
        built_in = self.values.get("network.connectome") == BUILT_IN and not self.values.get("network.lengths")
        return None if self.graph is None and built_in else self.read

    @property
    def network_report(self) -> tuple[str, ...]:
        """Whole sentences on what was read from the user's own network, and on what became of it."""
        return report(self.own_links, self.links) if self.own_links and self.links else ()

    @property
    def network_warnings(self) -> tuple[str, ...]:
        """Whole sentences on what is doubtful about the user's own network."""
        return self.links.warnings if self.own_links and self.links else ()

    @property
    def has_plastic_links(self) -> bool:
        return self.model.sends_spikes and self.network.has_links

    def site_names(self, target: str) -> tuple[str, ...]:
        if target == "regions":
            return self.regions
        return self.links.labels if self.links and not self.regions else ()
