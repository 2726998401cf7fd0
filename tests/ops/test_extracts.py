"""What counts as a loss in an extract, and as the inputs that were rolled back."""

from types import SimpleNamespace
from zipfile import ZipFile, ZipInfo

import pytest

from tests.helpers import write_scenario
from umlauf.tasks.ingest import load_scenario
from umlauf.tasks.publish.workspace.extracts import losses, rolled_back_with
from umlauf.tasks.publish.workspace.version import SCENARIO_COPY

TRIPS = "train,days,origin,departure,destination,arrival,km\n1,daily,A,06:00,A,07:00,80"
HORIZON = "[horizon]\nstart = 2027-03-0{}"
SERVICES = "service,fleet,minutes,locations,max_km,max_hours\ncheck,unit,60,A,{},2000"


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ({"closures": "origin,from,until\nA,Tue 22:00,Wed 05:00"}, {}, "closures.csv is gone"),
        ({"services": SERVICES.format(2500)}, {"services": SERVICES.format("")}, "column max_km"),
    ],
)
def test_a_weekly_closure_and_a_columns_values_are_missed(tmp_path, old, new, words):
    live, now = (
        write_scenario(tmp_path / name, HORIZON.format(2), trips=TRIPS, **tables)
        for name, tables in (("live", old), ("new", new))
    )
    (loss,) = losses(now, live, load_scenario(now), ())
    assert words in loss


def test_another_start_and_a_new_zip_of_the_same_files_mend_nothing(tmp_path):
    def extract(folder, day, content):
        write_scenario(folder, HORIZON.format(day) + "\n[gtfs]")
        with ZipFile(folder / "feed.zip", "w") as archive:
            archive.writestr(ZipInfo("trips.txt", (2027, 3, day, 0, 0, 0)), content)
        return folder

    extract(tmp_path / "1" / SCENARIO_COPY, 1, "good")
    extract(tmp_path / "2" / SCENARIO_COPY, 2, "bad")
    workspace = SimpleNamespace(rolled_back=lambda: {2: tmp_path / "2"}, latest=tmp_path / "1")
    dated = SimpleNamespace(horizon=True)
    assert rolled_back_with(workspace, extract(tmp_path / "same", 3, "bad"), dated) == 2
    assert rolled_back_with(workspace, extract(tmp_path / "other", 3, "mended"), dated) is None
