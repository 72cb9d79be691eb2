"""Every key of a scenario with a given model, network and set of controllers."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable

from engine.control.base import SWITCHES, TARGETING, Controller
from engine.loop import electrode, protocol
from engine.models import MODELS
from engine.models.base import Model
from engine.networks import NETWORKS, plastic
from engine.networks.base import Network
from engine.ode.settings import KIND
from engine.scenario.circuit import RECORDED, STIMULATED, Circuit, Table
from engine.stepping.cells import SIMPLE_METHODS
from engine.support.params import Param, Section, Values

FORMAT = 1
CONTROL_TABLES = ("control.", "protocol.")  # Their keys matter only while a controller is on.
MODEL_KIND = Param("kind", "huber-braun", "the neuron model", live=False, choices=(*MODELS, KIND), kind="choice")
NETWORK_KIND = Param(
    "kind", "all-to-all", "how the neurons are connected", live=False, choices=tuple(NETWORKS), kind="choice"
)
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
)
ABOUT = (
    Param("paper", "", "the paper that the scenario comes from", live=False),
    Param("figure", "", "the figure that it shows", live=False),
    Param("watch", "", "what to watch for", live=False),
    Param("keys", "", "which keys to try", live=False),
    Param("departs", "", "where it departs from the paper", live=False),
    Param("controllers", "", "what each controller's setting achieves", live=False),
)
MASTER = (Param("enabled", True, "false silences every controller"),)


class Schema:
    """`params` maps each dotted key to its declaration, and `sections` each table to its own names.

    `declared` holds the declarations as they were written, before the model's scales gave them defaults and units.
    In a circuit, the model is that of the recorded population.
    """

    def __init__(
        self,
        model: type[Model],
        network: type[Network],
        controllers: tuple[type[Controller], ...],
        circuit: Circuit | None = None,
    ) -> None:
        tables = _tables(model, network, controllers, circuit)
        self.sections: dict[str, dict[str, str]] = {table: {} for table in tables}
        self.declared: dict[str, Param] = {}
        self.params: dict[str, Param] = {}
        for table, (params, table_scales) in tables.items():
            for param in params:
                key = f"{table}.{param.name}" if table else param.name
                self.sections[table][param.name] = key
                self.declared[key] = param
                self.params[key] = param.bound_to(table_scales)
        own_defaults = _circuit_defaults(circuit) if circuit else model.defaults
        for key, default in own_defaults.items():
            self.params[key] = dataclasses.replace(self.params[key], default=default)
        self.keys_beyond_control = tuple(key for key in self.params if not key.startswith(CONTROL_TABLES))
        self.defaults = {key: each.default for key, each in self.params.items()}

    def section(self, values: Values, table: str) -> Section:
        return Section(**{name: values[key] for name, key in self.sections[table].items()})


def _tables(
    model: type[Model], network: type[Network], controllers: tuple[type[Controller], ...], circuit: Circuit | None
) -> dict[str, Table]:
    """Each table's declarations, in the order of a saved file. The top level has the name ""."""
    scales = model.scales
    stimulated: tuple[Param, ...] = ()
    recorded: tuple[Param, ...] = ()
    if circuit:
        scales = circuit.scales(circuit.recorded)
        stimulated = (circuit.choice(STIMULATED),)
        recorded = (circuit.choice(RECORDED),)

    tables: dict[str, Table] = {"": (TOP, scales), "about": (ABOUT, scales)}
    if circuit:
        tables |= circuit.tables()
    else:
        tables["model"] = ((MODEL_KIND, *model.parameters), scales)
        tables["network"] = ((NETWORK_KIND, *network.parameters), scales)
    if model.sends_spikes and not circuit:
        tables["plasticity"] = (plastic.PARAMETERS, scales)
    else:  # The rate is declared even here, so that a check can say why it must be 0.
        tables["plasticity"] = ((plastic.RATE,), scales)
    tables["control"] = (MASTER, scales)
    for each in controllers:
        tables[f"control.{each.name}"] = ((*SWITCHES, *each.parameters, *stimulated, *TARGETING), scales)
    tables["protocol"] = (protocol.PARAMETERS, scales)
    tables["electrode"] = ((*recorded, *electrode.PARAMETERS), scales)
    return tables


def _circuit_defaults(circuit: Circuit) -> Values:
    """The step must suit every population."""
    return {"dt": min(model.scales.dt for _, model in circuit.models)}


schema_for: Callable[..., Schema] = functools.lru_cache(maxsize=128)(Schema)
