"""The settings that choose what a run records, and what it is judged by."""

from __future__ import annotations

from engine.support.params import Context, Param, Section

OUTCOME = Param(
    "outcome",
    "synchrony",
    "what a run is judged by; circuit.relays chooses relay, and the STN-GPe loop band",
    live=False,
    choices=("synchrony", "band", "relay"),
)
SHAM = Param("sham", False, "also run a sham, which gets the run's own currents shifted in time", live=False)
BAND = (
    Param("low", 0.0, 'the band\'s lower edge, as in "13Hz"', "", "rate", 0, live=False),
    Param("high", 0.0, "its upper edge; 0 for no band", "", "rate", 0, live=False),
)


def _only_with_variables(p: Section, context: Context) -> str:
    return "" if p.variables else "record.variables is empty"


RECORD = (
    Param("spikes", False, "keep the time of every event: each spike, or the start of each burst", live=False),
    Param("variables", (), 'variables to keep in every row, such as ["v"] or ["stn.v"]', live=False, kind="words"),
    Param(
        "neurons",
        (),
        "whose variables are kept, counted from 0 through all populations; empty for all",
        low=0,
        live=False,
        kind="neurons",
        idle=_only_with_variables,
    ),
    Param("electrode", False, "keep the field as it is measured, with its noise, artefact and latency", live=False),
    Param(
        "state", (), 'named state of controllers to keep, such as ["mine.power"] or ["mine"]', live=False, kind="words"
    ),
)
