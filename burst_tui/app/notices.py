"""What the app tells the user under the plots, and for how long."""

from __future__ import annotations

from dataclasses import dataclass

from engine.live.frame import Frame

LEAST_SECONDS = 3.0
CHARACTERS_A_SECOND = 20


@dataclass(frozen=True, eq=False)
class Notice:
    """Two notices with the same text still differ, so a screen sees that one has been said again."""

    text: str
    is_error: bool = False
    waits_for_key: bool = False  # as an error does


class NoticeBoard:
    """A notice goes at the next key, or once there has been time to read it while the run goes on.

    Each kind of warning is spelt out when it begins, and that notice goes when the warnings have ended.
    """

    def __init__(self) -> None:
        self._shown = Notice("")
        self._shown_since = 0.0
        self._warned_kinds: set[str] = set()
        self._warning: Notice | None = None

    def after_key(self, notice: Notice) -> Notice:
        """One that has not been drawn yet stays."""
        return Notice("") if notice.text and notice is self._shown else notice

    def review(self, notice: Notice, frame: Frame, is_paused: bool, now: float) -> Notice:
        """The notice to show in the place of the latest one."""
        sentences = {each.kind: each.sentence for each in (frame.main.warnings if frame.main else [])}
        new = [sentence for kind, sentence in sentences.items() if kind not in self._warned_kinds]
        self._warned_kinds = set(sentences)
        if new and not frame.failure:
            notice = self._warning = Notice(" ".join(new), is_error=True)
        elif notice is self._warning and not sentences:
            notice = Notice("")

        if notice is not self._shown or is_paused:
            self._shown = notice
            self._shown_since = now
        has_been_read = now - self._shown_since > LEAST_SECONDS + len(notice.text) / CHARACTERS_A_SECOND
        if notice.text and has_been_read and not (notice.is_error or notice.waits_for_key):
            return Notice("")
        return notice
