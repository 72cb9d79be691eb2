"""GraphML, GML and Pajek files, through NetworkX.

Its readers refuse or misread some files that other programs write, so each file is put into the form that they
expect. All are read into a directed multigraph, which keeps every edge as the file has it.
"""

import math
import re
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError, TreeBuilder, XMLPullParser

import networkx
import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser
from networkx.readwrite.graphml import GraphMLReader

from engine.readers.edges import edge_links
from engine.readers.formats.archive import decoding
from engine.readers.guessing import names
from engine.readers.guessing.numerals import is_number, number
from engine.readers.links import Links, check_size, counts_up, in_number_order
from engine.readers.settings import Reading
from engine.readers.text import counted, quoted
from engine.support.errors import InputError

Attributes = Mapping[str, object]

# Texts and comments are matched whole, so that nothing inside them is changed.
_GML_WORD = re.compile(
    r'"[^"]*"|#.*'
    r"|\b(?P<flag>directed|multigraph)\s+(?P<flag_value>\d+)"
    r"|(?<![\w.])(?P<digits>\d+)(?P<exponent>[eE][-+]?\d+)\b"
    r"|(?P<opening>\bgraph\s*\[)"
)
_PAJEK_VERTEX = re.compile(r'^[ \t]*(\d+)[ \t]+("[^"\n]*"|\S+)', re.M)


class Edge(NamedTuple):
    source: Hashable
    target: Hashable
    attributes: Attributes
    is_undirected: bool


def _value(given: object) -> float:
    value = given if isinstance(given, float) else number(str(given).strip())
    if value is None:
        return math.nan
    return value


def _labels(nodes: Mapping[Hashable, Attributes], order: list[Hashable]) -> list[str]:
    """Each node's label or, if it has none, its own name."""
    present = {names.keyword(name): name for attributes in nodes.values() for name in attributes}
    attribute = next((present[word] for word in names.LABELS if word in present), "")
    return [str(nodes[node].get(attribute) or "").strip() or str(node) for node in order]


def _links(nodes: Mapping[Hashable, Attributes], edges: Sequence[Edge], numeric: list[str], reading: Reading) -> Links:
    """`numeric` names the attributes of the edges that hold numbers."""
    given = list(nodes)
    order = [given[place] for place in in_number_order([str(node) for node in given])]
    labels = _labels(nodes, order)
    first = 1 if labels[:1] in (["1"], ["n1"]) else 0
    if counts_up([each.removeprefix("n") for each in labels]):
        labels = []

    def column(name: str, absent: float) -> list[float]:
        return [_value(edge.attributes.get(name, absent)) for edge in edges]

    everything = list(dict.fromkeys(name for edge in edges for name in edge.attributes))
    numeric = [name for name in numeric if name in everything]
    weight = ""
    if edges:
        chosen = names.choose_weight_column(reading, "attribute", numeric, everything, lone=False)
        if chosen is not None:
            weight = everything[chosen]
    if weight and (absent := sum(weight not in edge.attributes for edge in edges)):
        reading.notes.append(f"The weight is 1 for {counted(absent, 'edge')} without that attribute.")
    length = names.choose_lengths(reading, "attribute", [name for name in numeric if name != weight])
    index = {node: place for place, node in enumerate(order)}
    links = edge_links(
        size=len(order),
        source=np.array([index[edge.source] for edge in edges], np.int64),
        target=np.array([index[edge.target] for edge in edges], np.int64),
        weight=np.array(column(weight, 1.0)),
        labels=labels,
        mutual=[edge.is_undirected for edge in edges],
        reading=reading,
        length=column(length, 0.0) if length else None,
    )
    return replace(links, first=first)


