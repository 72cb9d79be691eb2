"""What the names in people's files mean: those of arrays, sheets, columns, attributes and types of link."""

import re
from collections.abc import Sequence

from engine.readers.settings import Reading, setting
from engine.readers.text import listed, plain, quoted
from engine.support.errors import InputError

# All names here are spelled as `keyword` gives them.
_NODE = "(?:node|region|neuron|roi|vertex|area|cell|root|body|name|label|id|index|idx|pt|segment)"
SOURCE = re.compile(
    rf"{_NODE}{{0,2}}(?:source|src|from|origin|sender|sending|(?P<pre>pre)(?:synaptic)?)s?{_NODE}{{0,3}}"
)
TARGET = re.compile(
    rf"{_NODE}{{0,2}}(?:target|tgt|trg|dst|dest|destination|to|receiver|receiving|post(?:synaptic)?)s?{_NODE}{{0,3}}"
)
FIRST = re.compile(rf"{_NODE}{{1,2}}[1ai]{_NODE}?|[ui]|n1")
SECOND = re.compile(rf"{_NODE}{{1,2}}[2bj]{_NODE}?|[vj]|n2")
THIRD = re.compile(rf"{_NODE}{{1,2}}[3c]{_NODE}?|n3")  # labels such as ROI1, ROI2 and ROI3 head a matrix
LABELS = ("label", "name", "dnname")
TOTALS = ("total", "sum", "grand total")  # margins that a spreadsheet adds
NO_WEIGHTS = ("", "id", "index", "key", "edgeid", "r", "g", "b")  # numbers of a link that say nothing of its strength

# Of several candidates, the only one with a name of the first group is taken, or else the only one of the second.
WEIGHT_COLUMNS = (
    ("weight", "weights", "edgeweight", "w"),
    ("strength", "value", "count", "synapses", "syncount", "numberoffibers", "fibers", "streamlines"),
)
WEIGHT_ARRAYS = (("weights", "weight", "w", "sc", "cij", "cmat", "connectivity", "connectome", "adjacency"),)
_LENGTH = re.compile(
    r"(?:mean|average|avg|median|med|edge|sc|dti)?(?:tract|track|fiber|fibre|streamline)?s?"
    r"(?:len|lengths?|dist|distances?)(?:mean|average|avg|median|mat|matrix|mm)*|dmat"
)

# The types of link. A link that is "received" is listed from its target's side.
SENT = "sent"
RECEIVED = "received"
MUTUAL = "mutual"
GAP = "gap"
MUSCLE = "muscle"
TYPE_COLUMN = re.compile(r"(?:syn|synapse|edge|link|connection)?(?:type|kind|class|direction)|synapse")
TYPE_WORDS = {
    **dict.fromkeys(("directed", "chemical", "chem", "chemicalsynapse", "send", "sendjoint", "sendpoly"), SENT),
    **dict.fromkeys(("receive", "receivejoint", "receivepoly"), RECEIVED),
    **dict.fromkeys(("undirected", "mutual"), MUTUAL),
    **dict.fromkeys(("electrical", "electric", "elec", "electricalsynapse", "electricjunction"), GAP),
    **dict.fromkeys(("gap", "gapjunction", "gapjunctions", "gapjn", "gj", "ej"), GAP),
    "nmj": MUSCLE,
}
# These are the codes of Varshney et al. (2011), and similar ones. They count only when several appear together, because
# one alone could mean anything: "r" might be "right".
TYPE_CODES = {
    **dict.fromkeys(("s", "sp", "out", "output", "outgoing", "efferent"), SENT),
    **dict.fromkeys(("r", "rp", "in", "input", "incoming", "afferent"), RECEIVED),
}


def keyword(name: str) -> str:
    """A name without its case, punctuation and unit."""
    return re.sub(r"[\W_]", "", re.split(r"[(\[]", name, maxsplit=1)[0]).lower()


def node_name(text: str) -> str:
    """One spelling for a name that was pasted with no-break, invisible or doubled spaces."""
    return " ".join(plain(text).split()) or text


