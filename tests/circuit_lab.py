"""Small circuits for the tests."""

import numpy as np

from engine.scenario.scenario import Event, Scenario

IZHIKEVICH = """
par i=10
v'=0.04*v^2+5*v+140-u+i
u'=0.02*(0.2*v-u)
global 1 v-30 {v=-65; u=u+8}
init v=-65, u=-13
@ dt=0.1
"""


def dotted(table, prefix=""):
    keys = {}
    for key, value in table.items():
        keys |= dotted(value, f"{prefix}{key}.") if isinstance(value, dict) else {f"{prefix}{key}": value}
    return keys


def circuit(events=None, **tables):
    """`events` maps each time to its changes."""
    return Scenario(dotted(tables), [Event(at, changes) for at, changes in (events or {}).items()])


def cells(size, **settings):
    return {"kind": "fitzhugh-nagumo", "size": size, **settings}


def same_state(one, other):
    ours, theirs = (each.read.variables() for each in (one, other))
    return all(np.array_equal(ours[name], theirs[name]) for name in ours)
