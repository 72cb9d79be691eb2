"""The states and patterns that a reading allows.

Each condition is a *lead*: how far a number lies on the right side of its threshold, in margins. A condition surely
holds above 1, surely fails under -1, and may go either way between. So `min` is "and", and `max` is "or".
"""

import math

from benchmarks.survey.readings import FULL_POWER, Reading

Word = str | None

MARGIN = 0.05
SWING_MARGIN = 0.1  # a share of the threshold
SIZE_MARGIN = 0.05  # the same, for the mean rate and the peak current
HEALTHY_RATE = 18.15  # spikes/s
SATURATED_RATE = 270
STEADY_SWING = 0.5


def _over(value: float, threshold: float, margin: float = MARGIN) -> float:
    if math.isnan(value):
        return -math.inf
    return (value - threshold) / margin


def _under(value: float, threshold: float, margin: float = MARGIN) -> float:
    return _over(-value, -threshold, margin)


def _allowed(rules: list[tuple[Word, float]], otherwise: Word) -> set[Word]:
    """The words that can come out if the first rule that holds decides."""
    words = set()
    for word, lead in rules:
        if lead >= -1:
            words.add(word)
        if lead > 1:
            return words
    return words | {otherwise}


def _above_chance(threshold: float, multiple: float, neurons: int) -> float:
    return max(threshold, min(multiple / math.sqrt(neurons), 0.6))


def _entrained(reading: Reading) -> float:
    return min(
        _over(reading["locking"], 0.5),
        _over(reading["drive_share"], 0.5),
        _over(reading["drive_strength"], 0.01, 0.01 * SIZE_MARGIN),
    )


def network_states(reading: Reading, neurons: int) -> set[Word]:
    order = reading["order"]
    silent = _under(reading["active"], 0.5)
    if math.isnan(order):
        return _allowed([("silent", silent)], None)
    clustered = min(
        _over(reading["cluster_order"], _above_chance(0.5, 2, neurons)),
        _under(order, 0.75 * reading["cluster_order"]),
    )
    desynchronised = min(
        _under(order, _above_chance(0.2, 1.5, neurons)),
        _under(reading["coherence"], _above_chance(0.25, 2, neurons)),
        _over(reading["active"], 0.9),
    )
    rules: list[tuple[Word, float]] = [
        ("silent", silent),
        ("entrained", _entrained(reading)),
        ("synchronised", _over(order, 0.7)),
        ("clustered", clustered),
        ("desynchronised", desynchronised),
    ]
    return _allowed(rules, "partial")


def network_patterns(reading: Reading, neurons: int) -> set[Word]:
    order = reading["order"]
    local_order = reading["order_local"]
    silent = _under(reading["active"], 0.5)
    if math.isnan(local_order):
        return _allowed([("none", silent)], None)
    featureless = max(
        silent,
        _over(order, 0.7),
        _over(reading["order_of_all_pairs"], 0.75 * local_order),
        _under(local_order, _above_chance(0.4, 2, neurons)),
    )
    return _allowed([("none", featureless), ("wave", _over(reading["largest_mode"], 0.5))], "patches")


def rate_states(reading: Reading) -> set[Word]:
    silent_rate = HEALTHY_RATE / 10
    full_swing = math.sqrt(0.7 * FULL_POWER)
    rules: list[tuple[Word, float]] = [
        ("silent", _under(reading["field_mean"], silent_rate, SIZE_MARGIN * silent_rate)),
        ("saturated", _over(reading["field_mean"], SATURATED_RATE, SIZE_MARGIN * SATURATED_RATE)),
        ("desynchronised", _under(reading["swing"], STEADY_SWING, SWING_MARGIN * STEADY_SWING)),
        ("entrained", _entrained(reading)),
        ("synchronised", _over(reading["swing"], full_swing, SWING_MARGIN * full_swing)),
    ]
    return _allowed(rules, "partial")
