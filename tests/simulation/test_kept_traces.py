"""What a run keeps of its trace, how that grows, and how a checkpoint stores it."""

import numpy as np
import pytest

from engine.results.tables import recorded_columns, trace_columns
from engine.scenario.reading import load
from engine.simulation.checkpoints import checkpoint
from engine.simulation.checkpoints.packing import packed, packed_bytes, unpacked
from engine.simulation.recording import room
from engine.simulation.recording.growing import GrowingTrace
from engine.simulation.recording.kept import for_result, for_twin
from engine.simulation.recording.trace import join
from engine.simulation.runs import run as runs
from engine.simulation.simulation import Simulation
from engine.support.errors import InputError


def relay(duration=150.2):
    """It ends within a row."""
    changes = {"duration": duration, "measure_from": 0, "record.variables": ["v"], "record.neurons": [0, 35]}
    return load("dbs-relay").with_events([]).with_values(changes).with_change(5000, {"control.pulses.enabled": True})


def whole_trace(scenario):
    simulation = Simulation(scenario)
    return join([simulation.advance(runs.last_step(scenario)), simulation.read.unfinished_row()])


def result_columns(scenario, trace, free):
    columns = trace_columns(scenario, trace, free) | recorded_columns(scenario, trace)
    return {name: values.tobytes() for name, values in columns.items()}


def test_a_run_keeps_only_the_columns_of_its_result():
    scenario = relay()
    result = runs.run(scenario)
    assert result.trace.of("gpe").columns == ("mean_field",)
    assert result.trace.of("gpi").columns == ("mean_field", "v[35]")
    assert [result.free.of(name).rows.shape[1] for name in scenario.populations] == [0, 3, 0, 0]
    expected = result_columns(scenario, whole_trace(scenario), whole_trace(scenario.uncontrolled()))
    assert result_columns(scenario, result.trace, result.free) == expected


def test_a_finished_run_is_saved_without_its_unfinished_row_and_gives_the_same_result(tmp_path):
    run = runs.Run([runs.Branch(Simulation(relay()))])
    while not run.done:
        run.advance()
    result = run.result()
    saved = [checkpoint.SavedBranch.of(each) for each in run.branches]
    checkpoint.write(checkpoint.Checkpoint("run", {}, saved), tmp_path / "a.checkpoint")
    main, twin = checkpoint.read(tmp_path / "a.checkpoint").branches
    assert (len(main.trace.rows), len(result.trace.rows)) == (300, 301)
    again = runs.Run([main.restored(for_result), twin.restored(for_twin)]).result()
    assert result_columns(relay(), again.trace, again.free) == result_columns(relay(), result.trace, result.free)


def test_a_branch_is_never_copied_as_it_grows():
    branch = runs.Branch(Simulation(relay()))
    branch.run_to(10_000)
    early = branch.trace
    branch.run_to(runs.last_step(relay()))
    late = branch.record().trace
    for name in ("stn", "gpe"):
        assert np.shares_memory(early.of(name).rows, late.of(name).rows)
        assert np.shares_memory(early.of(name).orders, late.of(name).orders)


def test_a_trace_that_was_handed_out_never_changes():
    whole = Simulation(relay()).advance(3000)
    growing = GrowingTrace(whole.between(0, 10), until=100)
    growing.add(whole.between(10, 20))
    handed_out = growing.trace
    sharing = GrowingTrace(handed_out.between(0, 5), until=100)
    sharing.add(whole.between(20, 30))
    growing.cut(whole.between(15, 15))
    growing.add(whole.between(20, 30))
    np.testing.assert_array_equal(handed_out.rows, whole.rows[:40])
    np.testing.assert_array_equal(growing.trace.rows, whole.rows[np.r_[0:30, 40:60]])


def test_a_snapshot_holds_only_the_sums_that_wait():
    simulation = Simulation(relay())
    trace = simulation.advance(15_000)
    _, waiting, _ = simulation.snapshot()["gpe: meter/pending"].shape
    gpe = trace.of("gpe")
    assert 1 <= waiting <= 150 / gpe.order_spacing + 1 - len(gpe.orders)


@pytest.mark.parametrize("shape", [(0, 3), (5, 0), (1, 1), (200, 7)])
def test_packing_keeps_every_bit(shape):
    table = np.random.default_rng(1).choice([0.0, -0.0, np.nan, -np.nan, np.inf, 0.1], shape)
    arrays = packed(table)
    assert unpacked(arrays).shape == shape and unpacked(arrays).tobytes() == table.tobytes()
    assert packed_bytes(table) == pytest.approx(arrays["new"].nbytes + arrays["values"].nbytes, abs=1)


def test_a_column_that_stands_still_is_stored_once():
    table = np.column_stack([np.arange(100.0), np.full(100, np.nan), np.repeat([0.0, 1.0], 50)])
    assert len(packed(table)["values"]) == 100 + 1 + 2


def test_a_table_with_another_shape_than_its_bits_is_refused():
    with pytest.raises(ValueError, match="reshape"):
        unpacked(packed(np.zeros((4, 2))) | {"shape": np.array([10**9, 2])})


def test_a_run_whose_trace_cannot_fit_is_refused_but_not_its_sweep(monkeypatch, cli):
    scenario = load("dbs-relay").with_values({"duration": 1e6})  # 2,000,000 rows of 33 columns, and R
    monkeypatch.setattr(room, "usable_bytes", lambda: 700e6)
    runs.check_size(scenario)
    monkeypatch.setattr(room, "usable_bytes", lambda: 500e6)
    with pytest.raises(InputError, match=r"The trace asks for about 0\.6 GiB.*Raise `sample`"):
        runs.run(scenario)
    status, _, said = cli("run", "dbs-relay", "--until", "1e6")
    assert status == 2 and "The trace asks" in said
    assert runs.last_step(scenario) == 10**8
