"""Seeded settings. A draw is a function of its number alone.

The system and the controller take turns. The controller has the preset's setting, or one from the ranges that `tune`
searches. Up to two of the model's or the network's settings move as far as 25 presses of an arrow key take them.
Another network, a conduction delay, a protocol and a mid-run change are each added by chance.
"""

from dataclasses import dataclass, field

import numpy as np

from benchmarks.survey.systems import BETA, HUBER_BRAUN, PLASTIC, RULKOV, SQUID, SYSTEMS, System
from engine.control import CONTROLLERS, Controller
from engine.control.reset import Reset
from engine.scenario.scenario import Event, Scenario
from engine.support.params import Value
from engine.sweep.grid import needs_whole

# 17 turns of systems and 10 of control have no common factor, so any 170 draws in a row hold every pairing.
SYSTEM_TURNS = (*SYSTEMS, BETA, RULKOV, BETA, PLASTIC)
CONTROL_TURNS = (*CONTROLLERS, None)
PRESSES = 25
FEATURES = (
    "short-range ring",
    "lattice",
    "small world",
    "conduction delay",
    "window",
    "window before the measured stretch",
    "hysteresis",
    "adaptive",
    "setting changed mid-run",
    "controller stopped",
    "controller changed",
)


@dataclass
class Draw:
    number: int
    system: System
    changes: dict[str, Value] = field(default_factory=dict)
    events: list[Event] = field(default_factory=list)
    features: list[str] = field(default_factory=list)

    def scenario(self) -> Scenario:
        """Raises InputError if the settings are refused."""
        changed = self.system.scenario().with_values({"seed": self.number, **self.changes})
        return changed.with_events(self.events)

    def __str__(self) -> str:
        events = "".join(f", at {event.at:g} {event.set}" for event in self.events)
        return f"{self.number}, {self.system.name}, {self.changes}{events}"


def draw(number: int) -> Draw:
    return _Drawing(number).finish()


def _three_digits(value: float) -> float:
    return float(f"{value:.3g}")


