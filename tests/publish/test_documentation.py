"""The manual names what the files really hold."""

import json
from pathlib import Path

from tests.publish import dates
from tests.publish.week import publish, week
from umlauf.validation import outputs

DOCS = Path(__file__).resolve().parents[2] / "docs"


def test_every_file_key_column_and_kind_is_documented(tmp_path):
    out = publish(week(tmp_path))
    summary = json.loads((out / "summary.json").read_text())
    files = [path.name.replace(".parquet", ".csv") for path in out.iterdir()]
    names = [*files, *summary, *outputs.CHANGE_KINDS]
    names += outputs.CHANGES.columns
    names += [name for name in outputs.MATCHES.columns if not name.startswith("arrival_")]
    names += [name for name in outputs.TEMPLATES.columns if not name.startswith("departure_")]
    names += [
        "horizon",
        *dates.published(tmp_path).summary["horizon"],
        "date",
        "dates",
        "horizon.json",
    ]
    report, concepts = ((DOCS / name).read_text("utf-8") for name in ("report.md", "concepts.md"))
    assert [name for name in names if f"`{name}`" not in report] == []
    assert [name for name in summary["counts"] if f"`{name}`" not in concepts] == []
