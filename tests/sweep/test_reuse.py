"""A point of a sweep is a run, whatever the worker has computed before it."""

import numpy as np
import pytest
from circuit_lab import cells, circuit

from engine.scenario.scenario import Event, Scenario
from engine.simulation.runs.run import run
from engine.support.errors import InputError
from engine.sweep.points import DONE, Evaluator, Point

SHARED = {"duration": 130, "band.low": 0.2, "band.high": 0.5, "protocol.kind": "hysteresis", "protocol.start": 0}
NETWORK = Scenario({"model.kind": "fitzhugh-nagumo", "network.kind": "small-world", "network.size": 8} | SHARED)
CIRCUIT = circuit(
    populations={"a": cells(6), "b": cells(6)},
    projections={"p": {"source": "a", "target": "b", "inputs": 2, "plastic": True, "weight_spread": 0.1}},
    inputs={"drive": {"target": "a"}},
).with_values(SHARED)
# Other values of these need other kernels, which would take long to compile. None is live, so no worker reuses them.
COMPILED = ("precision", "method", "kind", "carries", "receptor", "gate", "pattern")


def other_value(scenario, key, rng):
    param = scenario.params[key]
    value = scenario[key]
    if param.choices:
        return rng.choice([each for each in param.choices if each != value] or [value]).item()
    if param.kind == "float":
        return float(value * rng.uniform(0.5, 0.9) or rng.choice([0.25, 0.5]))
    if param.kind == "int":
        return value + 1
    return {"bool": not value, "sites": [1], "windows": [[60, 90]], "times": [70, 100], "offsets": [1]}.get(param.kind)


def switched_on(scenario, key):
    """Control comes on with the controller that the key belongs to."""
    table = key.rpartition(".")[0]
    controller = table if table.startswith("control.") else "control.differential"
    return scenario.with_events([Event(40, {f"{controller}.enabled": True})])


@pytest.mark.parametrize("system", [NETWORK, CIRCUIT], ids=["network", "circuit"])
def test_each_key_gives_one_worker_what_it_gives_a_single_run(system):
    rng = np.random.default_rng(1)
    worker = Evaluator(keep=2)
    tried = []
    for key in system.params:
        value = other_value(system, key, rng)
        if value is None or (key.rpartition(".")[2] in COMPILED and not system.params[key].live):
            continue
        base = switched_on(system, key)
        try:
            expected = run(base.with_values({key: value})).coded()
        except InputError:
            continue
        worker.measure(Point(base, {}))
        status, found = worker.measure(Point(base, {key: value}))
        assert status == DONE
        np.testing.assert_array_equal(found, expected, err_msg=key)
        tried.append(key)
    assert len(tried) > 0.7 * len(system.params)
    assert "control.pulses.population" in tried or system is NETWORK


def test_only_live_settings_of_control_may_differ_on_one_baseline():
    assert all(CIRCUIT.params[key].live for key in CIRCUIT.schema.late_keys)
    assert {"control.pulses.population", "control.direct.field", "electrode.noise"} <= set(CIRCUIT.schema.early_keys)


@pytest.mark.parametrize(
    ("axes", "note"),
    [
        (["projections.p.density=0.1,0.2"], 'projections.p.density has no effect, because pattern = "all".'),
        (["control.direct.gain=0,1"], "control.direct.gain has no effect, because control.direct is never on."),
        (["projections.p.density=0.1,0.2", "projections.p.pattern=all,random"], ""),
    ],
)
def test_a_swept_key_without_effect_gets_a_note(cli, tmp_path, axes, note):
    (tmp_path / "s.toml").write_text(
        'duration = 10\n[populations.a]\nkind = "fitzhugh-nagumo"\nsize = 6\n'
        '[projections.p]\nsource = "a"\ntarget = "a"\npattern = "all"\n'
    )
    varied = [word for axis in axes for word in ("--vary", axis)]
    status, _, said = cli("sweep", "s.toml", *varied, "--workers", 1, "--out", "s.csv")
    assert status == 0 and note in said and ("no effect" in said) == bool(note)
