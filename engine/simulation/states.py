"""The words for what a system is doing, and the limits that several parts share. An outcome chooses the word."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable
from typing import TypeVar

# A sweep stores a word as its position here, so add new ones at the end.
STATES = ("synchronised", "partial", "desynchronised", "clustered", "entrained", "silent", "saturated")
PATTERNS = ("none", "patches", "wave")
CHOICES = {"state": STATES, "pattern": PATTERNS}
SYNCHRONISED, DESYNCHRONISED = 0.7, 0.2  # values of R
ENTRAINED = 0.5  # locking
SILENT, ACTIVE = 0.5, 0.9  # shares of active neurons
HIGHER_ORDERS = ("order_2", "order_3", "order_4")
Word = TypeVar("Word", bound=Hashable)


def commonest(words: Iterable[Word]) -> Word:
    """The word of most seeds. An unknown one is the empty word."""
    return Counter(words).most_common(1)[0][0]
