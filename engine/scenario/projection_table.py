"""A table [projections.NAME]: its settings, and the projection that it describes."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from engine.networks import PATTERNS, plastic
from engine.networks.base import Network
from engine.networks.patterns import FILE, LISTED_PATTERNS
from engine.readers.text import plain, quoted
from engine.scenario.outline import PROJECTIONS, Declarations
from engine.scenario.parts import CONDUCTANCE, OWN_SYNAPSE, Population, Projection, spike_level
from engine.support.errors import InputError, suggest
from engine.support.params import Context, Param, Section, Value, Values, first_reason, only_with, rounded

LONE_NAME = "network"  # A projection of this name draws the random numbers that [network] draws.
# Two settings of the kinds of network have names that a projection uses for something else.
_RENAMED = {"decay": "falloff", "links": "links_per_weight"}
_FROM_THE_PROJECTION = ("size", "coupling", "delay")


def _not_on_own_synapse(p: Section, context: Context) -> str:
    return f'receptor = "{OWN_SYNAPSE}"' if p.receptor == OWN_SYNAPSE else ""


def _only_with_single_links(p: Section, context: Context) -> str:
    return "" if PATTERNS[p.pattern].has_links else f'pattern = "{p.pattern}" has no single links'


def _only_for_sums(p: Section, context: Context) -> str:
    return f'pattern = "{p.pattern}" scales its own weights' if p.pattern in ("ring", "lattice", "line") else ""


_FOR_SPIKES = first_reason(_not_on_own_synapse, only_with("carries", "spikes"))
PATTERN = Param(
    "pattern",
    "all",
    "which neurons are linked; without it, a key of one of the first six patterns chooses that",
    live=False,
    choices=tuple(PATTERNS),
    kind="choice",
)
NORMALISE = Param(
    "normalise", False, "divide each neuron's input by its number of in-links", live=False, idle=_only_for_sums
)
CARRIES = Param(
    "carries",
    "spikes",
    "what the source sends",
    live=False,
    choices=("spikes", "gate"),
    kind="choice",
    idle=_not_on_own_synapse,
)
GATE = Param(
    "gate",
    "",
    "for gate: a variable or a quantity of the source; by default, the gate of its own synapse",
    live=False,
    kind="text",
    idle=first_reason(_not_on_own_synapse, only_with("carries", "gate")),
)
RECEPTOR = Param(
    "receptor",
    CONDUCTANCE,
    "conductance gives g (reversal - v), and own is the model's own coupling; g is added to any other, a setting",
    live=False,
    kind="text",
)
STRENGTH = Param(
    "strength", lambda m: m.coupling, "conductance of a link at an open gate or a spike's peak", "g", "gain", 0
)
PLASTIC = Param("plastic", False, "whether the links learn, by the rule in [projections.NAME.plasticity]", live=False)
PARAMETERS = (
    PATTERN,
    *(param for pattern in LISTED_PATTERNS for param in pattern.parameters),
    NORMALISE,
    Param(
        "target_share",
        1.0,
        "the share of the targets, chosen at random, that keep their links",
        low=0,
        high=1,
        live=False,
        idle=_only_with_single_links,
    ),
    Param(
        "weight_spread",
        0.0,
        "each weight is multiplied by a random factor, from 1 less this to 1 plus this",
        low=0,
        high=1,
        live=False,
        idle=_only_with_single_links,
    ),
    Param(
        "spread_by",
        "link",
        "whether each link draws that factor, or each target for all its links",
        live=False,
        choices=("link", "target"),
        idle=lambda p, context: "" if p.weight_spread else "weight_spread = 0",
    ),
    CARRIES,
    GATE,
    RECEPTOR,
    STRENGTH,
    Param("reversal", 0.0, "reversal potential", "E", "field", step=5.0, idle=only_with("receptor", CONDUCTANCE)),
    Param("delay", 0.0, "time that a signal takes, besides any delay of a link's own", "tau", "time", 0),
    Param("rise", 0.0, "for spikes: time constant with which the conductance opens", "", "time", 0, idle=_FOR_SPIKES),
    Param(
        "decay",
        lambda m: rounded(m.period / 10),
        "for spikes: time constant of its closing",
        "",
        "time",
        1e-6,
        idle=_FOR_SPIKES,
    ),
    PLASTIC,
)
# The source's model gives the default.
THRESHOLD = Param(
    "threshold",
    None,
    "for spikes: the level that the source rises through",
    "",
    "field",
    kind="float",
    idle=_FOR_SPIKES,
)


class Choices(NamedTuple):
    """What decides which keys a projection has, and what it needs of its two populations."""

    name: str
    source: str
    target: str
    pattern: str
    carries: str
    gate: str
    receptor: str
    is_plastic: bool


def choices_in(name: str, settings: Values) -> Choices:
    """`settings` are those that `completed` gave. Raises InputError for a choice that is not valid."""

    def chosen(param: Param) -> str:
        return str(param.check(f"{PROJECTIONS}.{name}.{param.name}", settings.get(param.name, param.default)))

    gate = chosen(GATE).lower()
    receptor = chosen(RECEPTOR).lower()
    is_plastic = settings.get("plastic") is True
    return Choices(
        name, settings["source"], settings["target"], chosen(PATTERN), chosen(CARRIES), gate, receptor, is_plastic
    )


def completed(name: str, settings: Values) -> dict[str, Value]:
    """A projection's settings, with the choices that they imply but do not make."""
    implied: dict[str, Value] = {}
    if "pattern" not in settings:
        implied |= _implied_pattern(f"{PROJECTIONS}.{name}", settings)
    if settings.get("gate") and "carries" not in settings:
        implied["carries"] = "gate"
    if "plastic" not in settings and any(key.startswith("plasticity.") for key in settings):
        implied["plastic"] = True
    return implied | dict(settings)


