"""Coordinated reset: several contacts stimulate their own neurons in turn (Tass 2003).

Each contact's train of fast pulses is stood in for by its envelope.
"""

from typing import Any

from engine.control.base import Controller
from engine.params import Param


class Reset(Controller):
    name = "reset"
    parameters = (
        Param("gain", lambda m: 4 * m.drive, "current of a contact during its turn", "", "current"),
        Param(
            "period",
            lambda m: m.period,
            "one round of all contacts; near the rhythm's period",
            "T",
            "time",
            1e-6,
        ),
        Param("contacts", 4, "groups of neighbouring neurons", low=2, high=64),
        Param("on_cycles", 3, "rounds with stimulation", low=1, high=1000),
        Param("off_cycles", 2, "rounds of rest after them", low=0, high=1000),
        Param("charge_balanced", True, "give the charge back during the other contacts' turns"),
    )

    @staticmethod
    def current(p: Any, site: Any) -> float:
        rounds = (site.elapsed + site.dt / 2) / p.period
        if rounds % (p.on_cycles + p.off_cycles) >= p.on_cycles:
            return 0.0
        if int(rounds % 1 * p.contacts) == site.index:
            return p.gain
        return -p.gain / (p.contacts - 1) if p.charge_balanced else 0.0

    @staticmethod
    def contacts(p: Any) -> int:
        return int(p.contacts)

    @classmethod
    def reach(cls, p: Any) -> float:
        return 0.0

    @classmethod
    def search(cls, period: float, amplitude: float, drive: float) -> dict[str, tuple[float, float]]:
        return {"gain": (-8 * drive, 8 * drive), "period": (0.7 * period, 1.3 * period)}
