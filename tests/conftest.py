import pytest


@pytest.fixture(autouse=True)
def own_home(tmp_path, monkeypatch):
    """Checkpoints and saved scenarios of a test stay in its folder. Compiled kernels are shared."""
    monkeypatch.setenv("BURST_TUI_HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def usual_terminal(monkeypatch):
    """A test draws the same picture in whatever terminal it is started."""
    monkeypatch.setenv("TERM", "xterm-256color")
    monkeypatch.setenv("LANG", "C.UTF-8")
    for variable in ("COLORTERM", "COLORFGBG", "NO_COLOR", "FORCE_COLOR", "LC_ALL", "LC_CTYPE"):
        monkeypatch.delenv(variable, raising=False)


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
