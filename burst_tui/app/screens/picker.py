"""A list to choose from, with a search and words on each entry."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from textual import events
from textual.app import ComposeResult
from textual.binding import Binding
from textual.widgets import Input

from burst_tui.app.canvas import DrawnScreen
from burst_tui.app.parts.footer import draw_hints
from burst_tui.drawing.look import Look
from burst_tui.drawing.picture import Picture, Piece, fitted, wrapped

ROWS_FOR_KEY = {"up": -1, "down": 1, "pageup": -8, "pagedown": 8}
HINTS = [("↑↓", "choose"), ("enter", "take it")]
DETAIL_ROWS = 6  # of a screen of 24 rows


class Choice(NamedTuple):
    group: str
    name: str
    summary: str
    take: Callable[[], object]
    details: Sequence[Piece] = ()  # paragraphs under the list, while it is the chosen one


def _has_all(words: list[str], *texts: str) -> bool:
    text = " ".join(texts).lower()
    return all(word in text for word in words)


def search(choices: Sequence[Choice], query: str) -> list[Choice]:
    """Names are searched first, then the summaries, and the details only if none of those match."""
    words = query.lower().split()
    return (
        [each for each in choices if _has_all(words, each.name)]
        or [each for each in choices if _has_all(words, each.name, each.summary, each.group)]
        or [each for each in choices if _has_all(words, each.name, each.summary, *(text for text, _ in each.details))]
    )


def _best_place(found: list[Choice], query: str) -> int:
    """Of the entry that has the query as its name, or else whose name starts with it."""
    typed = query.strip().lower()
    names = [each.name.lower() for each in found]
    starting = (place for place, name in enumerate(names) if name.startswith(typed))
    return names.index(typed) if typed in names else next(starting, 0)


class Picker(DrawnScreen[Choice | None]):
    """It closes with the chosen entry, or with None. `from_query` may make further entries of what is typed."""

    BINDINGS = [  # noqa: RUF012
        Binding("escape", "dismiss(None)"),
        *(Binding(key, f"move({rows})", priority=True) for key, rows in ROWS_FOR_KEY.items()),
    ]

    def __init__(
        self,
        question: str,
        choices: Sequence[Choice],
        look: Look,
        from_query: Callable[[str], list[Choice]] = lambda query: [],
    ) -> None:
        super().__init__(look)
        self._choices = choices
        self._from_query = from_query
        self._found = list(choices)
        self._place = 0
        self._top = 0  # the first line of the list that shows
        self._place_at: list[int | None] = []  # for each line on the screen
        self._query = Input(placeholder=f"{question} Type to search.", compact=True)
        self._query.cursor_blink = False

    def compose(self) -> ComposeResult:
        yield self._query
        yield self.canvas

    def on_input_changed(self, event: Input.Changed) -> None:
        self._found = self._from_query(event.value) or search(self._choices, event.value)
        self._place = _best_place(self._found, event.value)
        self._top = 0
        self.redraw()

    def _lines(self, width: int) -> list[tuple[int | None, list[Piece]]]:
        """Each with the place of its entry, or with None if it heads a group."""
        longest: dict[str, int] = {}
        for each in self._found:
            longest[each.group] = max(longest.get(each.group, 0), len(each.name))
        lines: list[tuple[int | None, list[Piece]]] = []
        for place, choice in enumerate(self._found):
            if not place or choice.group != self._found[place - 1].group:
                lines.append((None, [(choice.group, "bold")]))
            name_width = min(longest[choice.group], width // 2)
            is_chosen = place == self._place
            marker = ("▸ " if is_chosen else "  ", "bold")
            name = (fitted(choice.name, width - 4).ljust(name_width), "bold reverse" if is_chosen else "")
            style = "" if is_chosen else "dim"
            summary = wrapped(choice.summary, width - name_width - 6)
            beside = summary.pop(0) if summary and len(choice.name) <= name_width else ""
            lines.append((place, [marker, name, (f"  {beside}", style)]))
            lines += [(place, [(" " * (name_width + 4) + line, style)]) for line in summary]
        return lines

    def draw(self, picture: Picture) -> None:
        has_details = any(each.details for each in self._found) and picture.height > 2 * DETAIL_ROWS
        bottom = picture.height - 2 - has_details * max(DETAIL_ROWS, picture.height // 4)  # the line under the list
        for y in (0, bottom):
            picture.text(0, y, "─" * picture.width, "dim")
        self._place_at = []
        if self._found:
            self._draw_list(picture, max(1, bottom - 1))
            if has_details:
                self._draw_details(picture, bottom + 1)
        else:
            picture.text(1, 1, "Nothing matches.")
        draw_hints(picture, HINTS, [("esc", "back")], self.look.glyphs.is_ascii)

    def _draw_list(self, picture: Picture, height: int) -> None:
        lines = self._lines(picture.width)
        own = [y for y, (place, _) in enumerate(lines) if place == self._place]
        self._top = max(0, min(self._top, own[0] - 1), own[-1] + 1 - height)
        shown = lines[self._top : self._top + height]
        self._place_at = [place for place, _ in shown]
        for y, (_, pieces) in enumerate(shown, 1):
            picture.pieces(1, y, pieces)
        if self._top + height < len(lines):
            picture.text(1, height + 1, " more below ", "dim")

    def _draw_details(self, picture: Picture, y: int) -> None:
        """The paragraphs that fit whole."""
        for text, style in self._found[self._place].details:
            if y + len(wrapped(text, picture.width - 2)) < picture.height:
                y = picture.paragraph(1, y, text, style)

    def action_move(self, rows: int) -> None:
        self._place = max(0, min(self._place + rows, len(self._found) - 1))
        self.redraw()

    def on_mouse_scroll_up(self) -> None:
        self.action_move(-1)

    def on_mouse_scroll_down(self) -> None:
        self.action_move(1)

    def on_click(self, event: events.Click) -> None:
        line = event.screen_y - self.canvas.region.y - 1
        if 0 <= line < len(self._place_at) and (place := self._place_at[line]) is not None:
            self.dismiss(self._found[place])

    def on_input_submitted(self) -> None:
        if self._found:
            self.dismiss(self._found[self._place])
