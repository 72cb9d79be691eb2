import contextlib
from pathlib import Path

import networkx as nx
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import burst_tui
from engine.scenario import reference, writing
from engine.scenario.reading import load
from engine.support import folders, limits
from engine.support.errors import InputError

TEXT = """format = 1
title = "Größe"
[model]
kind = "rulkov"
[network]
kind = "graph"
file = "data/links.csv"
[[events]]
at = 100
set = { "control.direct.enabled" = true, control.direct.gain = -0.2 }
"""
QUICK = settings(derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck))


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "study" / "data").mkdir(parents=True)
    (tmp_path / "study" / "data" / "links.csv").write_text("0,1,0\n1,0,1\n0,1,0\n")
    return tmp_path / "study"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_files_as_people_save_them(folder, encoding, newline):
    (folder / "a.toml").write_bytes(TEXT.replace("\n", newline).encode(encoding))
    scenario = load("study/a.toml")
    assert (scenario["title"], scenario.recorded.size) == ("Größe", 3)
    assert scenario.events[0].set == {"control.direct.enabled": True, "control.direct.gain": -0.2}


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("at = 100", "at = 100,5", r"line 9.*decimals with a point"),
        ('"rulkov"', "“rulkov”", r"line 4.*plain quotes"),
        ('"rulkov"', "rulkov", r"line 4.*needs quotes"),
        ("data/links", r"data\links", r"line 7.*single quotes"),
        ("format = 1", "format = 2", "later burst-tui"),
        ("control.direct.gain", "network.normalise", "event at 100"),
        ("control.direct.gain = -0.2", "network.normalise = false", "cannot change mid-run"),
        ("at = 100", "when = 100", "event 1 needs"),
        ("[model]", "[modle]", "Did you mean model.kind"),
        ("[[events]]", "[control.mine]\ngain = 1\n[[events]]", "--plugin"),
    ],
)
def test_a_fault_is_named(folder, old, new, complaint):
    (folder / "a.toml").write_text(TEXT.replace(old, new))
    with pytest.raises(InputError, match=complaint):
        load("study/a.toml")


@settings(QUICK, max_examples=300)
@given(st.integers(0, len(TEXT)), st.integers(0, 12), st.text(max_size=6) | st.sampled_from(["[", "=", "{}", "\\0"]))
def test_no_edit_of_a_file_gives_a_traceback(folder, place, length, insert):
    (folder / "a.toml").write_text(TEXT[:place] + insert + TEXT[place + length :])
    with contextlib.suppress(InputError):
        assert load("study/a.toml").recorded.size > 0


VALUES = st.recursive(st.booleans() | st.integers() | st.floats() | st.text(max_size=4), st.lists, max_leaves=4)


@settings(QUICK, max_examples=600)
@given(st.sampled_from(["ratas-fhn", "viana-lattice-2d", "batista-p1"]), st.data(), VALUES)
def test_no_value_gives_a_traceback(name, data, value):
    scenario = load(name)
    key = data.draw(st.sampled_from(list(scenario.values)))
    with contextlib.suppress(InputError):
        assert scenario.with_values({key: value})[key] is not None


def test_another_kind_of_model_or_network_drops_what_belonged_to_the_old():
    scenario = load("batista-feedback").with_values({"model.kind": "rulkov", "network.kind": "ring"})
    assert (scenario["dt"], scenario["network.coupling"], scenario.recorded.size) == (1, 0.1, 2000)
    assert scenario.first_control()[0] == 20000 and not scenario["about.watch"]


def test_a_networkx_graph_is_saved_beside_its_scenario():
    scenario = burst_tui.load("viana-direct").with_graph(nx.karate_club_graph()).with_values({"duration": 500})
    scenario.save("club.toml")
    assert burst_tui.run("club.toml")["mean_field"].equals(burst_tui.run(scenario)["mean_field"])
    assert scenario.graph_statistics()["links"] == 2 * 78


def test_a_connectome_of_ones_own(tmp_path):
    (tmp_path / "three.csv").write_text(",a,b,c\na,0,3,0\nb,3,0,1\nc,0,1,0\n")
    changes = {"network.connectome": "three.csv", "network.region_size": 20, "duration": 3000}
    assert burst_tui.run(burst_tui.load("reis-switch").with_values(changes))["region"].values.tolist() == list("abc")


def test_the_settings_page_is_current():
    assert (Path(__file__).parents[2] / "docs" / "settings.md").read_text() == reference.page() + "\n"


def test_the_connectome_ships_with_its_licence():
    assert "MIT License" in (folders.presets() / "reis" / "cortex78.LICENSE").read_text()


def test_a_base_may_be_a_file_and_its_paths_start_beside_it(tmp_path):
    (tmp_path / "lab").mkdir()
    (tmp_path / "lab" / "links.csv").write_text("source,target\n0,1\n")
    (tmp_path / "lab" / "shared.toml").write_text(
        '[populations.a]\nkind = "thalamic"\nsize = 4\n'
        '[projections.p]\nsource = "a"\ntarget = "a"\nfile = "links.csv"\n'
    )
    (tmp_path / "mine.toml").write_text('base = "lab/shared.toml"\n[populations.a]\ncurrent = 2\n')
    scenario = load(tmp_path / "mine.toml")
    assert (scenario["populations.a.current"], scenario["projections.p.links"]) == (2, ((0, 1, 1.0),))
    (tmp_path / "loop.toml").write_text('base = "loop.toml"\n')
    with pytest.raises(InputError, match="may be its own base"):
        load(tmp_path / "loop.toml")


def test_the_most_links_that_a_scenario_may_list_fit_into_a_file():
    longest = (limits.NEURONS - 1, limits.NEURONS - 1, 1.2345678901234567e-100, 1.2345678901234567e-100)
    assert (len(writing._literal(longest)) + len(", ")) * limits.LISTED_LINKS < 0.9 * limits.SCENARIO_BYTES
