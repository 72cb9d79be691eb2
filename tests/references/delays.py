"""Two systems of delay equations: infinitely many Kuramoto oscillators, and the STN-GPe loop."""

import numpy as np

from references.common import peak_times


def heun(rates, start, delays, dt, end):
    """`rates` gets the present state, and the state each delay ago. Before time 0 the state is constant."""
    lags = [round(delay / dt) for delay in delays]
    path = [start] * (max(lags) + 1)
    for _ in range(round(end / dt)):
        now = path[-1]
        first = rates(now, *(path[-1 - lag] for lag in lags))
        path.append(now + dt * first)
        second = rates(path[-1], *(path[-1 - lag] for lag in lags))
        path[-1] = now + dt / 2 * (first + second)
    return np.array(path)


def kuramoto(delay):
    """The Ott-Antonsen equation, with Omega = pi / 4, Delta = 0.1 and a coupling of 0.5."""

    def rates(z, earlier):
        return (1j * np.pi / 4 - 0.1) * z + 0.5 / 2 * (earlier - earlier.conjugate() * z**2)

    return {"order": abs(heun(rates, 0.03 + 0j, [delay], dt=0.02, end=500)[-1])}


def stn_gpe(diseases):
    """The rate of the subthalamic nucleus from 25 to 30 s, for each disease level."""
    healthy = np.array([19, 1.12, 6.6, 2.42, 15.1])
    ill = np.array([20, 10.7, 12.3, 9.2, 139.4])
    w_sg, w_gs, w_gg, w_cs, w_xg = healthy[:, None] + np.outer(ill - healthy, diseases)

    def response(drive, most, resting):
        return most / (1 + (most - resting) / resting * np.exp(-4 * drive / most))

    def rates(now, six_ms_ago, four_ms_ago):
        stn = response(27 * w_cs - w_gs * six_ms_ago[1], 300, 17)
        gpe = response(w_sg * six_ms_ago[0] - w_gg * four_ms_ago[1] - 2 * w_xg, 400, 75)
        return np.array([(stn - now[0]) / 6, (gpe - now[1]) / 14])

    start = np.outer([17.0, 55.0], np.ones(len(diseases)))
    rate = heun(rates, start, [6, 4], dt=0.2, end=30_000)[-25_000:, 0]
    for own, peaks in zip(rate.T, peak_times(rate, 0.2, prominence=0.5), strict=True):
        hertz = 1000 / np.diff(peaks).mean() if len(peaks) else np.nan
        yield {"lowest": own.min(), "highest": own.max(), "span": np.ptp(own), "hertz": hertz}


def cases():
    for delay in (0, 1, 4, 8):
        yield f"Kuramoto, delay {delay}", kuramoto(delay)
    diseases = (0, 0.3, 0.31, 0.5, 1)
    for disease, found in zip(diseases, stn_gpe(diseases), strict=True):
        yield f"STN-GPe, disease {disease}", found
