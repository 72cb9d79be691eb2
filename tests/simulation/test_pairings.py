"""Every model on every network under every controller and protocol."""

import numpy as np
import pytest
from physics_lab import THREE_REGIONS, control, links_of, model, network, random_matrix, scenario, table

from engine.control import CONTROLLERS
from engine.loop.protocol import CLINICAL, KINDS
from engine.models import MODELS
from engine.networks import NETWORKS
from engine.scenario.scenario import Event
from engine.simulation.simulation import Simulation
from engine.support.errors import InputError

SHAPES = {
    "all-to-all": {"size": 12},
    "small-world": {"size": 12},
    "ring": {"size": 12},
    "lattice": {"side": 3},
    "clustered": {"region_size": 4},
    "graph": {},
    "line": {"size": 12, "density": 0.25},
}
GRAPHS = {"clustered": links_of(THREE_REGIONS), "graph": links_of(random_matrix(12, 0.3))}
NEEDED_CURRENTS = {"thalamic": 2.0, "striatal": 3.0, "cortical": 5.0}  # These cells are silent without an input.
FORMS = [model(kind) for kind in MODELS] + [model("rulkov", form="chemical"), model("landau-stuart", form="real")]


def brisk(name, dt, period):
    """Settings with which a controller acts within a few steps."""
    return {
        "periodic": {"frequency": 0.3 / dt},
        "switch": {"window": 2 * dt, "threshold": -1000.0},
        "pulses": {"frequency": 0.5 / dt, "width": 2 * dt, "ratio": 3.0},
        "reset": {"period": 8 * dt},
        "phase_locked": {"period": period, "width": dt, "ratio": 2.0, "floor": 0.0},
        "nonlinear": {"delay": 5 * dt, "period": 8 * dt},
    }.get(name, {"delay": 5 * dt})


PAIRS = [(cells, kind) for cells in FORMS for kind in NETWORKS if kind == "all-to-all" or cells != model("stn-gpe")]


@pytest.mark.parametrize(
    ("cells", "kind"), PAIRS, ids=lambda each: each if isinstance(each, str) else " ".join(each.values())
)
def test_control_changes_the_run_and_zero_gain_does_not(cells, kind):
    shape = {"size": 1} if cells == model("stn-gpe") else SHAPES[kind]
    every_step = {"sample": 0.1, "network.coupling": 2.0} if cells == model("integrate-and-fire") else {}
    firing = {"model.current": NEEDED_CURRENTS[cells["model.kind"]]} if cells["model.kind"] in NEEDED_CURRENTS else {}
    base = scenario(cells, network(kind, **shape), every_step, firing, graph=GRAPHS.get(kind))
    dt, period, simulation = base["dt"], base.recorded.model.scales.period, Simulation(base, theory=False)
    simulation.advance(base.step_of(4 * period))  # causal R is known by then
    start, onset = simulation.snapshot(), simulation.time
    free = simulation.advance(base.step_of(3 * period))["mean_field"]
    for controller in CONTROLLERS:
        name, gain = controller.name, f"control.{controller.name}.gain"
        steps = base.step_of(3 * period) if name == "phase_locked" else 60  # it has to find the rhythm first
        settings = control(name, gain=base[gain] / 10, **brisk(name, dt, period))
        for protocol in KINDS if name == "pulses" else set(KINDS) - set(CLINICAL):  # All scale the same gate.
            rules = table("protocol", kind=protocol, length=0.9 * steps * dt, start=0.0, off=0.0, on=0.001)
            rules |= table("protocol", calibration=0.0, clock=dt, least=0.5)
            armed = base.with_events([Event(onset, settings | rules)])
            for held in ({}, {gain: 0.0}):
                simulation.restore(start, armed)
                simulation.steer(held)
                trace, case = simulation.advance(steps), (name, protocol, held)
                field = trace["mean_field"]
                assert not simulation.failure and np.isfinite(field + trace["energy"]).all(), case
                assert np.array_equal(field, free[: len(field)]) == bool(held), case


@pytest.mark.parametrize(
    ("cells", "kind", "settings", "reason"),
    [
        (model("rulkov"), "ring", control("direct", target="hubs"), "none is a hub"),
        (model("rulkov"), "small-world", control("switch", target="regions"), "Only a clustered network has"),
        (model("rulkov"), "small-world", control("direct", field="local"), "over a ring or a lattice"),
        (model("rulkov", form="chemical"), "ring", control("direct", field="local"), "all-or-none"),
        (model("landau-stuart"), "clustered", control("direct", field="regional"), "recorded only globally"),
        (model("rulkov"), "ring", control("differential", delay=2.5), "no state between steps"),
        (model("rulkov"), "ring", {"dt": 0.5}, "whole steps"),
        (model("hindmarsh-rose"), "ring", {"dt": 0.25}, "wrong or diverge"),
        (model("rulkov"), "ring", control("act_and_wait", delay=20, wait=10), "shorter than the act time"),
        (model("rulkov"), "ring", control("pulses", frequency=1.0, width=5.0), "overlap"),
    ],
)
def test_a_pairing_without_meaning_says_why(cells, kind, settings, reason):
    with pytest.raises(InputError, match=reason):
        scenario(cells, network(kind, **SHAPES[kind]), settings, graph=GRAPHS.get(kind))