def _elements(pieces: Iterable[str]) -> Iterator[tuple[str, Element]]:
    """The starts and ends of an XML document's elements. Entities are refused, and a DTD is never fetched."""
    parser = XMLPullParser(("start", "end"), _parser=DefusedXMLParser(target=TreeBuilder(), forbid_external=False))
    try:
        for place, piece in enumerate(pieces):
            body = piece.lstrip()
            if not place and body.startswith("<?xml"):  # nothing may precede this, so blank lines move behind it
                blank_lines = piece.count("\n", 0, len(piece) - len(body))
                piece = body.replace("?>", "?>" + "\n" * blank_lines, 1)
            parser.feed(piece)
            yield from parser.read_events()  # type: ignore[misc]
        parser.close()
    except DefusedXmlException:
        raise InputError("the file declares XML entities, which are unsafe. Remove its DOCTYPE.") from None
    except ParseError as error:
        cause = str(error).partition(":")[0]
        raise InputError(f"line {error.position[0]}: the XML is broken ({cause}). Export it again.") from None


class _GraphML:
    """Hands a document to NetworkX one element at a time, so that it is never held whole."""

    def __init__(self) -> None:
        self._reader = GraphMLReader()
        self._graph = networkx.MultiDiGraph()
        self._root: Element | None = None
        self._graph_element: Element | None = None
        self._keys: dict[str, dict] = {}  # the attributes' declarations, by their ids
        self._defaults: dict[str, object] = {}
        self._declared_nodes: list[str] = []
        self._numeric: list[str] = []  # the attributes that are declared as numbers
        self._undirected: list[bool] = []  # for each edge

    def start(self, tag: str, element: Element) -> None:
        if self._root is None:
            if tag != "graphml":
                raise InputError(f"this is {quoted(tag)} markup. Export the network as GraphML.")
            self._root = element
        if tag == "hyperedge" or (tag == "graph" and self._graph_element is not None):
            thing = "a hyperedge" if tag == "hyperedge" else "a second graph"
            raise InputError(f"the file holds {thing}. Save one graph of plain edges, without groups.")
        if not element.tag.startswith(f"{{{self._reader.NS_Y}"):
            element.tag = f"{{{self._reader.NS_GRAPHML}}}{tag}"
        if tag == "graph":
            self._graph_element = element
            self._keys, self._defaults = self._reader.find_graphml_keys(self._root)

    def end(self, tag: str, element: Element) -> None:
        if tag == "key":
            name = element.attrib.setdefault("attr.name", element.get("id", ""))
            if element.get("attr.type") in ("int", "long", "float", "double"):
                self._numeric.append(name)
            element.set("attr.type", "string")  # A number may have a decimal comma, or belie its stated type.
        elif tag in ("node", "edge") and self._graph_element is not None:
            element[:] = [part for part in element if part.get("key") in self._keys]
            if tag == "node":
                self._add_node(element)
            else:
                self._add_edge(element, self._graph_element.get("edgedefault", ""))
            check_size(len(self._graph), len(self._undirected))
            self._graph_element[:] = []

    def _add_node(self, element: Element) -> None:
        _require(element, "node", "id")
        self._declared_nodes.append(element.attrib["id"])
        self._reader.add_node(self._graph, element, self._keys, self._defaults)

    def _add_edge(self, element: Element, edge_default: str) -> None:
        _require(element, "edge", "source")
        _require(element, "edge", "target")
        usual = str(edge_default.strip().lower() == "directed")
        element.set("id", str(len(self._undirected)))
        self._undirected.append(element.attrib.pop("directed", usual).lower() in ("false", "0"))
        self._reader.add_edge(self._graph, element, self._keys)

    def links(self, reading: Reading) -> Links:
        if self._graph_element is None:
            raise InputError("the file holds no graph.")
        defaults = {
            self._keys[key]["name"]: value
            for key, value in self._defaults.items()
            if self._keys[key]["for"] in ("edge", "all", None)
        }
        edges = {
            place: Edge(source, target, defaults | data if defaults else data, self._undirected[place])
            for source, target, place, data in self._graph.edges(keys=True, data=True)
        }
        nodes = {node: self._graph.nodes[node] for node in [*self._declared_nodes, *self._graph]}
        return _links(nodes, [edges[place] for place in sorted(edges)], self._numeric, reading)


def _require(element: Element, tag: str, attribute: str) -> None:
    if attribute not in element.attrib:
        raise InputError(f'one {tag} lacks the attribute "{attribute}". Add it.')


def read_graphml(pieces: Iterable[str], reading: Reading) -> Links:
    """The links of a GraphML document."""
    document = _GraphML()
    with decoding("GraphML file"):
        for event, element in _elements(pieces):
            tag = element.tag.rpartition("}")[2]
            if event == "start":
                document.start(tag, element)
            else:
                document.end(tag, element)
    return document.links(reading)


