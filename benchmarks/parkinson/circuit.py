"""The circuit's rates and its GPi's spectra, in health, in disease, and under steady pulses."""

from __future__ import annotations

import math

import numpy as np
from scipy.signal.windows import dpss

from benchmarks.parkinson.rows import Expected, Found, near
from engine.scenario.reading import load
from engine.simulation.recording.trace import Trace
from engine.simulation.simulation import Simulation

START = 1000  # ms
END = 11_000
WINDOW = 2000
BIN = 0.1
BAND = (7, 35)  # Hz
PULSE_RATES = (10, 20, 45, 130)
NUCLEI = ("thalamus", "stn", "gpe", "gpi")
RATES = {"healthy": (26.8, 7.6, 40.7, 23.5), "ill": (19.4, 16.2, 25.1, 38.1), "130 Hz": (12.5, 130.0, 34.2, 74.7)}
EXPECTED = (
    *(
        near(case, f"rate of {name}", rate, 0.08 * rate)
        for case, rates in RATES.items()
        for name, rate in zip(NUCLEI, rates, strict=True)
    ),
    Expected("healthy", "rate of d2", 0, 0.1),
    Expected("ill", "rate of d2", 4.0, 4.6),
    Expected("ill", "peak in Hz, as a median", 17.5, 19.5, np.median),
    near("ill", "P", 658, 0.05 * 658),
    Expected("ill", "P_pop over that in health", 6, math.inf),
    Expected("10 Hz", "relative P", 0.98, 1.15),
    Expected("20 Hz", "relative P", 0.98, 1.15),
    Expected("45 Hz", "relative P", 0.52, 0.66),
    Expected("130 Hz", "relative P", 0.32, 0.48),
    Expected("130 Hz", "relative P_pop", 0, 0.22),
)


def _trace(seed: int, disease: float, pulse_rate: float) -> Trace:
    changes: dict[str, object] = {"seed": seed, "circuit.disease": disease, "record.spikes": True, "sample": 100.0}
    if pulse_rate:
        changes |= {"control.pulses.enabled": True, "control.pulses.frequency": f"{pulse_rate}Hz"}
        changes["control.pulses.gain"] = 300.0
    scenario = load("dbs-parkinson").with_events([]).with_values(changes)
    return Simulation(scenario, threads=1).advance(scenario.step_of(END + 10))  # A spike is listed a little late.


def _trains(spikes: np.ndarray) -> np.ndarray:
    """In spikes a second, as [cell, window, bin]."""
    edges = (np.arange(11) - 0.5, np.linspace(START, END, round((END - START) / BIN) + 1))
    counts, *_ = np.histogram2d(*spikes.T, edges)
    return np.asarray(counts.reshape(10, -1, round(WINDOW / BIN)) * 1000 / BIN)


def _spectrum(trains: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The frequencies in the band, and the two-sided density there by five Slepian tapers, averaged over trains."""
    length = trains.shape[-1]
    swings = (trains - trains.mean(axis=-1, keepdims=True)).reshape(-1, 1, length)
    density = (np.abs(np.fft.rfft(swings * dpss(length, 3, 5))) ** 2).mean(axis=(0, 1)) * BIN / 1000
    frequencies = np.fft.rfftfreq(length, BIN / 1000)
    is_inside = (frequencies >= BAND[0] - 1e-9) & (frequencies <= BAND[1] + 1e-9)
    return frequencies[is_inside], density[is_inside]


def _measures(trace: Trace) -> dict[str, float]:
    found = {f"rate of {name}": float(_trains(trace.of(name).spikes).mean()) for name in (*NUCLEI, "d2")}
    trains = _trains(trace.of("gpi").spikes)
    frequencies, of_cells = _spectrum(trains)
    _, of_mean = _spectrum(trains.mean(axis=0))
    return found | {
        "P": float(np.trapezoid(of_cells, frequencies)),
        "P_pop": float(np.trapezoid(of_mean, frequencies)),
        "peak in Hz, as a median": float(frequencies[of_cells.argmax()]),
    }


def measure(seed: int) -> Found:
    cases = {"healthy": _measures(_trace(seed, 0, 0)), "ill": _measures(_trace(seed, 1, 0))}
    cases |= {f"{rate} Hz": _measures(_trace(seed, 1, rate)) for rate in PULSE_RATES}
    found = {(case, name): value for case, measures in cases.items() for name, value in measures.items()}
    found["ill", "P_pop over that in health"] = found["ill", "P_pop"] / found["healthy", "P_pop"]
    for case in cases:
        for name in ("P", "P_pop"):
            found[case, f"relative {name}"] = found[case, name] / found["ill", name]
    return found
