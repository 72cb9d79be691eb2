"""GraphML, GML and Pajek files, through NetworkX.

Its readers refuse or misread some files that other programs write, so each file is put into the form that they
expect. All are read into a directed multigraph, which keeps every edge as the file has it.
"""

import math
import re
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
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
Edge = tuple[Hashable, Hashable, Attributes, bool]  # source, target, attributes, and whether it is undirected

_GML_WORD = re.compile(r'"[^"]*"|#.*|\b(directed|multigraph)\s+(\d+)|(?<![\w.])(\d+)([eE][-+]?\d+)\b|(\bgraph\s*\[)')


def _value(given: object) -> float:
    value = given if isinstance(given, float) else number(str(given).strip())
    return math.nan if value is None else value


def _links(nodes: Mapping[Hashable, Attributes], edges: Sequence[Edge], numeric: list[str], reading: Reading) -> Links:
    """`numeric` names the attributes of the edges that hold numbers."""
    given = list(nodes)
    order = [given[place] for place in in_number_order([str(node) for node in given])]
    present = {names.keyword(name): name for attributes in nodes.values() for name in attributes}
    label = next((present[word] for word in names.LABELS if word in present), "")
    labels = [str(nodes[node].get(label) or "").strip() or str(node) for node in order]
    first = int(labels[:1] in (["1"], ["n1"]))
    labels = [] if counts_up([each.removeprefix("n") for each in labels]) else labels

    def column(name: str, absent: float) -> list[float]:
        return [_value(edge[2].get(name, absent)) for edge in edges]

    everything = list(dict.fromkeys(name for edge in edges for name in edge[2]))
    numeric = [name for name in numeric if name in everything]
    chosen = names.choose_weight_column(reading, "attribute", numeric, everything, lone=False) if edges else None
    weight = "" if chosen is None else everything[chosen]
    if weight and (absent := sum(weight not in edge[2] for edge in edges)):
        reading.notes.append(f"The weight is 1 for {counted(absent, 'edge')} without that attribute.")
    length = names.choose_lengths(reading, "attribute", [name for name in numeric if name != weight])
    index = {node: place for place, node in enumerate(order)}
    source, target = (np.array([index[edge[side]] for edge in edges], np.int64) for side in (0, 1))
    mutual, lengths = [edge[3] for edge in edges], column(length, 0.0) if length else None
    links = edge_links(
        len(order), source, target, np.array(column(weight, 1.0)), labels, mutual, reading, None, lengths
    )
    return replace(links, first=first)


def _elements(pieces: Iterable[str]) -> Iterator[tuple[str, Element]]:
    """The starts and ends of an XML document's elements. Entities are refused, and a DTD is never fetched."""
    parser = XMLPullParser(("start", "end"), _parser=DefusedXMLParser(target=TreeBuilder(), forbid_external=False))
    try:
        for place, piece in enumerate(pieces):
            body = piece.lstrip()
            if not place and body.startswith("<?xml"):  # nothing may precede this, so blank lines move behind it
                piece = body.replace("?>", "?>" + "\n" * piece.count("\n", 0, len(piece) - len(body)), 1)
            parser.feed(piece)
            yield from parser.read_events()  # type: ignore[misc]
        parser.close()
    except DefusedXmlException:
        raise InputError("the file declares XML entities, which are unsafe. Remove its DOCTYPE.") from None
    except ParseError as error:
        cause = str(error).partition(":")[0]
        raise InputError(f"line {error.position[0]}: the XML is broken ({cause}). Export it again.") from None


