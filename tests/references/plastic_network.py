"""Integrate-and-fire neurons on plastic links, under a shuffled reset: Kromer and Tass (2020, 2024).

Time is counted in steps of 0.1 ms, and the network advances in rounds of 100 ms.
"""

from copy import deepcopy

import numpy as np

from references.common import of_events

SIZE = 1000
DT = 0.1
ROUND = 1000
DELAY = 30
SPIKE_LENGTH = 10
PULSE = 62_812 * np.array([1] * 4 + [-0.5] * 8)
CONTACTS = np.array([-1.875, -0.625, 0.625, 1.875])  # mm


class Network:
    def __init__(self):
        self.rng = rng = np.random.default_rng(1)
        places = rng.uniform(-2.5, 2.5, SIZE)
        chance = np.exp(-abs(places[:, None] - places) / 2) * (1 - np.eye(SIZE))
        self.linked = rng.random((SIZE, SIZE)) < 0.07 * SIZE * (SIZE - 1) * chance / chance.sum()  # [target, source]
        self.weights = np.where(rng.random((SIZE, SIZE)) < 0.45, 1.0, 0.0)
        self.sources = [np.flatnonzero(row) for row in self.linked]
        self.targets = [np.flatnonzero(column) for column in self.linked.T]
        self.reach = 1 / (1 + ((places - CONTACTS[:, None]) / 0.0995) ** 2)
        self.leak = DT / rng.normal(150, 7.5, SIZE)
        self.v = rng.uniform(-67, -40, SIZE)
        self.theta = np.full(SIZE, -40.0)
        self.g = np.zeros(SIZE)
        self.last_spike = np.full(SIZE, -np.inf)
        self.last_arrival = np.full(SIZE, -np.inf)
        self.fired = {}  # the neurons that spiked, by step
        self.step = 0

    def arrive(self, source, rate):
        targets = self.targets[source]
        weights = self.weights[targets, source]
        self.g[targets] += 400 / SIZE * weights
        loss = 0.35 * rate * np.exp((self.last_spike[targets] - self.step) * DT / 40)
        self.weights[targets, source] = np.maximum(weights - loss, 0)

    def spike(self, target, rate):
        sources = self.sources[target]
        gain = rate * np.exp((self.last_arrival[sources] - self.step) * DT / 10)
        self.weights[target, sources] = np.minimum(self.weights[target, sources] + gain, 1)

    def advance(self, current, kicked, rate):
        """One step. A spiking neuron's threshold is infinite until the spike ends."""
        self.v += self.leak * (-38 + current - self.v * (1 + self.g))
        self.theta = self.theta * (1 - DT / 5) - 40 * DT / 5
        self.g *= 1 - DT
        self.g[kicked] += 1.3
        self.step += 1
        spiking = (self.v > self.theta).nonzero()[0].tolist()
        arriving = self.fired.get(self.step - DELAY, ())
        for target in spiking:
            self.spike(target, rate)
        for source in arriving:
            self.arrive(source, rate)
            self.last_arrival[source] = self.step
        for neuron in spiking:
            self.fired[self.step] = spiking
            self.last_spike[neuron] = self.step
            self.theta[neuron] = np.inf
        for neuron in self.fired.get(self.step - SPIKE_LENGTH, ()):
            self.v[neuron] = -67
            self.theta[neuron] = 0

    def run_to(self, seconds, rate, is_stimulated=False):
        while self.step * DT < 1000 * seconds:
            currents = [0.0] * ROUND
            for turn, contact in enumerate(self.rng.permutation(4) if is_stimulated else ()):
                start = turn * ROUND // 4
                currents[start : start + len(PULSE)] = np.outer(PULSE, self.reach[contact])
            counts = self.rng.poisson(SIZE * 0.02 * DT, ROUND)  # Each neuron gets random inputs at 20 Hz.
            kicked = np.split(self.rng.integers(SIZE, size=counts.sum()), counts.cumsum()[:-1])
            for current, neurons in zip(currents, kicked, strict=True):
                self.advance(current, neurons, rate)

    def measures(self):
        """Over the last 5 s."""
        trains = [[] for _ in range(SIZE)]
        for step in range(self.step - 50_000, self.step):
            for neuron in self.fired.get(step, ()):
                trains[neuron].append(step)
        return of_events(trains) | {"mean_weight": self.weights[self.linked].mean()}


def cases():
    stimulated = Network()
    stimulated.run_to(20, rate=0)
    stimulated.run_to(60, rate=0.02)
    free = deepcopy(stimulated)
    free.run_to(175, rate=0.02)
    stimulated.run_to(160, rate=0.02, is_stimulated=True)
    stimulated.run_to(175, rate=0.02)
    yield "plastic network", stimulated.measures() | {"order_free": free.measures()["order"]}