class _Drawing:
    """A draw in the making. Each `_add` method adds one part to it."""

    def __init__(self, number: int) -> None:
        self.system = SYSTEM_TURNS[number % len(SYSTEM_TURNS)]
        self.controller = CONTROL_TURNS[number % len(CONTROL_TURNS)]
        self.base = self.system.scenario()
        self.scales = self.base.recorded.model.scales
        self.rng = np.random.default_rng([22, number])
        self.draw = Draw(number, self.system)

    def finish(self) -> Draw:
        self._add_starting_values()
        if self.system not in (BETA, PLASTIC) and self._chance(0.5):
            self._add_network()
        if self._chance(0.2):
            self._add_delay()
        if self.system is PLASTIC and self._chance(0.5):
            self.controller = Reset
        if self.controller:
            self._add_controller(self.controller, self.system.onset)
        if self.controller and self._chance(0.3):
            self._add_protocol()
        if self.system is SQUID or self._chance(0.15):
            self._add_changed_setting()
        if self.controller and self._chance(0.15):
            self._add_changed_control(self.controller)
        return self.draw

    def _chance(self, probability: float) -> bool:
        return self.rng.random() < probability

    def _uniform(self, low: float, high: float) -> float:
        return _three_digits(self.rng.uniform(low, high))

    def _log_uniform(self, low: float, high: float) -> float:
        return _three_digits(low * (high / low) ** self.rng.random())

    def _time_between(self, earliest: float, latest: float) -> float:
        """A time on the grid of steps."""
        return self.base.time_of(self.base.step_of(self.rng.uniform(earliest, latest)))

    def _time_of_change(self) -> float:
        """About half of these fall inside the measured stretch."""
        return self._time_between(self.system.onset, 0.95 * self.system.duration)

    def _movable_keys(self) -> list[str]:
        if self.system is BETA:
            return ["model.disease"]
        if self.system.current_key:
            return [self.system.current_key, "network.coupling"]
        live = [key for key, param in self.base.params.items() if param.live]
        return [key for key in live if key.startswith("model.") or key == "network.coupling"]

    def _moved(self, key: str) -> Value:
        """Another value for a setting of the model or the network."""
        if key == "model.disease":
            return self._uniform(0, 1.5)
        if key == self.system.current_key:
            return self._uniform(*self.system.current_range)
        value = self.draw.changes.get(key, self.base[key])
        direction = int(self.rng.choice([-1, 1]))
        for _ in range(self.rng.integers(PRESSES + 1)):
            value = self.base.params[key].nudged(value, direction)
        return value

    def _add_starting_values(self) -> None:
        if self.system is BETA:
            self.draw.changes["model.disease"] = 1.0
        if self.system is PLASTIC:
            self.draw.changes["plasticity.start"] = self._uniform(0.1, 0.9)
            self.draw.changes["plasticity.rate"] = self._uniform(0.005, 0.04)
        keys = self._movable_keys()
        count = min(self.rng.integers(3), len(keys))
        for key in self.rng.choice(keys, count, replace=False).tolist():
            self.draw.changes[key] = self._moved(key)

    def _add_network(self) -> None:
        changes = self.draw.changes
        feature = str(self.rng.choice(["short-range ring", "lattice", "small world"], p=[0.5, 0.25, 0.25]))
        self.draw.features.append(feature)
        if feature == "small world":
            changes["network.kind"] = "small-world"
            changes["network.shortcuts"] = self._log_uniform(0.01, 0.5)
            return
        if feature == "lattice":
            dimensions = int(self.rng.choice([2, 3]))
            changes["network.kind"] = "lattice"
            changes["network.dimensions"] = dimensions
            changes["network.side"] = round(self.system.size ** (1 / dimensions))
            changes["network.decay"] = self._log_uniform(0.2, 3)
        else:
            changes["network.kind"] = "ring"
            changes["network.decay"] = self._log_uniform(0.04, 1)
        if self.system is HUBER_BRAUN:  # Its small world sums five links, and these networks take a mean.
            coupling = changes.get("network.coupling", self.base["network.coupling"])
            changes["network.coupling"] = _three_digits(5 * coupling)

    def _add_delay(self) -> None:
        longest = self.scales.period / 2
        if self.system in (BETA, PLASTIC):  # Their own delays are a few ms.
            longest = 10
        self.draw.changes["network.delay"] = self._time_between(0, longest)
        self.draw.features.append("conduction delay")

    def _searched_setting(self, controller: type[Controller]) -> dict[str, Value]:
        """A setting from the ranges of `tune`, with small gains more often than large ones."""
        setting: dict[str, Value] = {}
        ranges = controller.search(self.scales.period, self.scales.amplitude, self.scales.drive)
        for name, (low, high) in ranges.items():
            key = f"control.{controller.name}.{name}"
            value = self.rng.uniform(low, high)
            if name == "gain":
                value *= abs(value) / high
            if name == "gain" and self.system is BETA and self._chance(0.4):
                value *= 6  # enough to saturate or silence the nucleus
            setting[key] = round(value) if needs_whole(self.base, key) else _three_digits(value)
        return setting

    def _add_controller(self, controller: type[Controller], time: float) -> None:
        table = f"control.{controller.name}"
        changes = self.draw.changes
        if self.system is PLASTIC and controller is Reset:  # Its pulses are far stronger than a steady current.
            changes[f"{table}.gain"] = _three_digits(self.base[f"{table}.gain"] * self._log_uniform(0.1, 1.5))
            changes[f"{table}.order"] = str(self.rng.choice(["fixed", "shuffled"]))
        elif self._chance(0.7):
            changes.update(self._searched_setting(controller))
        if self.system is BETA and f"{table}.baseline" in self.base.params:
            changes[f"{table}.baseline"] = float(self.rng.choice([0, 20, 25, 200]))
        has_local_field = changes.get("network.kind") in ("ring", "lattice")
        if has_local_field and f"{table}.field" in self.base.params and self._chance(0.25):
            changes[f"{table}.field"] = "local"
        self.draw.events.append(Event(time, {f"{table}.enabled": True}))

    def _add_protocol(self) -> None:
        system = self.system
        changes = self.draw.changes
        feature = str(self.rng.choice(["window", "window before the measured stretch", "hysteresis", "adaptive"]))
        self.draw.features.append(feature)
        if feature == "window":
            opens = self._time_between(system.onset, (system.measure_from + system.duration) / 2)
            shuts = self._time_between(max(opens, system.measure_from), 1.2 * system.duration)
            changes["protocol.kind"] = "window"
            if self._chance(0.6):  # Otherwise control is on and off in turns.
                changes["protocol.windows"] = [[opens, shuts]]
        elif feature == "window before the measured stretch":
            shuts = self._time_between(system.onset, system.measure_from)
            changes["protocol.kind"] = "window"
            changes["protocol.windows"] = [[system.onset, shuts]]
        else:
            low = self._uniform(0.15, 0.6)
            high = _three_digits(low + self._uniform(0.05, 0.25))
            changes["protocol.kind"] = feature
            changes["protocol.signal"] = str(self.rng.choice(["order", "amplitude"]))
            changes["protocol.off"] = low
            changes["protocol.on"] = high
            changes["protocol.start"] = high

    def _add_changed_setting(self) -> None:
        key = str(self.rng.choice(self._movable_keys()))
        if self.system is SQUID:
            key = SQUID.current_key
        self.draw.events.append(Event(self._time_of_change(), {key: self._moved(key)}))
        self.draw.features.append("setting changed mid-run")

    def _add_changed_control(self, controller: type[Controller]) -> None:
        """Stop the controller, give it another setting, or put another in its place."""
        time = self._time_of_change()
        stop = Event(time, {f"control.{controller.name}.enabled": False})
        if self._chance(0.4):
            self.draw.events.append(stop)
            self.draw.features.append("controller stopped")
            return
        self.draw.features.append("controller changed")
        if self._chance(0.5):
            self.draw.events.append(Event(time, self._searched_setting(controller)))
            return
        others = [other for other in CONTROLLERS if other is not controller]
        self.draw.events.append(stop)
        self._add_controller(others[self.rng.integers(len(others))], time)
