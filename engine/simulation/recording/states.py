"""The words for what a system is doing, and the limits that several parts share. An outcome chooses the word."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable
from typing import TypeVar

# A sweep stores a word as its position here, so add new ones at the end.
STATES = ("synchronised", "partial", "desynchronised", "clustered", "entrained", "silent", "saturated")
PATTERNS = ("none", "patches", "wave")
CHOICES = {"state": STATES, "pattern": PATTERNS}
SYNCHRONISED = 0.7  # the R from which a network is synchronised
DESYNCHRONISED = 0.2  # the R under which it may be desynchronised
ENTRAINED = 0.5  # the locking from which it is entrained
SILENT = 0.5  # the share of active neurons under which it is silent
ACTIVE = 0.9  # the share that a desynchronised network must keep
HIGHER_ORDERS = ("order_2", "order_3", "order_4")
Word = TypeVar("Word", bound=Hashable)


def commonest(words: Iterable[Word]) -> Word:
    """The word of most seeds. An unknown one is the empty word."""
    counts = Counter(words)
    return max(counts, key=counts.__getitem__)
