"""Solve scenarios built round a known plan, each in a fresh process, and look for false claims."""

import argparse
import json
import math
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from benchmarks.planted import summary
from benchmarks.planted.generate import (
    add_seeds_option,
    checked_seeds,
    folder_of,
    generate,
    witness_cost,
)
from benchmarks.planted.outcome import Outcome
from benchmarks.planted.shape import pick_shape
from benchmarks.run import Run, compile_kernels, in_fresh_process


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parse(arguments)
    compile_kernels()
    outcomes: list[Outcome] = []
    with tempfile.TemporaryDirectory() as temporary:
        for seed in options.seeds:
            outcomes.append(_measure(seed, options.keep or Path(temporary), options))
            print(summary.line(outcomes[-1]), flush=True)
            if options.json:
                runs = [each.model_dump(mode="json") for each in outcomes]
                options.json.write_text(json.dumps(runs, indent=1))
    print(f"\n{summary.table(outcomes)}")
    return int(any(each.false_claims or each.failed for each in outcomes))


def _parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.planted", description=__doc__)
    add = parser.add_argument
    add_seeds_option(parser)
    add("--time-limit", type=float, default=30, metavar="SECONDS", help="default: 30")
    add("--until-plan", type=float, metavar="SECONDS", help="stop this long after the first plan")
    add("--json", type=Path, metavar="FILE", help="write every run with its shape and history")
    add("--keep", type=Path, metavar="FOLDER", help="leave the scenarios here")
    options = parser.parse_args(arguments)
    options.seeds = checked_seeds(parser, options.seeds, options.keep)
    if not (0 < options.time_limit < math.inf and 0 <= (options.until_plan or 0) < math.inf):
        parser.error("--time-limit must be positive, and --until-plan not negative")
    if options.json and not options.json.parent.is_dir():
        parser.error(f"there is no folder {options.json.parent}")
    return options


def _measure(seed: int, parent: Path, options: argparse.Namespace) -> Outcome:
    shape = pick_shape(seed, options.kind)
    scenario = generate(shape, folder_of(seed, parent.resolve()))
    run = Run(
        scenario=scenario,
        method="umlauf",
        seed=0,
        time_limit_seconds=options.time_limit,
        until_plan_seconds=options.until_plan,
    )
    return Outcome(shape=shape, witness_cost=witness_cost(scenario), run=in_fresh_process(run))


if __name__ == "__main__":
    sys.exit(main())
