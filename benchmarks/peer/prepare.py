"""Import a feed's week as single units with no other rule, which both methods can solve."""

import argparse
from collections.abc import Sequence
from pathlib import Path

import polars as pl

from umlauf.flows import api


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.peer.prepare", description=__doc__)
    parser.add_argument("feed", type=Path, metavar="FEED")
    parser.add_argument("week", metavar="MONDAY")
    parser.add_argument("out", type=Path, metavar="FOLDER", help="a new folder")
    options = parser.parse_args(arguments)
    out: Path = options.out
    if out.exists():
        parser.error(f"{out} exists")
    api.import_gtfs(options.feed, out, week=options.week)
    trips = pl.read_csv(out / "trips.csv", infer_schema=False).drop("compositions")
    locations = pl.read_csv(out / "locations.csv", infer_schema=False)
    for path in out.glob("*.csv"):
        path.unlink()
    trips.write_csv(out / "trips.csv")
    ends = pl.col("location").is_in({*trips["origin"], *trips["destination"]})
    locations.filter(ends).write_csv(out / "locations.csv")
    with (out / "settings.toml").open("a", encoding="utf-8") as settings:
        settings.write("\n[costs]\nirregularity = 0\n")


if __name__ == "__main__":
    main()
