"""The loop between the subthalamic nucleus and the external globus pallidus: Nevado-Holgado, Terry and Bogacz (2010).

It has no neurons. S and G are the two nuclei's firing rates, in spikes a second, and time is in ms.
"""

from typing import ClassVar

import numpy as np

from engine.models.base import Inputs, Model, OwnProjection, Start, Symbols
from engine.stepping.rules import Turn
from engine.stepping.terms import Term, Terms, exp
from engine.support.params import MEMBRANE_UNITS, Param, Scales, Section
from engine.support.units import HERTZ

TAU_S = 6.0  # ms
TAU_G = 14.0
CORTEX = 27.0  # its steady rate
STRIATUM = 2.0
HIGHEST_RATE = 300.0  # of the subthalamic nucleus
HEALTHY_RATE = 18.15  # at which it rests when the disease level is 0


def _response(drive: Term, most: float, resting: float) -> Term:
    return most / (1 + (most - resting) / resting * exp(-4 * drive / most))


def _weight(p: Symbols, healthy: float, ill: float) -> Term:
    return healthy + p.disease * (ill - healthy)


class StnGpe(Model):
    kind = "stn-gpe"
    title = "STN-GPe loop"
    variables = ("S", "G")
    parameters = (
        Param("disease", 1.0, "moves every weight from healthy (0) to parkinsonian (1)", "K", "", 0, 1.5, 0.05),
    )
    event = Turn("S", sign=1, least=0.05, most=5.0, spike=np.inf, needs_spike=False, name="cycle")
    projections = (OwnProjection("S", delay=6.0), OwnProjection("G", delay=6.0), OwnProjection("G", delay=4.0))
    outcome = "band"
    defaults: ClassVar = {"band.low": 13 * HERTZ, "band.high": 30 * HERTZ}
    scales = Scales(
        period=48.0,
        level=25.0,
        amplitude=20.0,
        drive=30.0,
        coupling=0.0,
        dt=0.25,
        largest_dt=1.0,
        sample=1.0,
        units=MEMBRANE_UNITS | {"field": "spikes/s", "current": "spikes/s", "gain": ""},
    )

    @staticmethod
    def start(p: Section, rng: np.random.Generator, size: int) -> Start:
        return Start({"S": rng.uniform(15, 20, size), "G": rng.uniform(50, 60, size)})

    @staticmethod
    def rates(state: Terms, inputs: Inputs, p: Symbols) -> Terms:
        S, G = state
        S_6, G_6, G_4 = inputs.projected
        w_SG = _weight(p, healthy=19, ill=20)
        w_GS = _weight(p, healthy=1.12, ill=10.7)
        w_GG = _weight(p, healthy=6.6, ill=12.3)
        w_CS = _weight(p, healthy=2.42, ill=9.2)
        w_XG = _weight(p, healthy=15.1, ill=139.4)
        return (  # The control current joins the other inputs of the subthalamic nucleus, so its rate stays positive.
            (_response(w_CS * CORTEX - w_GS * G_6 + inputs.control, HIGHEST_RATE, 17) - S) / TAU_S,
            (_response(w_SG * S_6 - w_GG * G_4 - w_XG * STRIATUM, 400, 75) - G) / TAU_G,
        )

    @staticmethod
    def output(state: Terms, p: Symbols) -> Terms:
        return state

    @staticmethod
    def longest_step(p: Section, load: float, push: float) -> float:
        return TAU_S / (1 + load)

    @staticmethod
    def second_field(state: Terms, p: Symbols) -> Terms:
        _, G = state
        return (G,)

    @staticmethod
    def named_fields(field: np.ndarray, second: np.ndarray, p: Section, size: int) -> dict[str, np.ndarray]:
        return {"pallidal_rate": second}
