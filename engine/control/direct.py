"""The delayed field itself: Viana et al. (2012), Eq. 48 with epsilon' = 0."""

from engine.control.base import Controller, feedback_gain, field_choice, periods
from engine.loop.site import Site
from engine.support.params import Param, Section


class Direct(Controller):
    """Feeds back the mean field of a moment ago."""

    name = "direct"
    parameters = (
        Param("gain", feedback_gain(-1), "feedback strength", "epsilon_f", "gain"),
        Param("delay", periods(0.0125), "age of the field that is fed back", "tau", "time", 0),
        Param("baseline", 0.0, "subtracted from the field; the paper has none", "", "field"),
        field_choice(),
    )
    centre = "baseline"
    both_variables = True

    @staticmethod
    def current(p: Section, site: Site) -> float:
        return p.gain * (site.past(p.delay) - p.baseline)
