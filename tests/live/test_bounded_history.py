"""A live run's history and its checkpoints keep to their sizes, and lose only the oldest rows."""

import threading

import numpy as np
import pytest

from engine.live import history
from engine.live.session import Session
from engine.scenario.reading import load
from engine.simulation.checkpoints import checkpoint, series, shortening
from engine.simulation.checkpoints.series import CheckpointSeries
from engine.support.errors import InputError

PULSES = {"control.pulses.enabled": True}


def go(session, time):
    session.step = session.scenario.step_of(time)
    while session.behind:
        session.advance(3331)
    return session


def forked_relay():
    """Control comes on in one half at t = 300, and the run stands at t = 900."""
    session = go(Session(load("dbs-relay").with_events([]).with_values({"circuit.disease": 1})), 300)
    session.fork()
    session.change(PULSES)
    return go(session, 900)


def is_the_end_of(part, whole):
    pairs = zip(part.tables, whole.tables, strict=True)
    return all(own.tobytes() == other[len(other) - len(own) :].tobytes() for own, other in pairs)


def test_the_history_of_a_circuit_keeps_to_its_bytes(monkeypatch):
    whole = forked_relay().main
    monkeypatch.setattr(history, "MOST_BYTES", 600_000)
    bounded = forked_relay().main
    assert 450_000 < sum(table.nbytes for table in bounded.trace.tables) <= 600_000
    assert is_the_end_of(bounded.trace, whole.trace)
    assert bounded.history.free.field_sd == whole.history.free.field_sd


def test_a_shortened_checkpoint_goes_on_to_the_bit_and_a_rewind_brings_back_the_rest(monkeypatch):
    session = forked_relay()
    whole_size = CheckpointSeries(0).save(session.checkpoint()).stat().st_size
    monkeypatch.setattr(shortening, "MOST_BYTES", whole_size - 600_000)
    monkeypatch.setattr(shortening, "LEAST_FOR_TRACES", 0)
    path = CheckpointSeries(0).save(session.checkpoint())
    assert path.stat().st_size < whole_size - 500_000
    resumed = Session.resumed(checkpoint.read(path))
    main, other = (each.trace for each in resumed.branches)
    start = main.first_row * main.row_spacing
    assert 300 < start < 700 and other.first_row == main.first_row
    event_times = main.of("gpe").spikes[:, 1]
    assert event_times[0] < start < event_times[1] + main.row_spacing
    for name in session.scenario.populations:
        assert resumed.main.history.free.of(name).field_sd == session.main.history.free.of(name).field_sd

    for ours, unbroken in zip(go(resumed, 1000).branches, go(session, 1000).branches, strict=True):
        assert is_the_end_of(ours.trace, unbroken.trace)
        np.testing.assert_allclose(ours.history.overview.totals, unbroken.history.overview.totals)
    for each in (resumed, session):
        each.rewind(each.scenario.step_of(320))
        go(each, 350)
    assert resumed.main.trace.first_row == 0 and is_the_end_of(resumed.main.trace, session.main.trace)


def test_the_checkpoint_of_a_run_is_never_shortened(monkeypatch):
    monkeypatch.setattr(shortening, "MOST_BYTES", 0)
    monkeypatch.setattr(shortening, "LEAST_FOR_TRACES", 10_000)
    saved = go(Session(load("viana-direct")), 2000).checkpoint()
    assert shortening.shortened(saved).branches[0].trace.first_row > 1500
    saved.owner = "run"
    assert len(shortening.shortened(saved).branches[0].trace.rows) == 2000


def test_a_run_goes_on_while_its_checkpoint_is_written(monkeypatch):
    disk_is_ready = threading.Event()

    def slow_write(saved, path):
        assert disk_is_ready.wait(60)
        checkpoint.write(saved, path)

    monkeypatch.setattr(series, "write", slow_write)
    session = go(Session(load("viana-direct")), 2000)
    rows = session.main.trace.rows.copy()
    saves = CheckpointSeries(1e-9)
    saves.save_in_background(session.checkpoint(), pytest.fail)
    session.rewind(1000)
    session.change({"network.coupling": 0.0})
    go(session, 3000)
    assert not saves.due() and not saves.paths
    disk_is_ready.set()
    saves.wait()
    np.testing.assert_array_equal(checkpoint.read(saves.paths[0]).branches[0].trace.rows, rows)


def test_a_failure_in_the_background_is_reported(monkeypatch, tmp_path):
    (tmp_path / "taken").touch()
    monkeypatch.setattr(series.folders, "checkpoints", lambda: tmp_path / "taken")
    errors = []
    saves = CheckpointSeries(0)
    saves.save_in_background(go(Session(load("viana-direct")), 10).checkpoint(), errors.append)
    saves.wait()
    assert isinstance(errors[0], InputError) and "Cannot write" in str(errors[0])