def _last_word(name: str) -> str:
    """The keyword of a name, or of the last part of one such as "data.SC" or "group/weights"."""
    return keyword(re.split(r"[./](?=[^\W\d][^()]*$)", name)[-1])


def is_length(name: str) -> bool:
    return any(_LENGTH.fullmatch(word) for word in (keyword(name), _last_word(name)))


def sources_in_rows(name: str) -> str:
    """A phrase for messages if this name shows that the matrix has its sources in rows, or else ""."""
    if _last_word(name).startswith("cij"):
        return f"the Brain Connectivity Toolbox's name {quoted(name)}"
    return ""


def _usual_names(key: str, candidates: Sequence[str]) -> list[str]:
    """The candidates whose names are in the best group of usual names for weights."""
    groups = WEIGHT_COLUMNS if key == "weight" else WEIGHT_ARRAYS
    for group in groups:
        if usual := [name for name in candidates if keyword(name) in group or _last_word(name) in group]:
            return usual
    return []


def _guess_weights(key: str, thing: str, candidates: Sequence[str], everything: Sequence[str], lone: bool) -> str:
    """The one candidate that can be meant. Otherwise it raises InputError, which asks for the setting `key`."""
    usual = _usual_names(key, candidates)
    for name in usual:
        if key == "weight" and name.lower() == "weight":
            return name
    if len(usual) == 1:
        return usual[0]
    if len(candidates) == 1 and lone:
        return candidates[0]
    offered = [*usual, *sorted((name for name in candidates if name not in usual), key=is_length)]
    example = offered[0] if len(offered[0]) < 200 else everything.index(offered[0]) + 1
    subject = f"several {thing}s" if len(offered) > 1 else f"one {thing}"
    advice = f"Choose with a setting such as {setting(key, example)}"
    if key == "weight":
        advice += ', or "none" for equal weights'
    raise InputError(f"{subject} may hold the weights: {listed(offered)}. {advice}.")


def choose_weights(
    reading: Reading, key: str, thing: str, candidates: Sequence[str], everything: Sequence[str], lone: bool = True
) -> int:
    """The position in `everything` of the array, sheet, column or attribute that holds the weights.

    The setting `key` may name it. Otherwise it is the only one of the `candidates` that has a usual name for weights.
    With `lone`, a single candidate is accepted whatever its name.
    """
    if wanted := getattr(reading, key):
        place = reading.find(key, wanted, everything, thing)
    else:
        guess = _guess_weights(key, thing, candidates, everything, lone)
        place = everything.index(guess)
        if is_length(guess):
            reading.warnings.append(f"The weights come from {quoted(guess)}, whose name suggests lengths instead.")
    others = [name for name in candidates if name != everything[place] and not is_length(name)]
    passed = f", and not from {listed(others, 4)}" if others else ""
    what = "The table comes" if key == "sheet" else "The weights come"
    reading.notes.append(f"{what} from the {thing} {quoted(everything[place])}{passed}.")
    return place


def choose_weight_column(
    reading: Reading, thing: str, numeric: Sequence[str], everything: Sequence[str], lone: bool = True
) -> int | None:
    """As `choose_weights`, for the columns or attributes of links, which need not have weights at all."""
    usual = [name for name in everything if any(keyword(name) in group for group in WEIGHT_COLUMNS)]
    candidates = list(dict.fromkeys([*usual, *(name for name in numeric if keyword(name) not in NO_WEIGHTS)]))
    if reading.weight == "none" or not (candidates or reading.weight):
        reading.unused.discard("weight")
        reading.notes.append(f"No {thing} gives weights, so each is 1.")
        return None
    return choose_weights(reading, "weight", thing, candidates, everything, lone)


def choose_lengths(reading: Reading, thing: str, candidates: Sequence[str]) -> str | None:
    """The name of the array, sheet, column or attribute with the tract lengths, if exactly one is so named."""
    found = [name for name in candidates if is_length(name)]
    found = [name for name in found if "mean" in name.lower()] or found
    if len(found) == 1:
        reading.notes.append(f"The tract lengths come from the {thing} {quoted(found[0])}.")
        return found[0]
    if found:
        reading.notes.append(f"No tract lengths were kept, because {listed(found)} may each hold them.")
    return None
