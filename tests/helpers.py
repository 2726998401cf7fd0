"""Small scenarios written from text, and the larger ones that may lie beside the checkout."""

from inspect import cleandoc
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


def needs_shared(test):
    """Real timetables are large, so their tests are slow ones."""
    reason = "the benchmark data is not beside the checkout"
    absent = pytest.mark.skipif(not (SHARED / "scenarios").is_dir(), reason=reason)
    return pytest.mark.slow(absent(test))


def sampled(cases):
    """As parameters, of which `make test` takes every fourth and `make test-slow` the others."""
    return [
        pytest.param(*case, marks=[pytest.mark.slow] if index % 4 else [])
        for index, case in enumerate(cases)
    ]


def write_scenario(folder: Path, settings: str | None = None, **tables: str | None) -> Path:
    """Write each table as `NAME.csv`, and the settings. Indentation is removed; None is skipped."""
    folder.mkdir(parents=True, exist_ok=True)
    files = {f"{name}.csv": text for name, text in tables.items()} | {"settings.toml": settings}
    for name, text in files.items():
        if text is not None:
            (folder / name).write_text(cleandoc(text).strip() + "\n", encoding="utf-8")
    return folder
