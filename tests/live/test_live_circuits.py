"""Rewinding, forking, saving, rebuilding and drafting a circuit."""

from types import SimpleNamespace

import numpy as np
import pytest

from engine.live.drafts import smaller
from engine.live.rebuilding import rebuilt
from engine.live.session import Session
from engine.scenario.presets import preset_paths
from engine.scenario.reading import load
from engine.simulation.checkpoints import checkpoint
from engine.simulation.simulation import Simulation
from engine.support.errors import InputError


def go(session, time):
    session.step = session.scenario.step_of(time)
    while session.behind:
        session.advance(3331)
    return session


def assert_same_traces(live, whole):
    for name in ("thalamus", "stn", "gpe", "gpi"):
        np.testing.assert_array_equal(live.of(name).rows, whole.of(name).rows)
        np.testing.assert_array_equal(live.of(name).orders, whole.of(name).orders)


def test_a_circuit_under_a_protocol_rewinds_forks_and_resumes_to_the_bit(tmp_path):
    opened = load("dbs-relay").with_events([]).with_values({"circuit.disease": 1, "measure_from": 0})
    session = go(Session(opened), 100)
    session.fork()
    session.change({"control.pulses.enabled": True, "protocol.kind": "hysteresis"})
    go(session, 700).change({"projections.gpe_stn.strength": 0.0})
    go(session, 750).rewind(session.scenario.step_of(433))
    checkpoint.write(go(session, 600).checkpoint(), tmp_path / "a.checkpoint")
    resumed = go(Session.resumed(checkpoint.read(tmp_path / "a.checkpoint")), 1000)
    trace = resumed.main.trace
    assert_same_traces(trace, Simulation(resumed.so_far()).advance(resumed.step))
    assert_same_traces(resumed.other.trace, Simulation(opened).advance(resumed.step))
    first_open = np.argmax(trace["engaged"] > 0)  # The protocol waits for the errors to reach its threshold.
    assert abs(first_open - np.argmax(trace["error_index"] >= opened["protocol.start"])) <= 1 < first_open


def rebuilt_preset(name, changes):
    scenario = load(name)
    return rebuilt(SimpleNamespace(opened=scenario, scenario=scenario, values=scenario.values), changes)


def test_a_new_size_spreads_only_where_it_must():
    new, note = rebuilt_preset("dbs-relay", {"populations.thalamus.size": 30})
    assert new.total_size == 120 and "take the same size" in note
    new, note = rebuilt_preset("gamma", {"populations.inhibitory.size": 50})
    assert (new.total_size, note) == (210, "")
    with pytest.raises(InputError, match="needs populations of one size"):
        rebuilt_preset("dbs-relay", {"populations.stn.size": 30, "populations.gpe.size": 20})


def test_a_population_takes_another_model_and_the_story_keeps_its_times():
    new, _ = rebuilt_preset("dbs-relay", {"populations.stn.kind": "pallidal"})
    assert new.recorded.model.kind == "pallidal" and new.events == load("dbs-relay").events and new["duration"] == 9000
    new, _ = rebuilt_preset("gamma", {"populations.inhibitory.kind": "pallidal"})
    assert new.populations["inhibitory"].model.kind == "pallidal"
    with pytest.raises(InputError, match="have no gate"):
        rebuilt_preset("dbs-relay", {"populations.gpe.kind": "hindmarsh-rose"})


def test_a_draft_shrinks_all_populations_alike_unless_the_inputs_depend_on_the_sizes():
    large = load("gamma").with_values({"populations.excitatory.size": 4000, "populations.inhibitory.size": 1000})
    excitatory, inhibitory = (each.size for each in smaller(large).populations.values())
    assert excitatory < 400 and excitatory / inhibitory == pytest.approx(4, rel=0.05)
    summing = large.with_values({"projections.excitation.normalise": False})
    assert smaller(summing) is summing


def test_a_new_size_spreads_along_shuffles_too():
    new, _ = rebuilt_preset("dbs-parkinson", {"populations.interneurons.size": 12})
    assert new.total_size == 96


@pytest.mark.parametrize("name", [name for name in preset_paths() if load(name).recorded.name])
def test_every_population_of_every_circuit_takes_another_size_and_model(name):
    for population in load(name).populations:
        for key, value in (("size", 12), ("kind", "hodgkin-huxley"), ("kind", "thalamic")):
            changes = {f"populations.{population}.{key}": value}
            assert changes.items() <= rebuilt_preset(name, changes).scenario.values.items()
