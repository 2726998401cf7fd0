"""How ingest, matching and hyperarc generation grow with the timetable."""

import argparse
import statistics
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from benchmarks.generate import KINDS, generate
from benchmarks.tables import Row, markdown
from umlauf.flows.options import Options
from umlauf.flows.shared import stages
from umlauf.flows.shared.stopwatch import stopwatch, timed
from umlauf.tasks.hypergraph import Hypergraph
from umlauf.tasks.hypergraph.copies import copy_per_fleet

SIZES = (2100, 4200, 10_500, 21_000)
DISTURBED = 0.25


@timed
def timelines(graph: Hypergraph) -> None:
    for subproblem in graph.subproblems:
        copy_per_fleet(subproblem)


def measure(folder: Path, repeats: int) -> Row:
    """The median seconds of each stage, after one run that loads what is loaded only once."""
    options = Options()
    timings = []
    for _ in range(1 + repeats):
        with stopwatch() as seconds:
            scenario = stages.ingest(folder, options)
            graph = stages.hypergraph(scenario, stages.match(scenario), options)
            timelines(graph)
            timings.append(seconds())
    medians = {name: statistics.median(run[name] for run in timings[1:]) for name in timings[0]}
    print(f"{folder.name}: {medians['total']:.1f} s", file=sys.stderr)
    trips = len(scenario.trips)
    return {
        "scenario": folder.name,
        "trips": f"{trips:,}",
        **{f"{name} s": f"{median:.2f}" for name, median in medians.items()},
        "ms per trip": f"{1000 * medians['total'] / trips:.2f}",
    }


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.scaling", description=__doc__)
    add = parser.add_argument
    add("scenarios", type=Path, nargs="*", metavar="SCENARIO", help="measure these too")
    add("--kind", choices=KINDS, default="intercity", help="what to generate; default: intercity")
    add("--trips", type=int, nargs="+", default=SIZES, metavar="N", help=f"default: {SIZES}")
    add("--repeats", type=int, default=3, metavar="N", help="default: 3")
    options = parser.parse_args(arguments)
    if min(options.repeats, *options.trips) < 1:
        parser.error("--repeats and --trips must be at least 1")
    with tempfile.TemporaryDirectory() as scratch:
        generated = [
            generate(options.kind, n, Path(scratch) / f"{options.kind}-{n}", disturbed=DISTURBED)
            for n in options.trips
        ]
        folders = [*options.scenarios, *generated]
        print(markdown([measure(folder, options.repeats) for folder in folders]))


if __name__ == "__main__":
    main()
