"""The patterns of a projection's links. Each kind of network is one, and has a file of its own."""

from engine.networks.all_to_all import AllToAll
from engine.networks.base import Network
from engine.networks.clustered import Clustered
from engine.networks.graph import Graph
from engine.networks.lattice import Lattice
from engine.networks.line import RandomLine
from engine.networks.patterns import LISTED_PATTERNS
from engine.networks.ring import Ring
from engine.networks.small_world import SmallWorld

NETWORKS: dict[str, type[Network]] = {
    network.kind: network for network in (AllToAll, SmallWorld, Ring, Lattice, Clustered, Graph, RandomLine)
}
PATTERNS: dict[str, type[Network]] = {"all": AllToAll, **{each.kind: each for each in LISTED_PATTERNS}, **NETWORKS}
