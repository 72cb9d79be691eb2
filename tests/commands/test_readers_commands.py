"""What the commands, the app and Python say about a network file, and the settings that mend one."""

import json
import re
import time
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import xarray as xr
from driving import opened
from scipy.io import savemat

import burst_tui
from burst_tui.commands import progress_display
from engine.networks.pairs import distinct
from engine.scenario.reading import load
from engine.scenario.reports import network_reports, network_warnings
from engine.simulation.checkpoints import checkpoint
from engine.simulation.runs.run import Branch
from engine.simulation.simulation import Simulation
from engine.support import progress

COUNTS = "0,52000,900,0\n52000,0,3100,40\n900,3100,0,78000\n0,40,78000,0\n"
MATRIX = np.array([[0, 1.5, 0, 2], [1, 0, 3, 0], [0, 3, 0, 4], [0, 0, 5, 0]])


def study(text=None, kind="graph", more="", name="net.csv"):
    if text is not None:
        Path(name).write_text(text)
    base, key = ("viana-direct", "file") if kind == "graph" else ("reis-switch", "connectome")
    size = "" if kind == "graph" else "region_size = 8"
    Path("study.toml").write_text(
        f'base = "{base}"\nduration = 300\n[network]\nkind = "{kind}"\n{key} = "{name}"\n{size}\n{more}'
    )
    return "study.toml"


def following(message):
    """The first setting that a message advises, as options."""
    return "--set", "=".join(re.search(r'(network\.\w+) = ("[^"]*"|\d+)', message).groups())


@pytest.mark.parametrize("words", ["show", "run --json", "sweep --vary network.coupling=0,0.1 --out map.nc"])
def test_each_command_says_what_it_read(cli, words):
    status, out, err = cli(*words.split(), study("a,b,1\nb,c,2\nc,d,3\nd,e,1"))
    assert status == 0 and "Read net.csv" not in out
    assert err.count("Read net.csv: 5 nodes and 4 undirected links, with weights from 1 to 3.") == 1


def test_a_sweep_says_what_it_read_for_each_subject(cli):
    np.save("net.npy", [MATRIX, 2 * MATRIX])
    file = study(name="net.npy")
    status, _, err = cli("sweep", file, "--vary", "network.subject=1,2", "--out", "map.csv")
    assert status == 0 and err.count("from 1 to 5.") == err.count("from 2 to 10.") == 1


def test_nothing_is_said_of_the_built_in_connectome(cli):
    assert cli("show", "reis-switch")[::2] == (0, "")
    assert burst_tui.load("reis-switch").network_report() == []


@pytest.mark.parametrize("kind", ["graph", "clustered"])
def test_advice_works_with_set_although_the_scenario_alone_is_refused(cli, kind):
    savemat("net.mat", {"SC": np.stack([MATRIX, 3 * MATRIX], axis=2), "dist": np.ones((4, 4))})
    status, _, err = cli("show", file := study(kind=kind, name="net.mat"))
    assert status == 2
    status, _, err = cli("show", file, *following(err))
    assert status == 0 and "weights from 2 to 10" in err and 'lengths come from the array "dist"' in err


def test_a_file_is_read_once():
    heard = []
    with progress.listening(lambda name, share: heard.append((name, share))):
        load(study(COUNTS), changes={"network.scale": "max", "seed": 2})
    assert heard.count(("reading net.csv", None)) == 1


def test_raw_counts_name_their_scale_and_run_once_it_is_set(cli):
    status, _, err = cli("run", study(COUNTS))
    cause = err[err.index("diverged") :]
    assert status == 1 and "largest weight is 78000" in cause
    status, out, err = cli("run", "study.toml", "--json", *following(cause))
    assert status == 0 and json.loads(out)["neurons"] == 4 and "largest weight" not in err


def test_raw_counts_name_their_scale_where_the_step_is_too_long(cli):
    file = study(COUNTS)
    Path(file).write_text(Path(file).read_text().replace("viana-direct", "batista-feedback"))
    status, _, err = cli("run", file)
    assert status == 2 and cli("run", file, *following(err[err.index("far too long") :]))[0] == 0


