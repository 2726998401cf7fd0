"""What a wheel holds."""

import shutil
import subprocess
import sys
import tomllib
import zipfile

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.ops.support import CHECKOUT

PRODUCT = ("flows", "sql", "tasks", "validation")
PROJECT = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]


@pytest.mark.slow
def test_the_wheel_holds_every_module_and_data_file_and_nothing_else(tmp_path):
    source = tmp_path / "source"
    for name in PRODUCT:
        shutil.copytree(
            CHECKOUT / name, source / name, ignore=shutil.ignore_patterns("__pycache__", ".*")
        )
    expected = {f"umlauf/{p.relative_to(source)}" for p in source.rglob("*") if p.is_file()}
    for file in filter(lambda path: path.is_file(), CHECKOUT.iterdir()):
        shutil.copy(file, source)
    command = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, source]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info/" not in name} == expected


def test_the_constraints_pin_every_dependency_within_its_range():
    lines = (CHECKOUT / "constraints.txt").read_text().splitlines()
    pins = dict(line.split(";")[0].strip().split("==") for line in lines)
    extras = [text for extra in PROJECT["optional-dependencies"].values() for text in extra]
    for needed in map(Requirement, PROJECT["dependencies"] + extras):
        pin = pins.get(canonicalize_name(needed.name))
        assert pin and pin in needed.specifier, f"{needed}: run `make constraints`"
