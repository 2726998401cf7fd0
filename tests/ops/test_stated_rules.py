"""Next legs, workshops, fleets' own rules and pins, from the inputs through a workspace."""

import polars as pl
import pytest

from tests.dated.test_stated_rules import WING
from tests.helpers import write_scenario
from tests.ingest.test_german import workbook
from tests.ops.support import query, run_in
from umlauf.tasks.ingest import load_scenario
from umlauf.tasks.publish.workspace.fingerprint import inputs_fingerprint

TABLES = {
    "trips": WING["trips"],
    "through": "train,next_train,location\n1,2,B\n1,3,B",
    "fleets": "fleet,turn_minutes,km_cost\nX,20,2",
    "services": "service,fleet,minutes,locations,hours\nwash,X,30,A,Mo-Fr 07:00-16:00",
    "locks": "lock,train,days,service,location,fleet\nservice,3,Thu,wash,A,X",
}
GERMAN = {
    "Fahrten": "Zug,von,ab,nach,an,km,Zugbildung,Tage",
    "Durchbindungen": "Zug,weiter als,Bahnhof",
    "Baureihen": "Baureihe,Wendezeit (min),Kosten je km",
    "Fristen": "Frist,Baureihe,Dauer,Werkstatt,Öffnungszeiten",
    "Vorgaben": "Vorgabe,Zug,Tage,Frist,Ort,Baureihe",
}


def fingerprint(folder):
    """The name of the locks' file is part of it, so that is made the same."""
    scenario = load_scenario(folder)
    for frame in (scenario.locks, scenario.pins):
        frame.drop_in_place("file")
    return inputs_fingerprint(scenario, connection_templates=True, rotation_templates=True)


def test_each_rule_is_a_change_and_no_form_of_saving_is(tmp_path):
    text = write_scenario(tmp_path / "text", **TABLES)
    (typed := tmp_path / "typed").mkdir()
    for path in text.iterdir():
        pl.read_csv(path).write_parquet(typed / f"{path.stem}.parquet")
    sheets = {
        sheet: "\n".join([header, *rows.splitlines()[1:]])
        for (sheet, header), rows in zip(GERMAN.items(), TABLES.values(), strict=True)
    }
    (first,) = set(map(fingerprint, (text, typed, workbook(tmp_path / "Plan.xlsx", sheets))))
    edits = ("\n1,3,B", ""), ("X,20,", "X,21,"), (",20,2", ",20,3"), ("16:", "17:"), ("Thu", "Fri")
    for old, new in edits:
        edited = {name: rows.replace(old, new) for name, rows in TABLES.items()}
        assert fingerprint(write_scenario(text, **edited)) != first, old


@pytest.mark.slow
def test_a_wing_train_and_a_pinned_service_roll_on_from_night_to_night(tmp_path, workspace):
    for day in (3, 4):
        settings = f"[horizon]\nstart = 2027-03-0{day}\ndays = 2\n[workspace]\nsettle_seconds = 0"
        folder = write_scenario(tmp_path / "s", settings, reference=WING["reference"], **TABLES)
        run = f"run_id = '{run_in(workspace, folder, rolling=True).version.run_id}'"
        washes = f"select departure_s // 3600 from plans where {run} and kind = 'service'"
        ((hour,),) = query(workspace, washes)
        assert 3 * 24 + 7 <= hour < 3 * 24 + 16
        assert query(workspace, f"select count(*) from through where {run}") == [(6,)]
        assert query(workspace, f"select distinct line from plans where {run} order by 1") == [
            ("L1",),
            ("L2",),
        ]
