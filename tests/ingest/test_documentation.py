"""The manual names every column, setting and limit that the code declares."""

import re
import tomllib
from pathlib import Path

import pytest

from umlauf.tasks.ingest import limits
from umlauf.tasks.ingest.settings_file import sections
from umlauf.validation.schemas import german
from umlauf.validation.schemas.tables import TABLES

DOCS = Path(__file__).parents[2] / "docs"


def table_rows(page, heading):
    text = (DOCS / page).read_text(encoding="utf-8")
    section = text.split(f"\n## {heading}\n")[1].split("\n## ")[0]
    last_table = re.findall(r"(?:^\|.*\n)+", section, re.MULTILINE)[-1]
    return [line.strip("| ").split(" | ") for line in last_table.splitlines()[2:]]


@pytest.mark.parametrize("table", TABLES.values(), ids=TABLES)
def test_columns_and_whether_they_are_required(table):
    cells = " ".join(row[0] for row in table_rows("formats.md", table.name))
    documented = {name: bool(bold) for bold, name in re.findall(r"(\*\*)?`(\w+)`", cells)}
    assert documented == {column.name: column.required for column in table.columns}


@pytest.mark.parametrize("section", sections())
def test_settings_and_their_defaults(section):
    fields = sections()[section].model_fields
    documented = {row[0].strip("`"): row[1] for row in table_rows("settings.md", f"`[{section}]`")}
    assert documented.keys() == fields.keys()
    for key, field in fields.items():
        if field.is_required() or field.default is None:
            assert documented[key] == ("required" if field.is_required() else "unset")
        else:
            value = tomllib.loads(f"value = {documented[key].strip('`')}")["value"]
            assert (tuple(value) if isinstance(value, list) else value) == field.default


def test_german_names():
    text = (DOCS / "formats.md").read_text(encoding="utf-8")
    names = [*german.TABLES.items(), *german.COLUMNS.items()]
    assert [name for name, words in names if f"| `{name}` | {words} |" not in text] == []


def test_limits():
    declared = [
        f"{limit // limits.MEGABYTE} MB" if name.endswith("BYTES") else f"{limit:,}"
        for name, limit in vars(limits).items()
        if name.startswith("MAX_")
    ]
    assert [row[1] for row in table_rows("formats.md", "Limits")] == declared
