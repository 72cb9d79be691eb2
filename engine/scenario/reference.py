"""Prints docs/settings.md from the parameters' declarations."""

from __future__ import annotations

from collections.abc import Iterable

from engine.control import CONTROLLERS
from engine.control.base import SWITCHES, TARGETING
from engine.loop import electrode, marker, protocol, pulse_train
from engine.models import MODELS
from engine.networks import NETWORKS, plastic
from engine.ode import settings as ode
from engine.scenario import circuit_syntax as circuit
from engine.scenario import observing, outline, projection_table
from engine.scenario.schema import ABOUT, MASTER, TOP
from engine.support.params import Param, show

INTRODUCTION = """# Settings

Every key of a [scenario](scenarios.md). `make docs` writes this page from the declarations in the source.
*Live* keys may change mid-run. The units *time*, *rate*, *field*, *current* and *gain* are the model's:
ms, rad/ms, mV, uA/cm2 and mS/cm2 for the models with ion channels. Integrate-and-fire neurons use ms and mV, the
STN-GPe loop ms and spikes/s, and Rulkov maps count steps. A model from a file has the units that it
states, and the other models have none.
`burst-tui show SCENARIO` prints the defaults that depend on the model."""
DISEASE = """## [disease]

Each key here is the whole key of a live number of a population, a projection or an input, such as
`projections.inhibition.strength`. Its value is the one that the setting has at `circuit.disease = 1`."""
EVERY_CONTROLLER = """### Every controller

A table with a new name and a `kind`, such as `kind = "pulses"`, [uses that controller once more](control.md#twice)."""
PROJECTIONS = """## [projections.NAME]

A kind of network brings its keys of [network] along, but for `size`, `coupling` and `delay`. Two have other names here:
the `decay` of a ring or a lattice is `falloff`, and the `links` of a clustered network is `links_per_weight`."""


def _row(param: Param) -> str:
    default = "" if param.kind == "choice" and param.default is None else "by model"
    if param.default is not None and not callable(param.default):
        default = f"`{show(param.default)}`"
    meaning = param.doc
    if param.symbol:
        meaning += f" ({param.symbol})"
    live = "yes" if param.live else ""
    return f"| `{param.name}` | {default} | {param.unit} | {param.allowed()} | {live} | {meaning} |"


def _table(title: str, params: Iterable[Param]) -> str:
    head = [title, "", "| Key | Default | Unit | Values | Live | Meaning |", "|---|---|---|---|---|---|"]
    return "\n".join([*head, *map(_row, params)])


def page() -> str:
    parts = [
        INTRODUCTION,
        _table("## Top level", (*TOP, observing.OUTCOME, observing.SHAM)),
        _table("## [about]", ABOUT),
        "## [model]",
    ]
    parts += [_table(f'### kind = "{kind}"', model.parameters) for kind, model in MODELS.items()]
    from_file = (*ode.GENERAL, ode.SPIKE_LEVEL, *ode.UNITS, ode.REVERSAL, ode.DECAY, ode.PARAMETER, ode.DEVIATION)
    parts += [_table(f'### kind = "{ode.KIND}"', from_file)]
    parts += ["## [network]", *(_table(f'### kind = "{kind}"', each.parameters) for kind, each in NETWORKS.items())]
    parts += [
        _table("## [circuit]", (*outline.CIRCUIT, circuit.TIME_UNIT)),
        DISEASE,
        _table(
            "## [populations.NAME]\n\nThese stand beside the keys of the population's model.",
            (circuit.CELL_KIND, *circuit.POPULATION),
        ),
        _table(PROJECTIONS, (circuit.SOURCE, circuit.TARGET, *projection_table.PARAMETERS, projection_table.THRESHOLD)),
        _table("## [inputs.NAME]", (circuit.TARGET, *pulse_train.PARAMETERS)),
        _table("## [control]", MASTER),
        _table(EVERY_CONTROLLER, (*SWITCHES, circuit.CHOSEN, *TARGETING)),
    ]
    parts += [_table(f"### [control.{each.name}]", each.parameters) for each in CONTROLLERS]
    parts += [
        _table(
            "## [plasticity]\n\nIn a circuit, each projection has its own: [projections.NAME.plasticity].",
            plastic.PARAMETERS,
        ),
        _table("## [protocol]", protocol.PARAMETERS),
        _table("## [electrode]", (circuit.CHOSEN, *electrode.PARAMETERS)),
        _table("## [marker]", marker.PARAMETERS),
        _table("## [band]", observing.BAND),
        _table("## [record]", observing.RECORD),
    ]
    return "\n\n".join(parts)


if __name__ == "__main__":
    print(page())
