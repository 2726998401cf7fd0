"""Another week is derived as the scenario's own was."""

from benchmarks import other_week
from tests.helpers import SHARED, needs_shared
from umlauf.flows.options import Options
from umlauf.flows.shared import stages

SCENARIO = SHARED / "scenarios/ice-small"
FEED = SHARED / "data/db-fv-2017.zip"


@needs_shared
def test_the_scenarios_own_week_gives_the_scenario(tmp_path):
    other_week.main([str(SCENARIO), str(FEED), "2017-04-17", str(tmp_path / "week")])

    def trips(folder):
        frame = stages.ingest(folder, Options()).trips.drop("trip_id", "source_row")
        return frame.sort("train", "departure_s").rows()

    assert trips(tmp_path / "week") == trips(SCENARIO)
    for table in ("locations.csv", "deadheads.csv", "reference.csv"):
        assert other_week.read(tmp_path / "week" / table) == other_week.read(SCENARIO / table)
