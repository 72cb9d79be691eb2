"""A faulty circuit gets one message that names the table and the key. A projection's file is read as it is written."""

from pathlib import Path

import pytest
from circuit_lab import IZHIKEVICH

from engine.scenario.reading import load

A = '[populations.a]\nkind = "pallidal"\nsize = 3\n'
B = '[populations.b]\nkind = "subthalamic"\nsize = 2\n'
LINK = '[projections.p]\nsource = "a"\ntarget = "b"\n'
JOINED = A + B + LINK
PULSED = A + '[inputs.i]\ntarget = "a"\n'
OWN = '[populations.a]\nfile = "cell.ode"\n'
FAULTS = [
    (LINK, "[projections.p] joins populations"),
    (A + LINK, "projections.p.target: there is no population 'b'"),
    (A + '[projections.p]\ntarget = "a"', "projections.p.source is missing"),
    (JOINED.replace('"a"', "3"), "projections.p.source: there is no population"),
    ('[populations]\nkind = "pallidal"', "populations.kind must stand in a table"),
    ('[[populations]]\nkind = "pallidal"', "as a table [populations.NAME]"),
    (A.replace("populations", "population"), "as a table [populations.NAME]"),
    (JOINED.replace("projections", "projection"), "as a table [projections.NAME]"),
    (PULSED.replace("inputs", "input"), "as a table [inputs.NAME]"),
    (A.replace(".a", ".STN"), "[populations.STN]: a name starts"),
    (A.replace(".a", ".local"), "[populations.local]: the results use"),
    ("[populations.a]\nsize = 3", "populations.a.kind is missing"),
    (A.replace("pallidal", "kuramoto"), "populations.a.kind"),
    (A.replace("3", "0"), "populations.a.size = 0"),
    (A + "curent = 3", "Did you mean populations.a.current?"),
    (A + 'file = "cell.ode"', 'populations.a.kind = "pallidal" is a built-in model'),
    (OWN.replace("cell", "lost"), "populations.a.file: "),
    (OWN + 'gate = "q"', "populations.a.gate: the file has no"),
    (OWN + 'voltage = "q"', "populations.a.voltage: the file has no"),
    (A.replace("pallidal", "rulkov") + B, "populations.a.kind is a map, and populations.b.kind is not"),
    (JOINED + 'pattern = "ring"', "projections.p.pattern"),
    (JOINED + "density = 2", "projections.p.density = 2"),
    (JOINED + "density = 0.5\noffsets = [1]", "projections.p.density and projections.p.offsets"),
    (JOINED + "offsets = [1]", 'projections.p.pattern = "offsets" needs populations of one size'),
    (JOINED.replace("2", "3") + "offsets = []", "projections.p.offsets is empty"),
    (JOINED + 'pattern = "file"', "projections.p.file must name"),
    (JOINED + 'file = "lost.csv"', "projections.p.file: "),
    (JOINED + 'file = "lost.csv"\npattern = "random"', 'projections.p.file needs pattern = "file"'),
    (JOINED + "links = [[0, 2, 1]]", "projections.p.links has one from 0 to 2"),
    (JOINED + "links = [[0, 1, -1]]", "projections.p.links"),
    (JOINED + "strength = -1", "projections.p.strength = -1"),
    (JOINED + "strength = 1e6", "projections.p.strength gives one neuron"),
    (JOINED + "delay = 0.015", "projections.p.delay = 0.015"),
    (JOINED + "delay = 1e9", "a shorter projections.p.delay"),
    (JOINED.replace("pallidal", "integrate-and-fire") + 'carries = "gate"', 'projections.p.carries = "gate"'),
    (JOINED + '[[events]]\nat = 1\nset = { "projections.q.delay" = 1 }', "Did you mean projections.p.delay?"),
    (A + "[inputs.i]\nheight = 1", "inputs.i.target is missing"),
    (PULSED + "times = [3, 1]", "inputs.i.times must rise"),
    (PULSED + '[circuit]\nrelays = "a"', "circuit.relays: there is no input 'a'"),
    (A + '[electrode]\npopulation = "z"', "electrode.population: there is no population 'z'"),
    (A + '[control.pulses]\npopulation = "z"', "control.pulses.population"),
    (A + '[control.direct]\nfield = "local"', "control.direct.field"),
    (A + "[network]\nsize = 3", "network.size. A circuit has no [network]"),
    (A + "[plasticity]\nrate = 0.1", "plasticity.rate"),
]


@pytest.mark.parametrize(("text", "named"), FAULTS, ids=[named for _, named in FAULTS])
def test_a_faulty_circuit(cli, text, named):
    Path("cell.ode").write_text(IZHIKEVICH)
    Path("circuit.toml").write_text(text)
    status, output, errors = cli("run", "circuit.toml")
    assert (status, output) == (2, "")
    assert named in errors
    assert len(errors.removeprefix("Measuring one cell...\n").splitlines()) == 1  # A busy machine says that first.


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (JOINED + 'carries = "gate"\ndecay = 3', 'projections.p.decay has no effect, because carries = "gate".'),
        (JOINED + 'pattern = "all"\ndensity = 0.5', 'projections.p.density has no effect, because pattern = "all".'),
        (PULSED + "times = [1]\nvariation = 0.1", "inputs.i.variation has no effect, because times are listed."),
        (
            OWN + "reversal = -80",
            "populations.a.reversal has no effect, because each projection has a synapse of its own.",
        ),
    ],
)
def test_a_key_without_effect_is_pointed_out(cli, text, note):
    Path("cell.ode").write_text(IZHIKEVICH)
    Path("circuit.toml").write_text(text)
    status, _, errors = cli("show", "circuit.toml")
    assert status == 0
    assert [line for line in errors.splitlines() if "no effect" in line] == [f"Note: {note}"]


def with_links(content):
    Path("links.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    Path("circuit.toml").write_text(JOINED + 'file = "links.csv"')
    return "circuit.toml"


@pytest.mark.parametrize(
    "content",
    [
        "0,0,0\n0,0.5,2\n",
        "# from a to b\n0 0 0\n0 0.5 2\n",
        "source,target,weight\n1,1,0.5\n2,1,2\n",
        "source, target, weight\n1, 1, 0.5\n2, 1, 2\n",
        "Links\r\n\r\nWeight;Target;Source;Note\r\n0,5;1;1;weak\r\n2;1;2\r\n".encode("utf-16"),
    ],
)
def test_a_file_keeps_its_diagonal_its_direction_and_its_numbers(content):
    assert load(with_links(content))["projections.p.links"] == ((1, 1, 0.5), (2, 1, 2.0))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("0,1\n1,0\n0,1\n", "line 1 does not fit. A matrix has 2 rows of 3 numbers"),
        ("0,1,1\n", "it ends after row 1"),
        ("0,1,1\n0,1,1\n0,1,1\n", "line 3 does not fit"),
        ("0,0,0\n0,0,0\n", "it has no links"),
        ("0,1,1\n0,-1,1\n", 'line 2: "-1" is no weight'),
        ("source,target\n0,2\n", 'line 2: the target is "2", but its neurons go from 0 to 1'),
        ("source,target\n0.5,1\n", 'line 2: the source is "0.5"'),
        ("source,target,weight\n0,1\n", 'line 2: "" is no weight'),
        ("source,target\n0,1,3\n", "line 2 has 3 values"),
        ("source,target,w\n0,1,3\n", 'call the column "w" weight'),
    ],
)
def test_a_faulty_file_of_links(cli, content, cause):
    status, _, errors = cli("run", with_links(content))
    assert status == 2
    assert "projections.p.file: " in errors
    assert cause in errors
