"""Small views under the panel, as many as there is room for."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from burst_tui.app.parts.part import Part
from burst_tui.app.parts.plots import Plots
from burst_tui.app.steering import Steering
from burst_tui.drawing import views
from burst_tui.drawing.diagram import diagram_size, draw_diagram
from burst_tui.drawing.look import Look
from burst_tui.drawing.phases import draw_circle
from burst_tui.drawing.picture import Picture
from burst_tui.drawing.scene import Scene
from burst_tui.drawing.spectrum import draw_spectrum
from engine.live.frame import Frame

LEAST_WIDTH = 28  # for the circle and the spectrum
LEAST_ROWS = 8
MOST_ROWS = 16


class Tile(NamedTuple):
    view: str
    draw: Callable[[Picture, Scene], None]
    rows: int


class Tiles(Part):
    def __init__(self, steering: Steering, look: Look, plots: Plots) -> None:
        super().__init__(steering, look)
        self._plots = plots
        self._tiles: list[Tile] = []  # as they were last drawn

    def that_fit(self, frame: Frame, width: int, room: int) -> list[Tile]:
        """Each with its fewest rows. A circuit's diagram comes first."""
        scenario = frame.scenario
        wanted = []
        if views.has_several_populations(scenario):
            columns, rows = diagram_size(scenario, width - 1)
            if columns < width:
                wanted.append(Tile("circuit", draw_diagram, rows + 1))
        if width >= LEAST_WIDTH:
            wanted.append(Tile("spectrum", draw_spectrum, LEAST_ROWS))
            if views.has_neurons(scenario):
                wanted.append(Tile("phases", draw_circle, LEAST_ROWS))
        tiles = []
        for tile in wanted:
            if tile.rows <= room and tile.view != self._plots.viewpoint.view:
                tiles.append(tile)
                room -= tile.rows
        return tiles

    def draw(self, picture: Picture, frame: Frame) -> None:
        tiles = self.that_fit(frame, picture.width, picture.height)
        growing = [tile for tile in tiles if tile.view != "circuit"]
        spare = (picture.height - sum(tile.rows for tile in tiles)) // max(1, len(growing))
        self._tiles = [
            tile._replace(rows=min(MOST_ROWS, tile.rows + spare)) if tile in growing else tile for tile in tiles
        ]
        picture.underlay_column(0, "│", "dim")
        scene = self._plots.scene(frame)
        y = 0
        for tile in self._tiles:
            picture.text(0, y, "├" + "─" * (picture.width - 1), "dim")
            own = Picture(picture.width - 1, tile.rows - 1)
            if scene:
                tile.draw(own, scene)
            picture.paste(1, y + 1, own)
            y += tile.rows

    def click(self, x: int, y: int) -> None:
        """A tile becomes the view."""
        for tile in self._tiles:
            if 0 <= y < tile.rows:
                self._plots.show_view(tile.view)
            y -= tile.rows