def _numeric(edges: Sequence[Edge]) -> list[str]:
    """The attributes in which some edge has a number."""
    found = (name for edge in edges for name, value in edge.attributes.items() if isinstance(value, int | float))
    return list(dict.fromkeys(found))


def read_gml(text: str, reading: Reading) -> Links:
    """The links of a GML document."""
    directed = False

    def mend(word: re.Match[str]) -> str:
        nonlocal directed
        if word["flag"] == "directed" and word["flag_value"] != "0":
            directed = True
        if word["flag"]:
            return ""
        if word["opening"]:
            return f"{word['opening']} directed 1 multigraph 1 "
        if word["digits"]:  # NetworkX would read 1e-05 as 1.
            return f"{word['digits']}.0{word['exponent']}"
        return word[0]

    with decoding("GML file"):
        mended = _GML_WORD.sub(mend, text).encode("ascii", "xmlcharrefreplace").decode()
        graph = networkx.parse_gml(mended, label=None)
    edges = [Edge(source, target, data, not directed) for source, target, data in graph.edges(data=True)]
    return _links(graph.nodes, edges, _numeric(edges), reading)


def _pajek_lines(kind: str, lines: list[list[str]]) -> Iterator[str]:
    """The lines of a section as source, target and weight, which is the one form that NetworkX reads rightly."""
    for place, words in enumerate(lines, 1):
        if kind == "matrix":
            yield from (f"{place} {k} {_value(each)}" for k, each in enumerate(words, 1) if _value(each) != 0)
        elif kind.endswith("list"):
            yield from (f"{words[0]} {each} 1" for each in words[1:])
        elif len(words) < 2:
            raise InputError(f"the line {quoted(words[0])} has no target. Give each link two vertices.")
        else:
            source, target, *more = words
            weight = 1.0
            if more and (is_number(more[0]) or not more[0].isalpha()):  # A word names an attribute, such as a colour.
                weight = _value(more[0])
            yield f"{source} {target} {weight}"


def _pajek_nodes(size: int, body: str) -> dict[Hashable, Attributes]:
    check_size(size)
    labels = {int(vertex): label.strip('"') for vertex, label in _PAJEK_VERTEX.findall(body)}
    return {str(k): {"label": labels[k]} if k in labels else {} for k in range(1, size + 1)}


def _pajek_edges(kind: str, body: str) -> list[Edge]:
    lines = [line.split() for line in body.split("\n")]
    lines = [words for words in lines if words and not words[0].startswith("%")]
    graph = networkx.parse_pajek(["*vertices 0", "*arcs", *_pajek_lines(kind, lines)])
    is_undirected = kind.startswith("edges")
    return [Edge(source, target, data, is_undirected) for source, target, data in graph.edges(data=True)]


def read_pajek(text: str, reading: Reading) -> Links:
    """The links of a Pajek file.

    NetworkX gets one section at a time, because it would read an *Edges section that follows *Arcs as more arcs.
    """
    heads = [*re.finditer(r"^[ \t]*\*(\w*)(.*)|\Z", text, re.M)]
    nodes: dict[Hashable, Attributes] = {}
    edges: list[Edge] = []
    with decoding("Pajek file"):
        for head, following in pairwise(heads):
            kind = head[1].lower()
            body = text[head.end() : following.start()]
            if kind == "vertices":
                if nodes:
                    raise InputError("the file holds a second network. Save one in each file.")
                nodes = _pajek_nodes(int(head[2].split()[0]), body)
            elif kind in ("arcs", "edges", "arcslist", "edgeslist", "matrix"):
                edges += _pajek_edges(kind, body)
            elif kind != "network":
                break  # the partitions and vectors of a project file follow its network
    if stray := next((node for edge in edges for node in (edge.source, edge.target) if node not in nodes), None):
        raise InputError(
            f"a link names the vertex {quoted(str(stray))}, but *Vertices counts {len(nodes)}. "
            "Correct the link or the count."
        )
    return _links(nodes, edges, ["weight"], reading)
