"""Landau-Stuart oscillators: Ratas and Pyragas (2014), Eq. 1 (both variables) and Eq. 17 (one)."""

from engine.models.base import Inputs, Symbols
from engine.models.rotor import Rotor
from engine.stepping.terms import Terms
from engine.support.params import Param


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
    def rates(state: Terms, inputs: Inputs, p: Symbols) -> Terms:
        x, y = state
        growth = 1 - x**2 - y**2
        dx = growth * x + p.coupling * inputs.network + inputs.control
        if p.form == "real":
            return dx, growth * y
        return dx, growth * y + p.coupling * inputs.second_network + inputs.second_control

    @staticmethod
    def output(state: Terms, p: Symbols) -> Terms:
        x, y = state
        if p.form == "real":
            return (x,)
        return x, y
