"""A charge-balanced pulse: a phase of height 1, then one `ratio` times as long and as weak."""

from typing import Any

from engine.native.primitives import compiled


@compiled
def charge(age: float, width: float, ratio: float) -> float:
    """What a pulse has delivered `age` after its start. A step's current is the difference across the step,
    so the balance is exact wherever the edges fall."""
    return max(0.0, min(age, width - (age - width) / ratio))


def too_long(p: Any, room: float) -> str:
    widest = room / (1 + p.ratio)
    if p.width > widest:
        return f"width = {p.width:g} makes pulses overlap. The nearest valid value is {widest:.4g}."
    return ""