def read_graphml(pieces: Iterable[str], reading: Reading) -> Links:
    """The links of a GraphML document. NetworkX gets one element at a time, so the document is never held whole."""
    reader, graph, root, top = GraphMLReader(), networkx.MultiDiGraph(), None, None
    declared: list[str] = []
    numeric: list[str] = []
    directions: list[str] = []
    with decoding("GraphML file"):
        for event, element in _elements(pieces):
            tag = element.tag.rpartition("}")[2]
            if event == "start":
                if root is None and tag != "graphml":
                    raise InputError(f"this is {quoted(tag)} markup. Export the network as GraphML.")
                if tag == "hyperedge" or (tag == "graph" and top is not None):
                    thing = "a hyperedge" if tag == "hyperedge" else "a second graph"
                    raise InputError(f"the file holds {thing}. Save one graph of plain edges, without groups.")
                if not element.tag.startswith(f"{{{reader.NS_Y}"):
                    element.tag = f"{{{reader.NS_GRAPHML}}}{tag}"
                root = element if root is None else root
                if tag == "graph":
                    top, (keys, defaults) = element, reader.find_graphml_keys(root)
            elif tag == "key":
                name = element.attrib.setdefault("attr.name", element.get("id", ""))
                numeric += [name] * (element.get("attr.type") in ("int", "long", "float", "double"))
                element.set("attr.type", "string")  # a number may have a decimal comma, or belie its stated type
            elif tag in ("node", "edge") and top is not None:
                for role in ("id",) if tag == "node" else ("source", "target"):
                    if role not in element.attrib:
                        raise InputError(f'one {tag} lacks the attribute "{role}". Add it.')
                element[:] = [part for part in element if part.get("key") in keys]
                if tag == "node":
                    declared.append(element.attrib["id"])
                    reader.add_node(graph, element, keys, defaults)
                else:
                    usual = top.get("edgedefault", "").strip().lower() == "directed"
                    element.set("id", str(len(directions)))
                    directions.append(element.attrib.pop("directed", str(usual)).lower())
                    reader.add_edge(graph, element, keys)
                check_size(len(graph), len(directions))
                top[:] = []
    if top is None:
        raise InputError("the file holds no graph.")
    fallback = {
        keys[key]["name"]: value for key, value in defaults.items() if keys[key]["for"] in ("edge", "all", None)
    }
    edges = [
        (source, target, fallback | data if fallback else data, directions[place] in ("false", "0"))
        for source, target, place, data in sorted(graph.edges(keys=True, data=True), key=lambda edge: edge[2])
    ]
    return _links({node: graph.nodes[node] for node in [*declared, *graph]}, edges, numeric, reading)


def _numeric(edges: Sequence[Edge]) -> list[str]:
    return list(
        dict.fromkeys(name for edge in edges for name, value in edge[2].items() if isinstance(value, int | float))
    )


def read_gml(text: str, reading: Reading) -> Links:
    """The links of a GML document."""
    directed = False

    def mend(word: re.Match[str]) -> str:
        nonlocal directed
        directed |= word[1] == "directed" and word[2] != "0"
        if word[3]:
            return f"{word[3]}.0{word[4]}"  # NetworkX would read 1e-05 as 1
        return "" if word[1] else f"{word[5]} directed 1 multigraph 1 " if word[5] else word[0]

    with decoding("GML file"):
        graph = networkx.parse_gml(_GML_WORD.sub(mend, text).encode("ascii", "xmlcharrefreplace").decode(), label=None)
    edges = [(source, target, data, not directed) for source, target, data in graph.edges(data=True)]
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
            weighted = len(words) > 2 and (is_number(words[2]) or not words[2].isalpha())
            yield f"{words[0]} {words[1]} {_value(words[2]) if weighted else 1}"


def read_pajek(text: str, reading: Reading) -> Links:
    """The links of a Pajek file.

    NetworkX gets one section at a time, because it would read an *Edges section that follows *Arcs as more arcs.
    """
    heads = [*re.finditer(r"^[ \t]*\*(\w*)(.*)|\Z", text, re.M)]
    nodes: dict[Hashable, Attributes] = {}
    edges: list[Edge] = []
    with decoding("Pajek file"):
        for head, following in pairwise(heads):
            kind, body = head[1].lower(), text[head.end() : following.start()]
            if kind == "vertices":
                if nodes:
                    raise InputError("the file holds a second network. Save one in each file.")
                check_size(size := int(head[2].split()[0]))
                labels = {
                    int(found[1]): found[2].strip('"')
                    for found in re.finditer(r'(?m)^[ \t]*(\d+)[ \t]+("[^"\n]*"|\S+)', body)
                }
                nodes = {str(k): {"label": labels[k]} if k in labels else {} for k in range(1, size + 1)}
            elif kind in ("arcs", "edges", "arcslist", "edgeslist", "matrix"):
                lines = [words for line in body.split("\n") if (words := line.split()) and words[0][0] != "%"]
                graph = networkx.parse_pajek(["*vertices 0", "*arcs", *_pajek_lines(kind, lines)])
                edges += [(source, target, data, kind[0] == "e") for source, target, data in graph.edges(data=True)]
            elif kind != "network":
                break  # the partitions and vectors of a project file follow its network
    if stray := next((node for edge in edges for node in edge[:2] if node not in nodes), None):
        raise InputError(
            f"a link names the vertex {quoted(str(stray))}, but *Vertices counts {len(nodes)}. "
            "Correct the link or the count."
        )
    return _links(nodes, edges, ["weight"], reading)
