"""One number on two different trains: rename those that would be mistaken for each other."""

import polars as pl

from umlauf.tasks.ingest.gtfs.database import Database
from umlauf.tasks.ingest.gtfs.notes import Notes, some

_TRAIN = ("train", "origin", "destination")
_TRIP = ("train", "origin", "departure_s")


def tell_trains_apart(runs: pl.DataFrame, repeats_s: int, notes: Notes) -> pl.DataFrame:
    """The runs with names that identify them, and with `leg_id?`, the run that is their next leg.

    A name changes on every day or on none, so that it stays the same through the week.
    """
    runs = runs.with_columns(is_renamed=False)
    runs = _rename(runs, runs.filter(pl.col("destination").n_unique().over(_TRIP) > 1))
    runs = _numbered(runs)
    while True:
        with Database() as database:
            database.load(runs=runs)
            legs = database.make("next_legs", repeats_s=repeats_s)
        mistaken = _false_legs(runs, legs).filter(~pl.col("is_renamed"))
        if mistaken.is_empty():
            break
        runs = _rename(runs, mistaken)
    if len(renamed := runs.filter("is_renamed")):
        names = some(renamed["train"].sort(), 3)
        notes.assume(f"Different trains of one name are told apart by their ends: {names}.")
    return runs.join(legs.select("run_id", "leg_id"), on="run_id", how="left").sort("run_id")


def _false_legs(runs: pl.DataFrame, legs: pl.DataFrame) -> pl.DataFrame:
    """Runs whose unit cannot be the one that stays on for the next trip of that name."""
    previous = runs.select(leg_id="next_run_id", previous_id="run_id").drop_nulls()
    pairs = runs.join(legs, on="run_id").join(previous, on="leg_id", how="left")
    pairs = pairs.sort("origin", "run_id").filter(~pl.col("is_renamed"))
    is_contradicted = (
        ~pl.col("is_same_operation")
        | (pl.col("next_run_id") != pl.col("leg_id")).fill_null(False)
        | (pl.col("previous_id") != pl.col("run_id")).fill_null(False)
    )
    contradicted = pairs.filter(is_contradicted)
    return (
        contradicted if len(contradicted) else pairs.filter(~pl.col("leg_id").is_first_distinct())
    )


def _numbered(runs: pl.DataFrame) -> pl.DataFrame:
    """In a week with a clock change, a train may leave twice at one time."""
    number = pl.col("run_id").rank("ordinal").over(_TRIP)
    again = pl.format("{} ({})", "train", number)
    return runs.with_columns(train=pl.when(number > 1).then(again).otherwise("train"))


def _rename(runs: pl.DataFrame, mistaken: pl.DataFrame) -> pl.DataFrame:
    chosen = pl.struct(_TRAIN).is_in(mistaken.select(pl.struct(_TRAIN)).to_series().implode())
    longer = (
        pl.when(pl.col("train_from").is_null())  # A derived name ends in its origin already.
        .then(pl.format("{} - {}", "train", "destination"))
        .otherwise(pl.format("{} ({} - {})", *_TRAIN))
    )
    return runs.with_columns(
        train=pl.when(chosen).then(longer).otherwise("train"),
        is_renamed=chosen | pl.col("is_renamed"),
    )
