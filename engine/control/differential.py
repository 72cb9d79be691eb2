"""Delayed minus present field: Batista et al. (2013), Eq. 23; Viana et al. (2012), Eq. 48."""

from engine.control.base import Controller, feedback_gain, field_choice, periods
from engine.loop.site import Site
from engine.support.params import Param, Section


class Differential(Controller):
    """Feeds back the mean field of a moment ago, minus the present one. It fades once the rhythm is gone."""

    name = "differential"
    parameters = (
        Param("gain", feedback_gain(0.5), "feedback strength", "g_f", "gain"),
        Param("delay", periods(0.25), "age of the field that is fed back", "tau", "time", 0),
        field_choice(),
    )
    both_variables = True

    @staticmethod
    def current(p: Section, site: Site) -> float:
        return p.gain * (site.past(p.delay) - site.field)
