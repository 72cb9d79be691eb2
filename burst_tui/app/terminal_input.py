"""From the bytes that a terminal sends to Textual's messages."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterable

from textual._xterm_parser import BRACKETED_PASTE_END, BRACKETED_PASTE_START, XTermParser
from textual.events import Key
from textual.message import Message

_OLD_CLICK = re.compile(rb"\x1b\[M(.)(.)(.)", re.DOTALL)
_UNFINISHED_OLD_CLICK = re.compile(rb"\x1b\[M.{0,2}\Z", re.DOTALL)
_OLD_OFFSET = 32  # is added to each of its three numbers
_BUTTON_BITS = 0b11
_RELEASED = 0b11  # in place of a button
_WHEEL_BIT = 64
_SETTING = r"[\w.]+ *=[^\x00-\x08\x0a-\x1f\x7f]+"  # A line with Backspace or an arrow in it was typed.
_SETTING_LINES = re.compile(rf"{_SETTING}([\r\n]+{_SETTING})+[\r\n]*")
_ESCAPE_AND_KEY = re.compile(r"\x1b([^\[O])")  # The codes of other keys go on with [ or O.
# Alt-B, Alt-F and Alt-Backspace edit by words. Arriving alone, each is read as the Ctrl key that does the same.
_WORD_KEYS = {"\x1bb": "\x1b[1;5D", "\x1bf": "\x1b[1;5C", "\x1b\x7f": "\x17"}


def _as_latin_1(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    characters = error.object[error.start : error.end].decode("latin-1")
    return "".join(filter(str.isprintable, characters)), error.end


codecs.register_error("burst-tui-latin-1", _as_latin_1)


def _modern_click(old: re.Match[bytes]) -> bytes:
    """Textual understands only the form with decimal numbers. The old form does not say which button went up."""
    button, x, y = (ord(byte) - _OLD_OFFSET for byte in old.groups())
    is_wheel = button & _WHEEL_BIT
    if (button & _BUTTON_BITS) == _RELEASED and not is_wheel:
        return b"\x1b[<%d;%d;%dm" % (button - _RELEASED, x, y)
    return b"\x1b[<%d;%d;%dM" % (button, x, y)


class _Parser(XTermParser):
    def parse_mouse_code(self, code: str) -> Message | None:
        """After an in-band resize, Textual's parser takes positions for pixels. The app never asks for those."""
        self.mouse_pixels = False
        return super().parse_mouse_code(code)

    def _sequence_to_key_events(self, sequence: str, alt: bool = False) -> Iterable[Key]:
        """Textual takes Esc for Alt when a key follows at once, so a cancelled prompt would stay open."""
        if both := _ESCAPE_AND_KEY.fullmatch(sequence):
            return [Key("escape", "\x1b"), *super()._sequence_to_key_events(both[1])]
        return super()._sequence_to_key_events(sequence)


class InputReader:
    """No byte is an error: one that is not UTF-8 is read as Latin-1."""

    def __init__(self) -> None:
        self._parser = _Parser()
        self._decoder = codecs.getincrementaldecoder("utf-8")("burst-tui-latin-1")
        self._unfinished_click = b""
        self._is_in_paste = False

    def feed(self, data: bytes) -> list[Message]:
        data = _OLD_CLICK.sub(_modern_click, self._unfinished_click + data)
        unfinished = _UNFINISHED_OLD_CLICK.search(data)
        self._unfinished_click = unfinished[0] if unfinished else b""
        return self._parse(self._decoder.decode(data.removesuffix(self._unfinished_click)))

    def idle(self) -> list[Message]:
        """Nothing has come for a while, so a byte that could have begun a longer character stands alone."""
        return self._parse(self._decoder.decode(b"", final=True))

    def _parse(self, text: str) -> list[Message]:
        messages: list[Message] = []
        if text:  # To the parser, an empty text is the end of the input.
            messages += self._parser.feed(self._with_paste_marked(_WORD_KEYS.get(text, text)))
        return [*messages, *self._parser.tick()]

    def _with_paste_marked(self, text: str) -> str:
        """Some terminals do not mark a paste. Its first line would end the prompt, and the rest would act as keys."""
        start = text.rfind(BRACKETED_PASTE_START)
        end = text.rfind(BRACKETED_PASTE_END)
        if start != end:
            self._is_in_paste = start > end
        if self._is_in_paste or not _SETTING_LINES.fullmatch(text):
            return text
        return BRACKETED_PASTE_START + text + BRACKETED_PASTE_END
