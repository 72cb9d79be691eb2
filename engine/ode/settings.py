"""The keys of [model] for a neuron from a file. Importing this does not load the parser."""

from __future__ import annotations

from engine.support.params import Param, only_with_own_synapse
from engine.support.units import CLOCKS

KIND = "equations"
SPREAD = "spread."  # before a parameter's name
AUTO = "auto"  # as the voltage or the current: it is found from the equations
UNSTATED = "none"  # as a unit
ANY = 1e300  # a file's quantities may have any size


def _name(name: str, doc: str, default: str = "") -> Param:
    return Param(name, default, doc, live=False, kind="text")


def _unit(name: str, doc: str, choices: tuple[str, ...]) -> Param:
    return Param(name, UNSTATED, doc, live=False, choices=(UNSTATED, *choices), kind="choice")


FILE = Param("file", "", "an XPPAUT file; once it is read, `text` holds it", live=False, kind="path")
TEXT = Param("text", "", "the equations, in XPPAUT's language", live=False, kind="source")
VOLTAGE = _name("voltage", "the variable that is recorded and stimulated; auto finds it, and empty is the first", AUTO)
CURRENT = _name(
    "current", "the parameter to which current is added; auto finds it, and none is the voltage's rate", AUTO
)
COUPLING = Param(
    "coupling",
    "mean",
    "through the mean voltage, or through a synapse",
    live=False,
    choices=("mean", "synapse"),
    kind="choice",
)
GATE = _name("gate", "a quantity of the file that is the synapse's gate; by default a gate is added")
RECORD = _name("record", "an aux or another quantity whose mean goes into the trace")
SPIKE_LEVEL = Param(
    "spike_level",
    AUTO,
    "the voltage above which a peak is a spike; auto measures it",
    "",
    "field",
    -ANY,
    ANY,
    live=False,
    kind="level",
)
GENERAL = (FILE, TEXT, VOLTAGE, CURRENT, COUPLING, GATE, RECORD)
# An option of the same name in the file gives the default. A unit describes the file's numbers, and changes none.
TIME_UNIT = _unit("time_unit", "the unit of the file's time; with one, Hz and seconds can be typed", CLOCKS)
VOLTAGE_UNIT = _unit("voltage_unit", "the unit of its voltage", ("mV", "V"))
CURRENT_UNIT = _unit(
    "current_unit",
    "the unit of the current that control and coupling add",
    ("uA/cm2", "mA/cm2", "fA", "pA", "nA", "uA", "A", "mV", "mV/ms"),
)
UNITS = (TIME_UNIT, VOLTAGE_UNIT, CURRENT_UNIT)
# The model fills in the defaults of the rest, and makes one of the last two for each of the file's parameters.
REVERSAL = Param(
    "reversal",
    None,
    "the synapse's reversal potential",
    "",
    "field",
    -ANY,
    ANY,
    kind="float",
    idle=only_with_own_synapse,
)
DECAY = Param("decay", None, "the time in which the added gate closes", "", "time", 1e-6, kind="float")
PARAMETER = Param("NAME", None, "a parameter of the file, in lower case", low=-ANY, high=ANY, kind="float")
DEVIATION = Param(
    f"{SPREAD}NAME", 0.0, "its standard deviation between neurons", low=0, high=ANY, live=False, kind="float"
)
