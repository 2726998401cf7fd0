"""Write a scenario per seed, each with `witness/rotations.csv` and `shape.json`."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from random import Random

from benchmarks.planted import plans
from benchmarks.planted.absences import write_absences
from benchmarks.planted.circuits import draw_circuits
from benchmarks.planted.locks import write_locks
from benchmarks.planted.network import Network
from benchmarks.planted.resources import write_resources
from benchmarks.planted.seats import write_seats
from benchmarks.planted.shape import KINDS, Shape, pick_shape
from benchmarks.planted.timetable import write_timetable
from benchmarks.planted.witness import build_witness
from umlauf.flows import api

WITNESS = Path("witness", "rotations.csv")


def generate(shape: Shape, folder: Path) -> Path:
    """The same shape always gives the same files."""
    random = Random(shape.seed)
    if shape.kind == "seats":
        return write_seats(folder, folder / WITNESS, shape, random)
    network = Network(shape, random)
    circuits = draw_circuits(shape, network, random)
    witness = build_witness(circuits, shape, network, random)
    folder.mkdir(parents=True, exist_ok=True)
    write_timetable(folder, shape, witness, random)
    write_resources(folder, shape, network, witness)
    plans.write_plan(folder / WITNESS, witness)
    if shape.locks:
        write_locks(folder, witness, random)
    if shape.reference == "retimed":
        plans.write_plan(folder / "reference.csv", plans.retimed(witness, random))
    elif shape.reference == "older":
        plans.write_plan(folder / "reference.csv", plans.older(witness, circuits, random))
    if shape.kind == "absences":
        write_absences(folder, folder / WITNESS, shape, random)
    (folder / "shape.json").write_text(shape.model_dump_json(indent=1) + "\n", encoding="utf-8")
    return folder


def witness_cost(scenario: Path) -> float:
    """As the checker prices it. An invalid witness proves nothing, so it is an error."""
    verdict = api.check(scenario, scenario / WITNESS)
    if not verdict.valid:
        raise ValueError(f"The witness of {scenario} is invalid. {verdict.violations[0]}")
    return verdict.cost


def folder_of(seed: int, parent: Path) -> Path:
    return parent / f"{seed:03d}"


def add_seeds_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--seeds",
        type=int,
        nargs=2,
        default=[0, 100],
        metavar=("FROM", "TO"),
        help="TO is left out; default: 0 100",
    )
    parser.add_argument("--kind", choices=KINDS, default="week", help="default: week")


def checked_seeds(parser: argparse.ArgumentParser, ends: list[int], parent: Path | None) -> range:
    """Refuses to write over anything."""
    if not 0 <= ends[0] < ends[1]:
        parser.error("--seeds needs 0 <= FROM < TO")
    seeds = range(*ends)
    if parent and parent.is_file():
        parser.error(f"{parent} is not a folder")
    for seed in seeds:
        if parent and folder_of(seed, parent).exists():
            parser.error(f"{folder_of(seed, parent)} already exists")
    return seeds


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.planted.generate", description=__doc__)
    parser.add_argument("folder", type=Path, help="gets a folder per seed")
    add_seeds_option(parser)
    options = parser.parse_args(arguments)
    for seed in checked_seeds(parser, options.seeds, options.folder):
        shape = pick_shape(seed, options.kind)
        scenario = generate(shape, folder_of(seed, options.folder))
        cost = witness_cost(scenario)
        print(f"{scenario}: {shape.trips:,} trips, witness costs {cost:,}", flush=True)


if __name__ == "__main__":
    main()
