"""A laboratory for neural synchrony and its suppression by stimulation.

Names are loaded on first use, so importing this costs nothing and never brings in Textual.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from engine import __version__
from engine.support import systems
from engine.support.errors import Diverged, InputError

if TYPE_CHECKING:
    from burst_tui.api import Scenario, Simulation, compare, load, presets, run, sweep, tune
    from engine.control import Controller
    from engine.loop.site import Site
    from engine.support.params import Param, Section

__all__ = [
    "Controller",
    "Diverged",
    "InputError",
    "Param",
    "Scenario",
    "Section",
    "Simulation",
    "Site",
    "__version__",
    "compare",
    "load",
    "presets",
    "run",
    "sweep",
    "tune",
]
_MODULES = {  # of the names that burst_tui.api does not hold
    "Controller": "engine.control",
    "Param": "engine.support.params",
    "Section": "engine.support.params",
    "Site": "engine.loop.site",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'burst_tui' has no attribute {name!r}")
    if complaint := systems.complaint():
        raise ImportError(complaint)
    return getattr(import_module(_MODULES.get(name, "burst_tui.api")), name)


def __dir__() -> list[str]:
    return __all__
