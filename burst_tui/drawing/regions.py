"""R within each region of a clustered network, by name."""

from __future__ import annotations

import math

import numpy as np

from burst_tui.drawing.look import Look
from burst_tui.drawing.picture import Picture
from burst_tui.drawing.scene import Scene
from burst_tui.drawing.text import fixed

REGION_FIGURES = 6  # the columns that a region's number and the gaps around it take


def draw_regions(picture: Picture, scene: Scene) -> None:
    """Each region's name, its R and a bar, in columns and on as many pages as they need."""
    names = scene.shown.scenario.recorded.regions
    trace = scene.shown.trace
    orders = np.full(len(names), np.nan)
    if len(trace.orders):
        orders = trace.regional[-1]

    longest = max(map(len, names))
    rows = max(1, picture.height - 1)
    columns = max(1, min(picture.width // (longest + REGION_FIGURES), math.ceil(len(names) / rows)))
    pages = math.ceil(len(names) / (rows * columns))
    page = scene.viewpoint.page % pages
    caption = f"whole network {fixed(scene.shown.order)}"
    if pages > 1:
        caption += f"; page {page + 1} of {pages}, pgdn turns"
    else:
        rows = math.ceil(len(names) / columns)
    picture.heading("R in each region", [caption, caption.partition("; ")[2]])

    column_width = picture.width // columns
    name_width = max(1, min(longest, column_width - REGION_FIGURES))
    bar_width = column_width - name_width - REGION_FIGURES
    first = page * rows * columns
    for place, name in enumerate(names[first : first + rows * columns]):
        order = float(orders[first + place])
        column, row = divmod(place, rows)
        x = 1 + column * column_width
        picture.text(x, 1 + row, _shortened(name, name_width))
        picture.text(x + name_width + 1, 1 + row, fixed(order).removeprefix("0")[:3], "bold")
        picture.text(x + name_width + 5, 1 + row, _bar(np.nan_to_num(order), bar_width, scene.look), scene.look.order)


def _shortened(name: str, width: int) -> str:
    """Only a picture narrower than a name cuts it, in the middle: it starts with the lobe and ends with the side."""
    if len(name) <= width:
        return name
    start = name[: (width - 1) // 2]
    end = name[len(name) - width // 2 :]
    return f"{start}…{end}"


def _bar(share: float, width: int, look: Look) -> str:
    """Its length shows the share or, where it is too short for that, its shade."""
    shades = look.glyphs.shades
    if width > 3:
        return shades[-1] * round(share * width)
    return shades[round(share * (len(shades) - 1))] * max(width, 0)
