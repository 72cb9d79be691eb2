"""The tables [model] and [network]: one population, with one projection onto its own synapse."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from dataclasses import dataclass

from engine.models import MODELS
from engine.models.base import Model
from engine.networks import NETWORKS, plastic
from engine.networks.base import Network
from engine.ode.settings import KIND
from engine.scenario.outline import CIRCUIT, DISEASE, INPUTS, Declarations, Outline, input_tables, keys_of, tables_in
from engine.scenario.parts import Input, Population, Projection
from engine.support.params import Param, Values

MODEL_KIND = Param("kind", "huber-braun", "the neuron model", live=False, choices=(*MODELS, KIND), kind="choice")
NETWORK_KIND = Param(
    "kind", "all-to-all", "how the neurons are connected", live=False, choices=tuple(NETWORKS), kind="choice"
)
_SIZES = ("size", "side", "region_size")  # A kind of network has one of these, unless a file decides its size.


def _model_kind(given: Values, default: str = MODEL_KIND.default) -> str:
    """Equations need no `model.kind` beside them."""
    if given.get("model.file") or given.get("model.text"):
        default = KIND
    return str(MODEL_KIND.check("model.kind", given.get("model.kind", default)))


@dataclass(frozen=True, eq=False)
class NetworkOutline(Outline):
    def _replaces_model(self, values: Values, changes: Values) -> bool:
        kind = self.recorded.model.kind
        text = values.get("model.text")
        has_other_text = bool(changes.get("model.file")) or changes.get("model.text", text) != text
        return has_other_text or _model_kind(changes, kind) != kind

    def completed(self, values: Values, changes: Values) -> Values:
        if self._replaces_model(values, changes):
            return {**changes, "model.kind": _model_kind(changes, self.recorded.model.kind)}
        return changes

    def replaced_keys(self, values: Values, declared: Mapping[str, Param], changes: Values) -> set[str]:
        replaced: set[str] = set()
        if changes.get("network.kind", values["network.kind"]) != values["network.kind"]:
            replaced |= _keys_of_old_network(values, changes["network.kind"])
        if self._replaces_model(values, changes):
            kinds = self.recorded.model.kind, _model_kind(changes, self.recorded.model.kind)
            replaced |= _keys_of_old_model(declared, has_equations=KIND in kinds)
        return replaced

    def advice(self, key: str) -> str:
        if key.endswith(".population") or (key.startswith(f"{INPUTS}.") and key.endswith(".target")):
            return "It chooses among populations, which need tables [populations.NAME]."
        return ""


def _keys_of_old_network(values: Values, new_kind: object) -> set[str]:
    network = NETWORKS[NETWORK_KIND.check("network.kind", new_kind)]
    shared = set(keys_of("network", network.parameters).values())
    keys = {key for key in values if key.startswith(("network.", "about."))}
    return (keys - shared) | {"title"}


def _keys_of_old_model(declared: Mapping[str, Param], has_equations: bool) -> set[str]:
    """The model's own keys, and those whose values are on its scales."""
    keys = {key for key in declared if key.startswith(("model.", "about.", "plasticity.", f"{DISEASE}."))}
    keys |= {key for key, each in declared.items() if callable(each.default) or each.unit}
    keys |= {"title", "outcome", "record.variables"}
    if has_equations:
        keys.add("method")
    return keys - {"duration", "measure_from"}  # These are kept because the events' times are kept.


def _projection(model: type[Model], network: type[Network]) -> Projection:
    return Projection(
        name="",
        table="network",
        source="",
        target="",
        pattern=network,
        pattern_keys=keys_of("network", network.parameters),
        strength_key="network.coupling",
        stream="network",
        carries_spikes=model.sends_spikes,
        plasticity="plasticity" if model.sends_spikes and network.has_links else "",
        fixed={"normalise": network.inputs == "mean"},
    )


@functools.lru_cache(maxsize=128)
def _outline(model: type[Model], network: type[Network], input_names: tuple[str, ...], has_circuit: bool) -> Outline:
    scales = model.scales
    model_parameters = (MODEL_KIND, *model.parameters)
    projection = _projection(model, network)
    size_key = next((projection.pattern_keys[name] for name in _SIZES if name in projection.pattern_keys), "")
    population = Population("", "model", model, scales, keys_of("model", model_parameters), size_key, stream="")
    inputs = tuple(Input(name, f"{INPUTS}.{name}", "") for name in input_names)
    tables: dict[str, Declarations] = {"circuit": (CIRCUIT, scales)} if has_circuit else {}
    tables["model"] = model_parameters, scales
    tables["network"] = (NETWORK_KIND, *network.parameters), scales
    # The rate is declared for every model, so that a check can say why it must be 0.
    tables["plasticity"] = plastic.PARAMETERS if model.sends_spikes else (plastic.RATE,), scales
    tables |= input_tables(inputs, [population])
    return NetworkOutline((population,), (projection,), inputs, population, tables, model.defaults)


def parse(given: Values) -> tuple[Values, Outline, list[str]]:
    """The keys with the equations in place of any file of them, their outline, and notes for the user."""
    kind = _model_kind(given)
    if kind == KIND:
        from engine.ode.model import Use, read_model

        inside = {key.removeprefix("model."): value for key, value in given.items() if key.startswith("model.")}
        inside, model = read_model("model", inside, Use(is_alone=given.get("network.size") == 1, has_own_coupling=True))
        others = {key: value for key, value in given.items() if not key.startswith("model.")}
        given = others | {f"model.{name}": value for name, value in inside.items()}
    else:
        model = MODELS[kind]
    network = NETWORKS[NETWORK_KIND.check("network.kind", given.get("network.kind", NETWORK_KIND.default))]
    has_circuit = any(key.startswith(("circuit.", f"{DISEASE}.")) for key in given)
    inputs = tuple(tables_in(given, INPUTS))
    return given, _outline(model, network, inputs, has_circuit), []  # type: ignore[arg-type]  # A class is hashable.
