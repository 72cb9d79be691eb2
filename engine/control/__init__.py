"""Controllers, one to a file. Their order here is the order of the app's number keys."""

from engine.control.act_and_wait import ActAndWait
from engine.control.base import Controller
from engine.control.differential import Differential
from engine.control.direct import Direct
from engine.control.nonlinear import Nonlinear
from engine.control.periodic import Periodic
from engine.control.phase_locked import PhaseLocked
from engine.control.pulses import Pulses
from engine.control.reset import Reset
from engine.control.switch import Switch

CONTROLLERS: tuple[type[Controller], ...] = (
    Periodic,
    Differential,
    Direct,
    ActAndWait,
    Switch,
    Pulses,
    Reset,
    PhaseLocked,
    Nonlinear,
)
