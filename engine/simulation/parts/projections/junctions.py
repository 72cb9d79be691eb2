"""The loop's one record for all projections that add to their targets' inputs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from engine.networks.junctions import Junctions, Sender
from engine.simulation.parts.projections.spikes import SpikeProjection
from engine.simulation.parts.projections.summed import SummedProjection


def junctions_of(projections: Sequence[SummedProjection]) -> Junctions:
    """It holds until a threshold changes, or a delay line is made or replaced."""
    alike: dict[tuple[str, float], list[SpikeProjection]] = defaultdict(list)
    delayed = []
    for projection in projections:
        if isinstance(projection, SpikeProjection):
            alike[projection.watched].append(projection)
        elif projection.delays.line.active:
            delayed.append(projection.junction.gates)
    return Junctions(
        each=[each.junction for each in projections],
        count=len(projections),
        senders=[_sender(each) for each in alike.values()],
        sender_count=len(alike),
        delayed=delayed,
        delayed_count=len(delayed),
        clock=projections[0].clock,
    )


def _sender(projections: list[SpikeProjection]) -> Sender:
    leader = projections[0]
    for projection in projections:
        projection.share_spikes_of(leader)
    carriers = [each.junction.spikes for each in projections]
    return Sender(crossings=carriers[0].crossings, carriers=carriers, count=len(carriers))
