"""Solve scenarios as `umlauf solve` does, each run in a fresh process, and print the figures."""

import argparse
import importlib.util
import json
import os
import platform
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from benchmarks import tables
from benchmarks.run import Method, Run, compile_kernels, in_fresh_process, scenarios_in


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parse(arguments)
    compile_kernels()
    runs: list[Run] = []
    for run in _measure(options):
        name = f"{run.scenario.name}, {run.method}, seed {run.seed}"
        print(f"{name}: {run.status} after {run.seconds:.1f} s", file=sys.stderr)
        runs.append(run)
        if options.json:
            measured = {"machine": _machine(), "runs": [r.model_dump(mode="json") for r in runs]}
            options.json.write_text(json.dumps(measured, indent=1))
    print(
        _machine(),
        tables.results(runs, options.target),
        tables.stages(runs),
        tables.gains(runs),
        sep="\n\n",
    )
    if options.plot:
        from benchmarks.plot import plot_gaps

        plot_gaps(runs, options.target, options.plot)
    return int(any(run.status in ("failed", "bad input") for run in runs))


def _parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    add = parser.add_argument
    add("folders", type=Path, nargs="+", metavar="FOLDER", help="a scenario, or a folder of them")
    add("--time-limit", type=float, metavar="SECONDS", help="default: the scenario's")
    add("--gap", type=float, metavar="PERCENT", help="stop at this gap; default: the scenario's")
    add("--seeds", type=int, nargs="+", default=[0, 1, 2], metavar="N", help="default: 0 1 2")
    add("--target", type=float, default=1, metavar="PERCENT", help="the gap to time; default: 1")
    add("--no-full-model", action="store_true", help="leave out the model written out in full")
    add("--scipy", action="store_true", help="also time SciPy's assignment; use with --gap 0")
    add("--json", type=Path, metavar="FILE", help="write every run with its history")
    add("--plot", type=Path, metavar="FILE", help="draw the gap over time (.svg, .png or .pdf)")
    options = parser.parse_args(arguments)
    for folder in options.folders:
        if not scenarios_in(folder):
            parser.error(f"there is no scenario in {folder}")
    for file in filter(None, (options.json, options.plot)):
        if not file.parent.is_dir():
            parser.error(f"there is no folder {file.parent}")
    if options.plot and not importlib.util.find_spec("matplotlib"):
        parser.error("--plot needs matplotlib: pip install '.[bench]'")
    return options


def _measure(options: argparse.Namespace) -> Iterator[Run]:
    methods: list[Method] = ["umlauf"] if options.no_full_model else ["umlauf", "full model"]
    if options.scipy:
        methods.append("scipy")
    for scenario in (path for folder in options.folders for path in scenarios_in(folder)):
        baseline = scenario / "baseline" / "summary.json"
        cost = (
            json.loads(baseline.read_text(encoding="utf-8"))["cost"] if baseline.exists() else None
        )
        for method in methods:
            for seed in options.seeds:
                run = in_fresh_process(
                    Run(
                        scenario=scenario,
                        method=method,
                        seed=seed,
                        time_limit_seconds=options.time_limit,
                        gap_limit_percent=options.gap,
                        baseline_cost=cost,
                    )
                )
                yield run
                if run.status in ("too large", "bad input"):
                    break


def _machine() -> str:
    system = f"{platform.system()} {platform.machine()}"
    return f"{system}, {os.cpu_count()} cores, Python {platform.python_version()}"


if __name__ == "__main__":
    sys.exit(main())
