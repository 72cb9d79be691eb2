"""Landau-Stuart oscillators: Ratas and Pyragas (2014), Eq. 1 (both variables) and Eq. 17 (one)."""

from typing import Any

from engine.models.rotor import Rotor
from engine.params import Param


class LandauStuart(Rotor):
    kind = "landau-stuart"
    title = "Landau-Stuart oscillators"
    parameters = (
        Param(
            "form",
            "both",
            "coupling and feedback act through x and y, or through x alone",
            live=False,
            choices=("both", "real"),
        ),
        *Rotor.parameters,
    )
    theory = "ott-antonsen"

    @staticmethod
    def rates(state: Any, curves: Any, inputs: Any, current: Any, p: Any) -> tuple[Any, ...]:
        x, y = state
        growth = 1 - x * x - y * y
        if p.form == "real":
            return growth * x + p.coupling * inputs[0] + current, growth * y
        return (
            growth * x + p.coupling * inputs[0] + current[0],
            growth * y + p.coupling * inputs[1] + current[1],
        )

    @staticmethod
    def output(state: Any, p: Any) -> tuple[Any, ...]:
        return (state[0],) if p.form == "real" else tuple(state)

    @staticmethod
    def turning_rate(p: Any) -> float | None:
        return p.frequency if p.form == "both" else None
