"""What every matplotlib figure shares: the optional import, the style, heat maps and writing."""

from __future__ import annotations

import contextlib
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from engine.readers.text import plain
from engine.support.errors import InputError, how_to_add
from engine.support.storage import writing

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

SUFFIXES = (".png", ".svg", ".pdf")
# Okabe and Ito's palette, which stays distinct with the common kinds of colour blindness
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = "osD^vPX"
CHARACTERS_AN_INCH = 13  # of a title
# The ends of a colour bar that are pointed, by whether there are values below it and above it.
_POINTED_ENDS = {(False, False): "neither", (True, False): "min", (False, True): "max", (True, True): "both"}
_STYLE = {
    "font.size": 9,
    "axes.titlesize": 9,
    "figure.titlesize": 10,
    "legend.fontsize": 8,
    "legend.framealpha": 0.85,
    "legend.edgecolor": "none",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "lines.linewidth": 1.0,
    "lines.markersize": 3.5,
    "text.parse_math": False,  # A title may hold dollar signs.
    "agg.path.chunksize": 10_000,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
}


def require_matplotlib() -> None:
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise InputError(f"Figure files need matplotlib. {how_to_add('figures')}") from None


@contextlib.contextmanager
def page(path: Path, width: float, height: float, title: str, dpi: int = 200) -> Iterator[Figure]:
    """A figure of so many inches, written once the block ends. Neither a display nor pyplot is involved."""
    require_matplotlib()
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"Cannot write {path}: the name must end in {' or '.join(SUFFIXES)}.")
    from matplotlib import style
    from matplotlib.figure import Figure
    from matplotlib.rcsetup import cycler

    with style.context(["default", _STYLE | {"axes.prop_cycle": cycler(color=COLOURS)}]):
        figure = Figure(figsize=(width, height), layout="constrained")
        if title:
            figure.suptitle(textwrap.fill(plain(title)[:300], round(width * CHARACTERS_AN_INCH)))
        yield figure
        with writing(path) as draft:
            figure.savefig(draft, format=path.suffix[1:].lower(), dpi=dpi)


def plain_log_ticks(axis: Axis) -> None:
    """Matplotlib's own labels for a logarithmic axis are mathtext, which is switched off."""
    from matplotlib import ticker

    low, high = sorted(axis.get_view_interval())
    if high < 4 * low:
        axis.set_major_locator(ticker.MaxNLocator(5))
    elif high < 300 * low:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    else:
        axis.set_major_locator(ticker.LogLocator(subs=(1,)))
    axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    axis.set_minor_formatter(ticker.NullFormatter())


def edges(centres: np.ndarray) -> np.ndarray:
    """The borders of cells around ascending values."""
    if len(centres) == 1:
        return centres[0] + np.array([-0.5, 0.5]) * (abs(centres[0]) or 1.0)
    middles = (centres[1:] + centres[:-1]) / 2
    return np.concatenate([[2 * centres[0] - middles[0]], middles, [2 * centres[-1] - middles[-1]]])


def heat_map(axes: Axes, x: np.ndarray, y: np.ndarray, z: np.ndarray, label: str, **options: Any) -> None:
    """`z` is indexed [y, x], and its unknown cells are grey. The options are those of `pcolormesh`."""
    axes.set_facecolor("0.85")
    mesh = axes.pcolormesh(edges(x), edges(y), np.ma.masked_invalid(z), rasterized=True, **options)
    has_lower = bool((z < options.get("vmin", -np.inf)).any())
    has_higher = bool((z > options.get("vmax", np.inf)).any())
    bar = axes.figure.colorbar(mesh, ax=axes, label=label, extend=_POINTED_ENDS[has_lower, has_higher])
    if options.get("norm") == "log":
        plain_log_ticks(bar.ax.yaxis)


def level_line(axes: Axes, x: np.ndarray, y: np.ndarray, multiplier: np.ndarray) -> bool:
    """Draw where a multiplier, indexed [y, x], is 1. Returns whether there is such a place."""
    from matplotlib import patheffects

    known = multiplier[~np.isnan(multiplier)]
    if min(multiplier.shape) < 2 or not known.size or not known.min() < 1 < known.max():
        return False
    lines = axes.contour(x, y, np.log(np.clip(multiplier, 1e-9, 1e9)), [0.0], colors="black", linewidths=1.4)
    lines.set_path_effects([patheffects.withStroke(linewidth=2.8, foreground="white")])
    return True
