"""One step of RK4, and the measures as the manual defines them. Waveforms are given as [time, neuron]."""

import numpy as np
from scipy.signal import find_peaks


def rk4(rates, state, dt, *arguments):
    """The `arguments` go to `rates`, and are held for the step."""
    first = np.array(rates(state, *arguments))
    second = np.array(rates(state + dt / 2 * first, *arguments))
    third = np.array(rates(state + dt / 2 * second, *arguments))
    fourth = np.array(rates(state + dt * third, *arguments))
    return state + dt / 6 * (first + 2 * second + 2 * third + fourth)


def peak_times(waveforms, spacing, prominence):
    """Each neuron's events."""
    return [spacing * find_peaks(waveform, prominence=prominence)[0] for waveform in waveforms.T]


def phasors(trains):
    """exp(i phase) as [time, neuron], over the time in which every neuron is between two of its events."""
    times = np.linspace(max(train[0] for train in trains), min(train[-1] for train in trains), 1000)
    turns = [np.interp(times, train, np.arange(len(train))) for train in trains]
    return np.exp(2j * np.pi * np.transpose(turns))


def of_events(trains):
    """A neuron with under half of the usual number of events counts as silent, and is left out."""
    usual = np.median([len(train) for train in trains])
    trains = [train for train in trains if len(train) >= usual / 2]
    z = phasors(trains)
    intervals = [np.diff(train) for train in trains]
    return {
        "order": abs(z.mean(axis=1)).mean(),
        **{f"order_{k}": abs((z**k).mean(axis=1)).mean() for k in (2, 3, 4)},
        "period": 1 / np.mean([1 / each.mean() for each in intervals]),
        "median_interval": np.median(np.concatenate(intervals)),
    }


def along_links(trains, weights):
    z = phasors(trains).T
    mean_cosine = (z.conj() * (weights @ z)).real.sum(axis=0).mean() / weights.sum()
    modes = abs(np.fft.fft(z, axis=0)) / len(z)
    return {"order_local": np.sqrt(max(mean_cosine, 0)), "order_wave": modes[1:].max(axis=0).mean()}


def of_voltages(voltages):
    field_sd = voltages.mean(axis=1).std()
    return {"field_sd": field_sd, "coherence": field_sd / np.sqrt(voltages.var(axis=0).mean())}


def beside(controlled, free):
    suppression = free["field_sd"] / controlled["field_sd"]
    return controlled | {f"{name}_free": value for name, value in free.items()} | {"suppression": suppression}


def mean_of(runs):
    return {name: np.mean([each[name] for each in runs]) for name in runs[0]}
