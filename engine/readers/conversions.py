"""Links from a NetworkX graph, and links saved as plain arrays."""

import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.readers.links import Links, Reals, check_size, in_number_order, make_links
from engine.readers.settings import Reading
from engine.readers.text import counted, plain
from engine.support.errors import InputError


def _real(value: Any) -> float:
    """The value of an attribute, or NaN if it is no number."""
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return np.nan


def _length_notes(length: Reals) -> list[str]:
    notes = ['The tract lengths come from the attribute "length".']
    if unusable := int(np.count_nonzero(~np.isfinite(length) | (length < 0))):
        notes.append(f"The length of {counted(unusable, 'link')} is missing or unusable, and was taken as 0.")
    return notes


def from_networkx(graph: object) -> Links:
    """The links of a NetworkX graph, with the edge attributes `weight` (1 where it is absent) and `length`."""
    import networkx

    if not isinstance(graph, networkx.Graph):
        raise InputError(f"A NetworkX graph is needed, not {type(graph).__name__}.")
    try:
        check_size(len(graph), graph.number_of_edges())
        given = list(graph)
        nodes = [given[place] for place in in_number_order([str(node) for node in given])]
        index = {node: place for place, node in enumerate(nodes)}
        source = [index[start] for start, _ in graph.edges()]
        target = [index[end] for _, end in graph.edges()]
        attributes = [each for _, _, each in graph.edges(data=True)]
        weight = [_real(each.get("weight", 1.0)) for each in attributes]
        notes = ['The weights come from the attribute "weight", and are 1 where it is absent.']
        length = None
        if any("length" in each for each in attributes):
            length = np.array([_real(each.get("length")) for each in attributes])
            notes += _length_notes(length)
        labels = [str(node) for node in nodes]
        links = make_links(len(nodes), source, target, weight, labels, mutual=not graph.is_directed(), length=length)
        return replace(links, origin="the NetworkX graph", notes=tuple(notes))
    except InputError as error:
        raise InputError(f"The NetworkX graph: {error}") from None


def to_arrays(links: Links) -> dict[str, NDArray]:
    """Plain arrays from which `from_arrays` makes the same links, with the same notes."""
    account = {"first": links.first, "origin": links.origin, "notes": links.notes, "warnings": links.warnings}
    arrays = {
        "size": np.array(links.size),
        "source": links.source,
        "target": links.target,
        "weight": links.weight,
        # Labels hold no newline, and one UTF-8 string is far smaller than a padded array.
        "label_lines": np.frombuffer("\n".join(links.labels).encode(), np.uint8),
        "account": np.frombuffer(json.dumps(account).encode(), np.uint8),
    }
    if links.length is not None:
        arrays["length"] = links.length
    return arrays


def from_arrays(arrays: Mapping[str, NDArray], reading: Reading | None = None) -> Links:
    """The links that `to_arrays` saved. If the arrays are damaged, NumPy's own exceptions are passed on."""
    source, target = (arrays[name].astype(np.int64, casting="same_kind") for name in ("source", "target"))
    weight = arrays["weight"].astype(np.float64, casting="same_kind")
    size = int(arrays["size"].item())
    names = arrays["label_lines"].tobytes().decode() if "label_lines" in arrays else ""
    labels = names.split("\n", max(size, 0)) if names else ()
    links = make_links(size, source, target, weight, labels, length=arrays.get("length"), reading=reading)
    if "account" not in arrays:
        return links
    account = json.loads(arrays["account"].tobytes())
    links = replace(links, first=int(account["first"] == 1), origin=plain(account["origin"]))
    return links.noting(*map(plain, account["notes"])).warning(*map(plain, account["warnings"]))


def save_links(links: Links, path: Path) -> None:
    """Write an .npz archive that `read_network` reads back as the same links."""
    try:
        with path.open("wb") as stream:
            np.savez_compressed(stream, allow_pickle=False, **to_arrays(links))
    except OSError as error:
        raise InputError(f"{plain(str(path))}: the file cannot be written ({error.strerror}).") from None
