"""Parquet in and out, and the manual's extract from a database."""

import re
import runpy
import sqlite3
import sys
from contextlib import closing
from datetime import date, datetime, time, timedelta

import polars as pl
import pytest

from tests.dated.cases import TABLES
from tests.helpers import write_scenario
from tests.ops.support import CHECKOUT, TRIPS, run_in, shuttle
from umlauf.flows import api
from umlauf.tasks.ingest import load_scenario
from umlauf.validation.errors import InputError

TYPED = pl.DataFrame(
    {
        "train": ["007", "=8"],
        "date": [[date(2027, 3, 3), date(2027, 3, 4)], [date(2027, 3, 3)]],
        "origin": pl.Series(["A", "B"], dtype=pl.Categorical),
        "departure": [time(6, 5), time(23, 30)],
        "destination": ["B", "A"],
        "arrival": [timedelta(hours=7), timedelta(hours=25, minutes=10)],
        "km": pl.Series([12.1, 1234], dtype=pl.Float32),
        "reversals": [1.0, float("nan")],
        "compositions": [["X", "X+X"], None],
    }
)
AS_TEXT = """
    train,date,origin,departure,destination,arrival,km,reversals,compositions
    007,2027-03-03|2027-03-04,A,06:05,B,07:00,12.1,1,X|X+X
    =8,2027-03-03,B,23:30,A,25:10,1234,,
"""


@pytest.mark.slow
def test_typed_columns_read_as_their_text_does_and_the_plan_reads_back(tmp_path):
    absent = {"vehicle": ["L1"], "location": ["A"], "from": [datetime(2027, 3, 3, 1)]}
    tables = TABLES | {
        "trips": AS_TEXT,
        "fleets": "fleet,oriented\nX,no",
        "absences": "vehicle,location,from,until\nL1,A,2027-03-03 01:00,2027-03-04",
    }
    text = load_scenario(write_scenario(tmp_path / "text", **tables))
    folder = write_scenario(tmp_path / "typed", settings=TABLES["settings"])
    for path in (tmp_path / "text").glob("*.csv"):
        pl.read_csv(path).write_parquet(folder / f"{path.stem}.parquet")
    TYPED.write_parquet(folder / "trips.parquet")
    pl.DataFrame({"fleet": ["X"], "oriented": [False]}).write_parquet(folder / "fleets.parquet")
    pl.DataFrame(absent | {"until": [date(2027, 3, 4)]}).write_parquet(folder / "absences.parquet")
    typed = load_scenario(folder)
    for name in ("trips", "fleets", "deadheads", "reference"):
        assert getattr(typed, name).equals(getattr(text, name))
    assert typed.horizon.absences.equals(text.horizon.absences)
    out = tmp_path / "out"
    cost = api.solve(folder, out).summary["cost"]
    verdict = api.check(folder, out / "rotations.parquet")
    assert (verdict.valid, verdict.cost) == (True, cost)
    plan = pl.read_parquet(out / "rotations.parquet")
    assert plan.filter(train="=8").select("date", "arrival").rows() == [(date(2027, 3, 3), "25:10")]


def test_a_fault_names_its_row_and_a_cut_file_is_refused(tmp_path):
    path = tmp_path / "trips.parquet"
    pl.read_csv(TRIPS.replace("16:00", "teatime").encode()).write_parquet(path)
    with pytest.raises(InputError, match=r"trips\.parquet, row 4, column departure"):
        load_scenario(tmp_path)
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(InputError, match=r"trips\.parquet: This cannot be read as Parquet"):
        load_scenario(tmp_path)


def test_the_manuals_extract_from_a_database(tmp_path, workspace, monkeypatch):
    manual = (CHECKOUT / "docs/operations.md").read_text()
    script = tmp_path / "extract.py"
    script.write_text(re.search(r"## An extract.*?```python\n(.*?)```", manual, re.DOTALL)[1])
    database, fixed, link = tmp_path / "timetable.db", tmp_path / "fixed", tmp_path / "north"
    shuttle(fixed, trips=None)
    monkeypatch.setattr(sys, "argv", list(map(str, (script, database, fixed, link))))
    columns = "train_no, running_days, from_station, dep_time, to_station, arr_time, distance_km"
    with closing(sqlite3.connect(database, isolation_level=None)) as connection:
        connection.execute(f"create table train_runs ({columns})")
        rows = pl.read_csv(TRIPS.encode()).rows()
        connection.executemany("insert into train_runs values (?, ?, ?, ?, ?, ?, ?)", rows)
        runpy.run_path(str(script))
        assert load_scenario(link).trips["km"].sum() == 2800
        connection.execute("update train_runs set distance_km = 101")
    runpy.run_path(str(script))
    assert run_in(workspace, link).version.cost == 102_828
