"""A tuning's settings and its search, as people read them. Frequencies are also given in Hz, if time is in ms."""

from __future__ import annotations

from engine.support.params import show
from engine.support.units import beside_hertz, in_hertz
from engine.tuning.trials import Settings
from engine.tuning.verdict import Tuning


def _name(key: str) -> str:
    return key.rpartition(".")[2]


def _phrases(tuning: Tuning, settings: Settings) -> str:
    params = tuning.scenario.params
    phrases = [beside_hertz(f"{_name(key)} {show(value)}", value, params[key].unit) for key, value in settings.items()]
    return ", ".join(phrases)


def settings_in_words(tuning: Tuning) -> str:
    """As in "gain 105, frequency 0.577 (91.83 Hz), width 1.04"."""
    return _phrases(tuning, tuning.settings)


def _range_in_words(key: str, low: float, high: float, unit: str) -> str:
    if low == high:
        return beside_hertz(f"{_name(key)} {show(low)}", low, unit)
    if in_hertz(low, unit):
        return f"{_name(key)} {in_hertz(low, unit)} to {in_hertz(high, unit)}"
    return f"{_name(key)} {show(low)} to {show(high)}"


def searched_in_words(tuning: Tuning) -> str:
    """As in "160 settings of gain -80 to 80, delay 1 to 340, with baseline -54.6 or with baseline 0"."""
    searched = tuning.searched
    params = tuning.scenario.params
    phrases = [_range_in_words(key, low, high, params[key].unit) for key, (low, high) in searched.ranges.items()]
    if searched.forms:
        phrases.append(" or ".join(f"with {_phrases(tuning, form)}" for form in searched.forms))
    return f"{searched.count} settings of {', '.join(phrases)}"