def _implied_pattern(table: str, settings: Values) -> dict[str, Value]:
    keys = {each.kind: param.name for each in LISTED_PATTERNS for param in each.parameters if param.name in settings}
    if len(keys) > 1:
        first, second, *_ = keys.values()
        raise InputError(f"{table}.{first} and {table}.{second} belong to different patterns. Remove one.")
    return {"pattern": next(iter(keys))} if keys else {}


def with_links(name: str, settings: Values, sizes: dict[str, int]) -> tuple[dict[str, Value], list[str]]:
    """The settings with the links in place of their file, and notes for the user. `sizes` are the populations'."""
    table = f"{PROJECTIONS}.{name}"
    read = dict(settings)
    if read.get("pattern") == "graph":  # It keeps its file.
        return read, []
    path = FILE.check(f"{table}.file", read.pop("file", ""))
    if not path:
        return read, []
    if read["pattern"] != "file":
        raise InputError(f'{table}.file needs pattern = "file" or "graph", but the pattern is "{read["pattern"]}".')
    from engine.readers.projection_links import read_links

    try:
        links, unused = read_links(Path(path), sizes[read["source"]], sizes[read["target"]])
    except InputError as error:
        raise InputError(f"{table}.file: {error}") from None
    notes = [f"The column {quoted(column)} of {plain(Path(path).name)} is not used." for column in unused]
    return read | {"links": links}, notes


def own_parameters(pattern: type[Network]) -> dict[str, Param]:
    """A kind of network's settings as a projection's table has them, by the names that the network gives them."""
    if pattern in LISTED_PATTERNS:
        return {each.name: each for each in pattern.parameters}
    own = [each for each in pattern.parameters if each.name not in _FROM_THE_PROJECTION]
    return {each.name: replace(each, name=_RENAMED.get(each.name, each.name)) for each in own}


def _check_ends(choices: Choices, source: Population, target: Population) -> None:
    """The source must have what is carried, and the target what it ends on."""
    table = f"{PROJECTIONS}.{choices.name}"
    receptors = (CONDUCTANCE, OWN_SYNAPSE, *target.model.receptors())
    if choices.receptor not in receptors:
        advice = suggest(choices.receptor, receptors)
        raise InputError(f"{table}.receptor: {target.name} has no receptor {quoted(choices.receptor)}. {advice}")
    if choices.receptor == OWN_SYNAPSE or choices.carries != "gate":
        return
    gates = [name.lower() for name in source.model.gates()]
    if choices.gate and choices.gate not in gates:
        advice = suggest(choices.gate, gates)
        raise InputError(f"{table}.gate: {source.name} has no gate {quoted(choices.gate)}. {advice}")
    if not (choices.gate or source.model.sends_gate or source.model.equations):
        raise InputError(f'{table}.carries = "gate": {source.model.title} have no gate. Use carries = "spikes".')


def described(
    choices: Choices, source: Population, target: Population, ends: tuple[Param, ...]
) -> tuple[Projection, dict[str, Declarations]]:
    """The projection and its tables. `ends` are the settings that name its source and its target."""
    _check_ends(choices, source, target)
    table = f"{PROJECTIONS}.{choices.name}"
    pattern = PATTERNS[choices.pattern]
    own = own_parameters(pattern)
    is_on_own_synapse = choices.receptor == OWN_SYNAPSE
    params = {each.name: each for each in (*ends, *PARAMETERS, *own.values())}
    params["threshold"] = replace(THRESHOLD, default=spike_level(source.model))
    if choices.pattern == "all-to-all":
        params["normalise"] = replace(NORMALISE, default=True)
    if choices.receptor != CONDUCTANCE:
        params["strength"] = replace(STRENGTH, low=-STRENGTH.high)
    tables: dict[str, Declarations] = {table: (tuple(params.values()), target.scales)}
    plasticity = f"{table}.plasticity" if choices.is_plastic else ""
    if plasticity:
        tables[plasticity] = plastic.PARAMETERS, target.scales
    pattern_keys = {name: f"{table}.{name}" for name in ("normalise", "target_share", "weight_spread", "spread_by")}
    pattern_keys |= {name: f"{table}.{param.name}" for name, param in own.items()}
    carries_spikes = target.model.sends_spikes if is_on_own_synapse else choices.carries == "spikes"
    is_like_network = choices.name == LONE_NAME and pattern not in LISTED_PATTERNS
    projection = Projection(
        name=choices.name,
        table=table,
        source=source.name,
        target=target.name,
        pattern=pattern,
        pattern_keys=pattern_keys,
        strength_key=f"{table}.strength",
        stream=LONE_NAME if is_like_network else table,
        carries_spikes=carries_spikes,
        receptor=choices.receptor,
        gate="" if carries_spikes or is_on_own_synapse else choices.gate,
        plasticity=plasticity,
    )
    return projection, tables
