"""Reading a recorded signal between its samples. The interpolation is cubic, which keeps the order of RK4."""

from engine.native.primitives import compiled


@compiled
def cubic(u: float, y0: float, y1: float, y2: float, y3: float) -> float:
    """The value at `u` of the cubic that passes through y0 to y3 at 0, 1, 2 and 3."""
    return ((u - 2) * (u - 3) * (3 * u * y1 - (u - 1) * y0) + u * (u - 1) * ((u - 2) * y3 - 3 * (u - 3) * y2)) / 6


@compiled
def cubic_weights(u: float) -> tuple[float, float, float, float]:
    """The share of each sample in `cubic`, for reading many signals at the same `u`."""
    return (
        cubic(u, 1.0, 0.0, 0.0, 0.0),
        cubic(u, 0.0, 1.0, 0.0, 0.0),
        cubic(u, 0.0, 0.0, 1.0, 0.0),
        cubic(u, 0.0, 0.0, 0.0, 1.0),
    )
