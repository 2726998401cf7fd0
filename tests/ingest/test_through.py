"""An import may write `through.csv`, which no plan takes into account."""

from tests.helpers import write_scenario
from tests.solve.paper_cases import shuttle
from umlauf.tasks.ingest import load_scenario


def test_through_trains_are_not_ignored_in_silence(tmp_path):
    folder = write_scenario(tmp_path, trips=shuttle(), through="train,next_train\n1,2")
    assert [warning.file for warning in load_scenario(folder).warnings] == ["through.csv"]
