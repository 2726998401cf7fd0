"""The commands of docs/how-to.md, run as they are written but for a fixed amount of work."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).resolve().parents[2]


@pytest.mark.slow
def test_the_how_to_runs_as_written(tmp_path):
    """Each `text` block is part of what the commands before it print."""
    page = (CHECKOUT / "docs/how-to.md").read_text(encoding="utf-8")
    blocks = re.findall(r"^```(sh|text)\n(.*?)^```$", page, re.DOTALL | re.MULTILINE)
    (tmp_path / "examples").symlink_to(CHECKOUT / "examples")
    path = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
    assert [kind for kind, _ in blocks] == ["sh", "text"] * 5
    for (_, commands), (_, expected) in zip(blocks[::2], blocks[1::2], strict=True):
        done = subprocess.run(
            ["bash", "-ec", commands.replace(" --out ", " --work-limit 0.1 --out ")],
            cwd=tmp_path,
            env=os.environ | {"PATH": path},
            capture_output=True,
            text=True,
        )
        printed = " ".join((done.stdout + done.stderr).split())
        assert done.returncode == 0, printed
        assert expected.strip() in printed
        assert "Warning" not in printed
