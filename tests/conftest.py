import pytest


@pytest.fixture(autouse=True)
def own_home(tmp_path, monkeypatch):
    """Checkpoints and saved scenarios of a test stay in its folder. Compiled kernels are shared."""
    monkeypatch.setenv("BURST_TUI_HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)
