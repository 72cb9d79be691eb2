import re
import shlex
from pathlib import Path

import pytest
from driving import opened

PAGE = (Path(__file__).parents[2] / "docs" / "tutorial.md").read_text()


@pytest.mark.anyio
async def test_the_tutorials_keys_and_commands_lead_to_its_figures(cli, tmp_path):
    script = "".join(re.findall(r"```sh\n(.*?)```", PAGE, re.DOTALL)).replace("\\\n", "")
    (preset,), *commands = (shlex.split(line)[1:] for line in script.splitlines())
    *keys, last = (key for cell in re.findall(r"(?m)^\| (`.*?) \|", PAGE) for key in cell.replace("`", "").split())
    async with opened(preset) as user:
        await user.run_to(15000)
        assert "Desynchronised" in user.part("headline") and last == "q"
        for key in keys:
            await user.press(key)
            assert not user.worker.notice.is_error
            if key == "c":
                await user.run_to(22000)
                assert (user.frame.other.state, user.frame.main.state) == ("desynchronised", "synchronised")
    assert [cli(*words)[0] for words in commands] == [0] * 5
    assert all((tmp_path / name).read_bytes().startswith(b"%PDF") for name in ("run.pdf", "map.pdf"))
