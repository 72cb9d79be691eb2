import pytest


@pytest.fixture(autouse=True)
def own_home(tmp_path, monkeypatch):
    """Checkpoints and saved scenarios of a test stay in its folder. Compiled kernels are shared."""
    monkeypatch.setenv("BURST_TUI_HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def anyio_backend():
    return "asyncio"


@pytest.fixture
def cli(capsys):
    """Calls the command line, and gives its status, output and errors."""
    from burst_tui.commands.cli import main

    def call(*words):
        status = main([str(word) for word in words])
        return status, *capsys.readouterr()

    return call
