"""GraphML, read as a stream so that a large graph never stands in memory as a tree."""

import math
from array import array
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler, feature_external_ges
from xml.sax.xmlreader import AttributesImpl

import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.expatreader import DefusedExpatParser

from engine.errors import InputError
from engine.readers.edges import WEIGHT_NAMES, keyword
from engine.readers.links import Links, check_size, counts_up, in_number_order, make_links
from engine.readers.numerals import number
from engine.readers.text import quoted

_LABEL_NAMES = ("label", "name", "dnname")
_CHUNK = 2**16  # characters


class _Graph(ContentHandler):
    """Collects nodes and edges. NetworkX's reader expands entities and ignores a default weight."""

    def __init__(self, parser: DefusedExpatParser) -> None:
        super().__init__()
        self.line = parser.getLineNumber
        self.nodes: dict[str, int] = {}
        self.declared: dict[str, str] = {}  # the label of each node's id
        self.ends, self.lines, self.weights, self.mutual = array("i"), array("i"), array("d"), array("b")
        self._open: list[tuple[str, dict[str, str]]] = []
        self._keys: dict[str, dict[str, str]] = {"node": {}, "edge": {}}  # the id of each attribute's name
        self._numeric: list[str] = []
        self._defaults: dict[str, str] = {}
        self._weight_key: str | None = None
        self._label_key: str | None = None
        self._undirected: bool | None = None
        self._text: list[str] = []

    def _refusal(self, cause: str) -> InputError:
        return InputError(f"line {self.line()}: {cause}")

    def _node(self, given: dict[str, str], role: str) -> int:
        if role not in given:
            raise self._refusal(f'the attribute "{role}" is missing. Add it.')
        check_size(len(self.nodes), len(self.lines))
        return self.nodes.setdefault(given[role], len(self.nodes))

    def _key(self, given: dict[str, str]) -> None:
        name = keyword(given.get("attr.name", given.get("id", "")))
        for owner, keys in self._keys.items():
            if given.get("for", "all") in (owner, "all"):
                keys[given.get("id", "")] = name
        numeric = given.get("attr.type") in ("int", "long", "float", "double")
        if numeric and given.get("for") == "edge" and name not in ("id", "key", "edgeid", "r", "g", "b"):
            self._numeric.append(name)

    def _graph(self, given: dict[str, str]) -> None:
        if self._undirected is not None:
            raise self._refusal("a second graph begins here. Save one graph, without groups, in each file.")
        self._undirected = given.get("edgedefault", "undirected").strip().lower() != "directed"
        self._label_key = next((name for name in _LABEL_NAMES if name in self._keys["node"].values()), None)
        self._weight_key = next((name for name in WEIGHT_NAMES if name in self._keys["edge"].values()), None)
        if self._weight_key is None and self._numeric:
            raise self._refusal(
                f"the edges have no weight, but have {', '.join(map(quoted, self._numeric[:6]))}. "
                'Name one attribute "weight", or remove them for equal weights.'
            )

    def _weight(self, text: str) -> float:
        value = number(text.strip())
        return math.nan if value is None else value

    def startElement(self, name: str, attrs: AttributesImpl) -> None:
        tag, given = name.rpartition(":")[2], dict(attrs.items())
        if not self._open and tag != "graphml":
            raise self._refusal(f"this is {quoted(tag)} markup. Export the network as GraphML.")
        parent = self._open[-1][0] if self._open else ""
        self._open.append((tag, given))
        self._text.clear()
        if tag == "key":
            self._key(given)
        elif tag == "graph":
            self._graph(given)
        elif tag == "hyperedge":
            raise self._refusal("a hyperedge joins more than two nodes. Replace it with edges.")
        elif (parent, tag) == ("graph", "node"):
            self._node(given, "id")
            self.declared.setdefault(given["id"], "")
        elif (parent, tag) == ("graph", "edge"):
            self.ends.extend((self._node(given, "source"), self._node(given, "target")))
            self.lines.append(self.line() or 0)
            self.weights.append(self._weight(self._defaults.get(self._weight_key or "", "1")))
            stated = given.get("directed")
            self.mutual.append(bool(self._undirected) if stated is None else stated.lower() in ("false", "0"))

    def characters(self, content: str) -> None:
        self._text.append(content)

    def endElement(self, name: str) -> None:
        tag, given = self._open.pop()
        if tag not in ("data", "default"):
            return
        parent, owner = self._open[-1]
        text, key = "".join(self._text), given.get("key", "")
        if (parent, tag) == ("key", "default") and owner.get("id") in self._keys["edge"]:
            self._defaults[self._keys["edge"][owner["id"]]] = text
        elif parent == "edge" and self.weights and self._keys["edge"].get(key, "") == self._weight_key:
            self.weights[-1] = self._weight(text)
        elif parent == "node" and "id" in owner and self._keys["node"].get(key, "") == self._label_key:
            self.declared[owner["id"]] = text.strip()


def read_graphml(text: str) -> Links:
    """The links of a GraphML document."""
    parser = DefusedExpatParser()
    graph = _Graph(parser)
    parser.setContentHandler(graph)
    # A DOCTYPE may name GraphML's own DTD, which is never fetched. Entities stay forbidden.
    parser.forbid_external = False
    parser.setFeature(feature_external_ges, False)
    # XML allows nothing before its declaration, so blank lines above it move behind it.
    body = text.lstrip()
    if body.startswith("<?xml"):
        text = body.replace("?>", "?>" + "\n" * text.count("\n", 0, len(text) - len(body)), 1)
    try:
        for start in range(0, len(text), _CHUNK):
            parser.feed(text[start : start + _CHUNK])
        parser.close()
    except DefusedXmlException:
        raise InputError("the file declares XML entities, which are unsafe. Remove its DOCTYPE.") from None
    except SAXParseException as error:
        raise InputError(
            f"line {error.getLineNumber()}: the XML is broken ({error.getMessage()}). Export it again."
        ) from None
    names = list({**graph.declared, **dict.fromkeys(graph.nodes)})
    names = [names[place] for place in in_number_order(names)]
    node = np.argsort([graph.nodes[name] for name in names])
    ends = node[np.asarray(graph.ends)]
    labels = [graph.declared.get(name) or name for name in names]
    if counts_up([label.removeprefix("n") for label in labels]):
        labels = []
    return make_links(
        len(names),
        ends[::2],
        ends[1::2],
        graph.weights,
        labels,
        graph.mutual,
        lambda at: f"line {graph.lines[at]}",
    )
