import pytest

from engine.scenario.reading import load, locate
from engine.support.errors import InputError


def loaded(tmp_path, text):
    (tmp_path / "circuit.toml").write_text(text)
    return load(tmp_path / "circuit.toml")


@pytest.mark.parametrize("table", ["populations.spare", "projections.spare", "inputs.spare"])
def test_an_empty_table_is_refused_by_name(tmp_path, table):
    with pytest.raises(InputError, match=rf"\[{table}\] is empty"):
        loaded(tmp_path, f'[populations.cells]\nkind = "pallidal"\n[{table}]\n')


def test_a_file_may_give_a_presets_population_another_model(tmp_path):
    scenario = loaded(tmp_path, 'base = "gamma"\n[populations.inhibitory]\nkind = "pallidal"\ncurrent = 5\n')
    cells = scenario.populations["inhibitory"]
    assert (cells.model.kind, cells.size) == ("pallidal", load("gamma").populations["inhibitory"].size)
    assert scenario["populations.inhibitory.current"] == 5


def test_a_file_may_give_a_presets_population_other_equations(tmp_path):
    (tmp_path / "cell.ode").write_text(locate("gamma").with_name("basket.ode").read_text())
    scenario = loaded(tmp_path, 'base = "dbs-relay"\n[populations.gpi]\nfile = "cell.ode"\n')
    assert scenario["populations.gpi.gna"] == 35
    assert "populations.gpi.current" not in scenario.given
