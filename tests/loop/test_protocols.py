"""When the controllers act: Batista et al. (2013), Section V B."""

import numpy as np
import pytest
from physics_lab import control, delayed, map_steps, model, network, simulate, table

MAPS = (model("rulkov"), network("all-to-all", size=111, coupling=0.04))
FEEDBACK = control("differential", gain=0.06, delay=100)


def under(steps, **protocol):
    trace = simulate(*MAPS, table("protocol", **protocol), events={3000: FEEDBACK}).advance(steps)
    ungated = 0.06 * (delayed(trace["mean_field"], 100) - trace["mean_field"])
    np.testing.assert_allclose(trace["control"], trace["gate"] * ungated, atol=1e-12)
    assert not trace["gate"][:3000].any()
    return trace.between(3000, steps)


def thresholds(signal, first_share, interval):
    """The gate of P2, or of P3 where later pulses start at a share of the gain."""
    gates, gate, begun, changed = [], 0.0, False, 0
    for step, level in enumerate(signal):
        if not begun and level >= 0.7:
            gate, begun = 1.0, True
        elif begun and not gate and level >= 0.5:
            gate, changed = first_share, step
        elif level <= 0.4:
            gate = 0.0
        elif gate and level > 0.5 and step - changed >= interval:
            gate, changed = min(1.0, gate + first_share), step
        gates.append(gate)
    return np.array(gates)


def test_always():
    assert under(4000, kind="always")["gate"].all()


def test_several_windows():
    trace = under(5000, kind="window", windows=[[2000, 3200], [3500, 3501], [4000, 4600]])
    assert list(trace.time[trace["gate"] == 1]) == [*range(3000, 3200), 3500, *range(4000, 4600)]


def test_windows_in_turn_start_at_switch_on():
    trace = under(6000, kind="window", length=700.0)
    assert (trace["gate"] == ((trace.time - 3000) % 1400 < 700)).all()


@pytest.mark.parametrize("signal", ["order", "amplitude"])
@pytest.mark.parametrize(("kind", "first_share"), [("hysteresis", 1.0), ("adaptive", 0.25)])
def test_thresholds(kind, first_share, signal):
    levels = {"start": 0.7, "off": 0.4, "on": 0.5, "rise": 0.25, "interval": 200.0, "reference": 0.6}
    trace = under(30000, kind=kind, signal=signal, **levels)
    watched = trace["causal_order"] if signal == "order" else trace["amplitude"] / 0.6
    np.testing.assert_allclose(trace["gate"], thresholds(watched, first_share, 200))
    assert np.count_nonzero(np.diff(trace["gate"]) < 0) >= 3
    assert np.nanmean(trace.between(10000, 30000).order) < 0.7


def test_amplitude_is_the_fields_running_standard_deviation():
    trace = simulate(*MAPS).advance(15000).between(7000, 15000)
    assert trace["amplitude"].mean() == pytest.approx(trace["mean_field"].std(), rel=0.05)


BALANCED = [
    control("pulses", gain=0.1, frequency=0.13, width=7.3, ratio=3.0),
    control("phase_locked", gain=0.1, phase=1.0, period=300.0, width=31.5, ratio=2.0, floor=0.0),
    control("reset", gain=0.05, period=101.0, contacts=3, on_cycles=3, off_cycles=1, charge_balanced=True),
    control("act_and_wait", gain=0.05, delay=70, charge_balanced=True),
]


@pytest.mark.parametrize("settings", BALANCED, ids=lambda each: next(iter(each)).split(".")[1])
def test_neither_a_gate_nor_a_new_gain_breaks_charge_balance(settings):
    gain = next(key for key in settings if key.endswith(".gain"))
    windows = table("protocol", kind="window", windows=[[85, 530], [777, 1225]])
    simulation = simulate(
        model("rulkov"), network("all-to-all", size=6, coupling=0.0), settings, windows, events={925: {gain: 0.02}}
    )
    current = map_steps(simulation, 1400)[1]
    assert np.abs(current).max() > 0.01
    assert np.abs(current[:85]).max() < 1e-12 and np.abs(current[-50:]).max() < 1e-12
    assert np.abs(current.sum(axis=0)).max() < 1e-11


def test_pulses_stay_balanced_under_hysteresis():
    pulses = control("pulses", gain=0.2, frequency=0.13, width=7.3, ratio=3.0)
    gate = table("protocol", kind="hysteresis", signal="amplitude", reference=1.0, start=0.6, off=0.58, on=0.6)
    trace = simulate(*MAPS, pulses, gate).advance(12000)
    between_pulses = (trace.time + 0.5) % (2 * np.pi / 0.13) > 4 * 7.3  # a pulse starts with the nearest step
    assert np.count_nonzero((np.diff(trace["gate"]) < 0) & ~between_pulses[1:]) >= 3
    assert np.abs(np.cumsum(trace["charge"])[between_pulses]).max() < 1e-11
