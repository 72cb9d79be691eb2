"""The live screen's keys, for its bindings, its footer, the help and the command palette."""

from typing import NamedTuple


class Key(NamedTuple):
    shown: str
    hint: str
    meaning: str
    actions: dict[str, str]
    names: tuple[str, ...] | None = None  # of its actions in the palette, where `hint` is not enough


_DIGITS = {digit: f"toggle({place})" for place, digit in enumerate("1234567890")}
GROUPS = {
    "Control": (
        Key("c", "control", "all control on or off", {"c": "control"}),
        Key("1-9", "toggle", "one controller on or off", _DIGITS, ()),
        Key("p", "protocol", "next protocol", {"p": "protocol"}),
        Key("↑↓", "select", "select a setting", {"up,k": "select(-1)", "down,j": "select(1)"}, ()),
        Key("tab", "group", "next group of settings", {"tab": "group(1)", "shift+tab": "group(-1)"}, ()),
        Key(
            "←→", "adjust", "step it down or up", {"left,h": "side(-1)", "right,l": "side(1)"}, ("decrease", "increase")
        ),
        Key("enter", "type", "type it, or any KEY=VALUE", {"enter": "enter"}),
        Key(":", "search", "search everything (ctrl+p)", {"colon,ctrl+p": "palette"}, ()),
        Key("M", "mouse", "mouse off, to select text", {"M": "mouse"}),
    ),
    "Time": (
        Key("space", "pause", "pause or go on", {"space": "pause"}),
        Key(".", "step", "one step of 1/16 period", {"full_stop": "step"}),
        Key(
            "- +",
            "speed",
            "slower, faster",
            {"minus": "speed(-1)", "plus,equals_sign": "speed(1)"},
            ("slower", "faster"),
        ),
        Key(
            "[ ]",
            "zoom",
            "show more time, or less",
            {"left_square_bracket": "zoom(-1)", "right_square_bracket": "zoom(1)"},
            ("zoom out", "zoom in"),
        ),
        Key("r", "restart", "restart the scenario", {"r": "restart(0)"}),
        Key("n", "new seed", "restart with the next seed", {"n": "restart(1)"}),
    ),
    "What if": (
        Key("b", "rewind", "cursor back; enter rewinds", {"b": "cursor", "escape": "cancel"}),
        Key("z", "undo", "undo the last change", {"z": "undo"}),
        Key("f", "fork", "fork into A and B, or drop A", {"f": "split('fork')"}),
        Key("u", "twin", "uncontrolled twin: exact S", {"u": "split('twin')"}),
        Key("m", "map", "map two settings", {"m": "map"}),
        Key("t", "tune", "tune the selected controller", {"t": "tune"}),
    ),
    "See and keep": (
        Key(
            "v",
            "view",
            "next view (V: previous)",
            {"v": "view(1)", "V": "view(-1)", "pagedown": "page(1)", "pageup": "page(-1)"},
            ("next view", "previous view", "next page", "previous page"),
        ),
        Key("y", "fit", "fit the y axes afresh", {"y": "fit"}),
        Key("P", "present", "presenter's layout", {"P": "present"}),
        Key("o", "open", "open a preset or scenario", {"o": "open"}),
        Key("i", "about", "about this scenario", {"i": "about"}),
        Key("s", "save", "save this run as a scenario", {"s": "save"}),
        Key("e", "export", "export the traces as CSV", {"e": "export"}),
        Key("x", "screenshot", "save a screenshot as SVG", {"x": "screenshot"}),
        Key("?", "help", "this help", {"question_mark,f1": "help"}),
        Key("q", "quit", "quit; `resume` goes on", {"q": "app.quit"}),
    ),
}
KEYS = {key.shown: key for group in GROUPS.values() for key in group}
_FOOTER = ("space", "c", "1-9", "p", "o", "v", ":", "↑↓", "←→", "enter", "b", "z", "f", "m", "- +", "[ ]")
HINTS = [(shown, KEYS[shown].hint) for shown in dict.fromkeys((*_FOOTER, *KEYS)) if shown not in "?q"]
LAST_HINTS = [("?", "help"), ("q", "quit")]
CURSOR_HINTS = [("←→", "move"), ("enter", "go on from here"), ("esc", "cancel"), ("↑↓", "leap"), ("[ ]", "zoom")]
