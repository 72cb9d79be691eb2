"""The reference numbers of a run, read from its stored waveforms."""

import math

import numpy as np
from scipy.signal import periodogram

from benchmarks.survey import phases, space
from benchmarks.survey.events import COARSE, FINE, find_events
from benchmarks.survey.recording import Drive, Recording, record
from engine.scenario.scenario import Scenario

Reading = dict[str, float]

BETA_BAND = (13, 30)  # Hz
FULL_POWER = 400  # (spikes/s)^2
RIPPLE_FROM = 60  # Hz
FEWEST_CYCLES = 5  # in the measured stretch; anything slower is a shift of the level, and no rhythm
HIGHEST_SLOW_HARMONIC = 500  # Hz; the nucleus passes next to nothing beyond


def read_waveforms(scenario: Scenario, waveform: str, spacing: float) -> list[Reading]:
    """One reading of a model of rates, or a fine and a coarse reading of a network."""
    recording = record(scenario, spacing)
    if waveform == "rate":
        return [_read_rate(scenario, recording, spacing)]
    return [_read_network(scenario, recording, waveform, spacing, grain) for grain in (FINE, COARSE)]


def _read_network(scenario: Scenario, recording: Recording, waveform: str, spacing: float, grain: int) -> Reading:
    start = scenario["measure_from"]
    voltages = recording.first[:, recording.measured]
    trains = [
        recording.times[find_events(waveform, first, second, grain)]
        for first, second in zip(recording.first, recording.second, strict=True)
    ]
    if waveform == "rotor":
        found = phases.from_angles(voltages, recording.second[:, recording.measured], spacing)
    else:
        found = phases.from_events(trains, start, scenario["duration"], scenario.recorded.model.scales.period)
    return {
        "order": found.order(),
        "period": found.period,
        "active": found.active,
        "cluster_order": max(found.order(harmonic) for harmonic in (2, 3, 4)),
        "coherence": _coherence(voltages),
        "order_local": space.local_order(scenario, found),
        "order_of_all_pairs": space.order_of_all_pairs(found),
        "largest_mode": space.largest_mode(scenario, found),
        **_read_locking(scenario, recording.drives, [each[each >= start] for each in trains]),
    }


def _coherence(voltages: np.ndarray) -> float:
    neuron_variance = voltages.var(axis=1).mean()
    if neuron_variance == 0:
        return math.nan
    return math.sqrt(voltages.mean(axis=0).var() / neuron_variance)


def _pairwise_agreement(train: np.ndarray, period: float) -> float:
    """The mean cosine of the difference in the drive's phase, over all pairs of one neuron's events."""
    earlier, later = np.triu_indices(len(train), 1)
    return float(np.cos(math.tau * (train[later] - train[earlier]) / period).mean())


def _read_locking(scenario: Scenario, drives: list[Drive], trains: list[np.ndarray]) -> Reading:
    """Only the drive that acts for longest can act for half of the time, since no draw has two at once."""
    trains = [each for each in trains if len(each) > 1]
    if not drives or not trains:
        return {"locking": 0.0, "drive_share": 0.0, "drive_strength": 0.0}
    drive = max(drives, key=lambda each: each.acting.mean())
    agreement = np.mean([_pairwise_agreement(each, drive.period) for each in trains])
    return {
        "locking": math.sqrt(max(agreement, 0)),
        "drive_share": float(drive.acting.mean()),
        "drive_strength": drive.peak_current / scenario.recorded.model.scales.drive,
    }


def _without_harmonics(rate: np.ndarray, times: np.ndarray, drive: Drive, highest: float) -> np.ndarray:
    """Take out, while the drive acts, the best fitting sines at its frequency and its harmonics under `highest` Hz."""
    harmonics = np.arange(1, math.ceil(highest * drive.period / 1000))
    angles = np.outer(times[drive.acting], math.tau * harmonics / drive.period)
    sines = np.hstack([np.cos(angles), np.sin(angles)])
    driven = rate[drive.acting]
    amplitudes = np.linalg.lstsq(sines, driven - driven.mean())[0]
    rest = rate.copy()
    rest[drive.acting] -= sines @ amplitudes
    return rest


def _band_power(rhythm: np.ndarray, sampling_rate: float, peak_frequency: float) -> float:
    """From a whole number of the rhythm's cycles, so that none of its power leaks across an edge of the band."""
    cycle = sampling_rate / peak_frequency
    whole_cycles = rhythm[: round(len(rhythm) // cycle * cycle)]
    frequencies, powers = periodogram(whole_cycles, sampling_rate, scaling="spectrum")
    return float(powers[(BETA_BAND[0] <= frequencies) & (frequencies <= BETA_BAND[1])].sum())


def _read_rate(scenario: Scenario, recording: Recording, spacing: float) -> Reading:
    """The beta loop, whose time is in ms."""
    times = recording.times[recording.measured]
    rate = recording.first[0, recording.measured]
    sampling_rate = 1000 / spacing
    fast_drives = [drive for drive in recording.drives if 1000 / drive.period >= RIPPLE_FROM]
    slow_drives = [drive for drive in recording.drives if 1000 / drive.period < RIPPLE_FROM]

    rhythm = rate
    for drive in fast_drives:
        rhythm = _without_harmonics(rhythm, times, drive, sampling_rate / 2)

    frequencies, density = periodogram(rhythm, sampling_rate, nfft=16 * len(rhythm))
    is_rhythm = frequencies >= FEWEST_CYCLES * sampling_rate / len(rhythm)
    peak_frequency = float(frequencies[is_rhythm][density[is_rhythm].argmax()])
    reading = {
        "order": _band_power(rhythm, sampling_rate, peak_frequency) / FULL_POWER,
        "peak_frequency": peak_frequency,
        "period": 1000 / peak_frequency,
        "field_mean": float(rate.mean()),
        "swing": float(rhythm.std()),
        "locking": 0.0,  # the share of the swing's variance that follows a slow drive
        "drive_share": 0.0,
        "drive_strength": 0.0,
    }
    if slow_drives and rhythm.var() > 0:
        drive = max(slow_drives, key=lambda each: each.acting.mean())
        unexplained = _without_harmonics(rhythm, times, drive, HIGHEST_SLOW_HARMONIC)
        reading["locking"] = float(1 - unexplained.var() / rhythm.var())
        reading["drive_share"] = float(drive.acting.mean())
        reading["drive_strength"] = drive.peak_current / scenario.recorded.model.scales.drive
    return reading
