"""Networks, one to a file."""

from engine.networks.all_to_all import AllToAll
from engine.networks.base import Network
from engine.networks.clustered import Clustered
from engine.networks.graph import Graph
from engine.networks.lattice import Lattice
from engine.networks.line import RandomLine
from engine.networks.ring import Ring
from engine.networks.small_world import SmallWorld

NETWORKS: dict[str, type[Network]] = {
    network.kind: network for network in (AllToAll, SmallWorld, Ring, Lattice, Clustered, Graph, RandomLine)
}
