"""The live screen's keys, for its bindings, its footer, the help and the command palette."""

from __future__ import annotations

from typing import NamedTuple

from engine.live.frame import Frame
from engine.live.session import FORK

CONTROLLER_KEYS = "1234567890"
Hint = tuple[str, str]  # the keys as they are shown, and a word on what they do


class Call(NamedTuple):
    """What a key press calls. `method` is a path from the live screen, such as "panel.select"."""

    keys: str  # Textual's names, with commas between
    method: str
    arguments: tuple[int, ...] = ()
    name: str = ""  # in the palette, which leaves it out if it has none

    @property
    def action(self) -> str:
        """The same for a binding. See `LiveScreen.action_call`."""
        return f"call({self.method!r}, {self.arguments!r})"


class Key(NamedTuple):
    """One line of the help."""

    shown: str
    hint: str  # for the footer
    meaning: str
    calls: tuple[Call, ...]


def _single(shown: str, hint: str, meaning: str, method: str, keys: str = "") -> Key:
    """A line with one call, which has the hint as its name. `keys` is needed where Textual has other names."""
    return Key(shown, hint, meaning, (Call(keys or shown, method, name=hint),))


def _several(shown: str, hint: str, meaning: str, *calls: Call) -> Key:
    return Key(shown, hint, meaning, calls)


GROUPS = {
    "Control": (
        _single("c", "control", "all control on or off", "panel.toggle_control"),
        _several(
            "1-9",
            "toggle",
            "one controller on or off",
            *(Call(digit, "panel.toggle_controller", (place,)) for place, digit in enumerate(CONTROLLER_KEYS)),
        ),
        _single("a", "add", "add a controller or protocol", "pick_control"),
        _single("p", "protocol", "next protocol", "panel.next_protocol"),
        _single("d", "disease", "select the disease level", "panel.select_disease"),
        _several(
            "↑↓", "select", "select a setting", Call("up,k", "up_or_down", (-1,)), Call("down,j", "up_or_down", (1,))
        ),
        _several(
            "tab",
            "group",
            "the model, network and more",
            Call("tab", "panel.select_table", (1,)),
            Call("shift+tab", "panel.select_table", (-1,)),
        ),
        _several(
            "←→",
            "adjust",
            "step it down or up",
            Call("left,h", "left_or_right", (-1,)),
            Call("right,l", "left_or_right", (1,)),
        ),
        _several("enter", "type", "type it, or any KEY=VALUE", Call("enter", "enter")),
        _several(":", "search", "search everything (ctrl+p)", Call("colon,ctrl+p", "open_palette")),
    ),
    "Time": (
        _single("space", "pause", "pause or go on", "steering.toggle_pause"),
        _single(".", "step", "one step of 1/16 period", "steering.advance_a_little", keys="full_stop"),
        _several(
            "- +",
            "speed",
            "slower, faster",
            Call("minus", "steering.change_speed", (-1,), "slower"),
            Call("plus,equals_sign", "steering.change_speed", (1,), "faster"),
        ),
        _several(
            "[ ]",
            "zoom",
            "show more time, or less",
            Call("left_square_bracket", "plots.zoom", (-1,), "zoom out"),
            Call("right_square_bracket", "plots.zoom", (1,), "zoom in"),
        ),
        _single("y", "fit", "fit the y axes afresh", "plots.fit_axes"),
        _several(
            "r",
            "restart",
            "restart (n: with a new seed)",
            Call("r", "steering.restart", name="restart"),
            Call("n", "steering.restart_with_next_seed", name="new seed"),
        ),
        _single("L", "load again", "load the edited file again", "steering.load_again"),
    ),
    "What if": (
        _several(
            "b",
            "rewind",
            "cursor back; enter rewinds",
            Call("b", "plots.toggle_cursor", name="rewind"),
            Call("escape", "steering.cancel_cursor"),
        ),
        _single("z", "undo", "undo the last change", "steering.undo"),
        _single("f", "fork", "fork into A and B, or drop A", "steering.toggle_fork"),
        _single("u", "twin", "add the run without control", "steering.toggle_twin"),
        _single("C", "compare", "rank the controllers by energy", "searches.show_ranking"),
        _single("m", "map", "map two settings", "open_map"),
        _single("t", "tune", "tune the selected controller", "tune"),
    ),
    "See and keep": (
        _several(
            "v",
            "view",
            "next view (V: previous)",
            Call("v", "plots.next_view", (1,), "next view"),
            Call("V", "plots.next_view", (-1,), "previous view"),
            Call("pagedown", "plots.turn_page", (1,), "next page"),
            Call("pageup", "plots.turn_page", (-1,), "previous page"),
        ),
        _several(
            "w",
            "population",
            "next population's mean field",
            Call("w", "plots.next_population", (1,), "next population"),
            Call("W", "plots.next_population", (-1,), "previous population"),
        ),
        _single("#", "measures", "the measures, explained", "plots.toggle_measures", keys="number_sign"),
        _single("P", "present", "presenter's layout", "toggle_presenting"),
        _single("o", "open", "open a preset or scenario", "dialogs.pick_scenario"),
        _single("i", "about", "about this scenario", "dialogs.show_about"),
        _single("s", "save", "save this run as a scenario", "dialogs.ask_to_save"),
        _single("e", "export", "export the traces as CSV", "steering.export_traces"),
        _single("x", "screenshot", "save a screenshot as SVG", "save_screenshot"),
        _single("M", "mouse", "mouse off, to select text", "toggle_mouse"),
        _single("?", "help", "this help", "dialogs.show_help", keys="question_mark,f1"),
        _single("q", "quit", "quit; `resume` goes on", "app.exit"),
    ),
}
KEYS = {key.shown: key for group in GROUPS.values() for key in group}
CALLS = [call for key in KEYS.values() for call in key.calls]

# A talk has these in place of all others. Clickers send the page keys or the arrows, and b or . for a blank screen.
_TALK_CALLS = (
    Call("right,down,pagedown,space,enter,n", "go_in_talk", (1,)),
    Call("left,up,pageup,backspace,p", "go_in_talk", (-1,)),
    Call("r", "go_in_talk", (0,)),
    Call("b,full_stop", "steering.toggle_pause"),
)
TALK_CALLS = {key: call for call in _TALK_CALLS for key in call.keys.split(",")}
ALSO_IN_TALK = {
    key
    for shown in ("c", "f", "v", "w", "- +", "[ ]", "P", "q")
    for call in KEYS[shown].calls
    for key in call.keys.split(",")
} - TALK_CALLS.keys()
TALK_HINTS = [("→", "next"), ("←", "back"), ("c", "control"), ("b", "pause"), ("r", "again"), ("P", "leave the talk")]

_MOST_USEFUL = ("c", "f", "C", "v", "#", "o", "space", "w", ":", "b", "z", "- +", "[ ]")
LAST_HINTS = [("?", "help"), ("q", "quit")]  # The footer always has these.
CURSOR_HINTS = [("←→", "move"), ("enter", "go on from here"), ("esc", "cancel"), ("↑↓", "leap"), ("[ ]", "zoom")]


def hints_for(frame: Frame) -> list[Hint]:
    """The keys that apply to a run, the most useful first. The footer shows as many as fit."""
    hints = {shown: KEYS[shown].hint for shown in _MOST_USEFUL}
    if len(frame.scenario.populations) == 1:
        del hints["w"]
    if frame.relation == FORK:
        hints["f"] = "drop A"
    return list(hints.items())
