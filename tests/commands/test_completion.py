import os
import subprocess
import sys

import pytest


@pytest.mark.parametrize(
    ("line", "offered"),
    [
        ("re", {"reproduce", "resume", "reis-hubs", "reis-regions", "reis-switch", "reis-three-level"}),
        ("run ratas-fhn --set network.kind=lattice --set network.si", {"network.side="}),
        ("sweep ratas-fhn --vary model.kind=ho", {"model.kind=hodgkin-huxley"}),
    ],
)
def test_tab_completes_commands_presets_and_keys(line, offered, tmp_path):
    asked = {"_ARGCOMPLETE": "1", "_ARGCOMPLETE_IFS": "\n", "_ARGCOMPLETE_STDOUT_FILENAME": str(tmp_path / "out")}
    asked |= {"COMP_LINE": f"burst-tui {line}", "COMP_POINT": str(10 + len(line))}
    subprocess.run([sys.executable, "-m", "burst_tui"], env=os.environ | asked, check=True, timeout=100)
    assert set((tmp_path / "out").read_text().split()) == offered


@pytest.mark.parametrize("shell", ["bash", "zsh", "fish"])
def test_each_shell_gets_its_script(cli, shell):
    status, output, _ = cli("completion", shell)
    assert status == 0 and "_ARGCOMPLETE" in output and "burst-tui" in output
