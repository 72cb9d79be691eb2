"""Nonlinear delayed feedback, K Z(t)^2 conj(Z(t - tau)): Popovych, Hauptmann and Tass (2005)."""

from engine.control.base import Controller, periods
from engine.loop.site import Site
from engine.support.params import Param, Section, Value, rounded


class Nonlinear(Controller):
    """Feeds back the cube of the rhythm, so it fades quickly."""

    name = "nonlinear"
    parameters = (
        Param("gain", lambda m: m.drive, "current when the field's oscillation Z equals `scale`", "K", "current"),
        Param("delay", periods(0.5), "age of the delayed oscillation, Z(t - tau)", "tau", "time", 0),
        Param("period", lambda m: m.period, "the rhythm's period, used to find Z's phase", "T", "time", 1e-6),
        Param(
            "scale", lambda m: m.amplitude, "the field's oscillation is divided by this to give Z", "", "field", 1e-9
        ),
    )
    both_variables = True

    @staticmethod
    def current(p: Section, site: Site) -> float:
        now = site.analytic(0.0, p.period)
        signal = now * now * site.analytic(p.delay, p.period).conjugate()
        part = signal.imag if site.channel else signal.real
        return p.gain / p.scale**3 * part

    @staticmethod
    def fitted(period: float, amplitude: float, dt: float) -> dict[str, Value]:
        return {"scale": rounded(amplitude)}

    @classmethod
    def search(cls, period: float, amplitude: float, drive: float) -> dict[str, tuple[float, float]]:
        return {"gain": (-8 * drive, 8 * drive), "delay": (0.0, period), "period": (period, period)}