@pytest.mark.parametrize(("scale", "weights"), [("max", [0.2, 1]), ("log", [0.5, 1]), ("binary", [1, 1])])
def test_scales(scale, weights):
    links = load(study("pre,post,n\na,b,3\nb,c,15", more=f'scale = "{scale}"')).projections[""].links
    assert links.weight.tolist() == pytest.approx(weights, rel=1e-15)


@pytest.mark.parametrize("kind", ["graph", "clustered"])
def test_atlas_numbers_are_remarked_on_and_can_be_dropped(kind):
    scenario = load(study("source,target,weight\n1,385,2.5\n385,985,1.5\n985,1,4", kind))
    assert (
        scenario.projections[""].links.size == 985
        and "982 of the 985 nodes have no links" in network_warnings(scenario)[0]
    )
    assert following(network_warnings(scenario)[0])[1] == 'network.unlinked="drop"'
    fewer = scenario.with_values(
        {"network.unlinked": "drop"} | ({"network.density": 1} if scenario.recorded.regions else {})
    )
    assert (fewer.projections[""].links.labels, len(fewer.projections[""].links.weight), network_warnings(fewer)) == (
        ("1", "385", "985"),
        6,
        [],
    )


def test_a_graph_without_edges_is_warned_of(cli):
    file = study('<graphml><graph><node id="A"/><node id="B"/></graph></graphml>', name="net.graphml")
    status, _, err = cli("run", file)
    assert status == 0 and "Warning: The network has no links" in err
    assert "no links" in burst_tui.load(file).network_report()[-1]


def test_a_scenario_that_spells_out_its_rows_keeps_them():
    savemat("net.mat", {"CIJ": MATRIX})
    links = load(study(name="net.mat", more='layout = "auto"\nrows = "targets"')).projections[""].links
    assert links.weight.tolist() == MATRIX[MATRIX > 0].tolist()


def test_lengths_and_notes_survive_a_checkpoint_and_a_saved_scenario(tmp_path):
    scenario = load(
        study("pre,post,count,length\n1,2,3,10\n2,9,-1,20\n2,7,6,30", more='negative="drop"\nunlinked="drop"')
    )
    saved_branch = checkpoint.SavedBranch.of(Branch(Simulation(scenario)))
    checkpoint.write(checkpoint.Checkpoint("run", {}, [saved_branch]), tmp_path / "a.checkpoint")
    Path("net.csv").unlink()
    resumed = checkpoint.read(tmp_path / "a.checkpoint").branches[0].scenario
    burst_tui.Scenario(resumed).save("saved.toml")
    for each in (resumed, load("saved.toml")):
        assert each.projections[""].links == scenario.projections[""].links and each.projections[
            ""
        ].links.length.tolist() == [10, 30]
        assert network_reports(each)[0][1:] == network_reports(scenario)[0][1:] and not network_warnings(each)


def test_an_escape_code_in_a_title_reaches_no_file(cli):
    Path("a.toml").write_text('title = "\\u001b[31mred\\uffff"\nbase = "viana-direct"\nduration = 200')
    said = [cli("run", "a.toml", "--out", "a.nc"), cli("plot", "a.nc", "--out", "a.svg")]
    assert [each[0] for each in said] == [0, 0] and not any("\x1b" in each[1] + each[2] for each in said)
    assert xr.load_dataset("a.nc").attrs["title"] == "red" and b"\x1b[31m" not in Path("a.nc").read_bytes()
    assert ElementTree.parse("a.svg").getroot().tag.endswith("svg")


@pytest.mark.anyio
async def test_the_app_shows_what_was_read():
    async with opened(load(study(COUNTS, more='scale = "max"'))) as user:
        await user.press("i")
        assert "Read net.csv: 4 nodes and 5 undirected links" in " ".join(user.screen.split())


def test_slow_work_is_announced(capsys, monkeypatch):
    monkeypatch.setattr(progress_display, "QUIET_SECONDS", 0)
    said = ""
    with progress_display.announcing_slow_work(), progress.task("reading a.csv"):
        progress.reached(0.25)
        for _ in range(3000):
            if said := capsys.readouterr().err:
                break
            time.sleep(0.01)
    assert said.strip() == "Reading a.csv: 25%"


def test_the_first_entry_that_wants_a_code_has_it():
    draws = iter([[5, 5, -1, 7], [7, 5], [8, 9]])
    assert distinct(4, lambda entries: np.array(next(draws))).tolist() == [5, 7, 8, 9]
