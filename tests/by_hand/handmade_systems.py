"""The scenarios that hand-made observations belong to. Those that are built here are never run."""

from functools import cache

from engine.scenario.reading import load
from engine.scenario.scenario import Event, Scenario


@cache
def system(kind, network="all-to-all", size=400, **settings):
    return Scenario({"model.kind": kind, "network.kind": network, "network.size": size} | settings)


@cache
def cortex(region_size):
    return Scenario({"model.kind": "rulkov", "network.kind": "clustered", "network.region_size": region_size})


def switched_on(scenario, at, controller, **settings):
    """The scenario with one more event, which switches a controller on or changes it."""
    changes = {f"control.{controller}.{name}": value for name, value in ({"enabled": True} | settings).items()}
    return scenario.with_events([*scenario.events, Event(at, changes)])


SPIKERS = system("fitzhugh-nagumo")  # The step is 0.25, the usual period 20, the amplitude 1.2 and the drive 0.2.
BURSTERS = system("huber-braun")  # The step is 0.25 ms, the usual period 1200 ms and the amplitude 5.25 mV.
ROTORS = system("kuramoto")  # The step is 0.05, and the usual period 4.
RING = system("rulkov", "ring")
LOOP = system("stn-gpe", size=1)  # The step is 0.25 ms, and the waveform has a sample each ms.
RELAY = load("dbs-relay")  # It has four populations of ten neurons, and records the one called stn.
PLASTIC = load("dbs-lasting")
