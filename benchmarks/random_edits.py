"""Edits of every kind, drawn blindly, so that most of them break some rule."""

from random import Random
from typing import Any

import polars as pl

from umlauf.flows import api
from umlauf.validation.week import DAY_NAMES

Edit = api.Assign | api.Swap | api.Visit
Row = dict[str, Any]


class RandomEdits:
    """For the trips, lines and visits of a plan's rows."""

    def __init__(self, rotations: pl.DataFrame, seed: int) -> None:
        self._random = Random(seed)
        self._trips = rotations.filter(kind="trip").to_dicts()
        self._stays = rotations.filter(pl.col("kind").is_in(["service", "turnaround"])).to_dicts()

    def draw(self, rotations: pl.DataFrame) -> Edit:
        """One for the plan as it is now. It may name a visit that cannot be placed."""
        random, trip = self._random, self._random.choice(self._trips)
        lines = rotations.filter((pl.col("fleet") == trip["fleet"]) | (random.random() < 0.1))
        names = (lines if lines.height else rotations)["line"].unique(maintain_order=True).to_list()
        kind, line = random.random(), random.choice(names)
        if kind < 0.25 and len(names) > 1:
            since, until = sorted((trip, random.choice(self._trips)), key=_order)
            is_open = random.random() < 0.6 or _order(since) == _order(until)
            line, other = random.sample(names, 2)
            return api.Swap(line, other, moment(since), None if is_open else moment(until))
        if kind < 0.35 or (kind < 0.5 and not self._stays):
            return api.Visit(line, moment(trip))
        if kind < 0.5:
            stay = random.choice(self._stays)
            services = [stay["service"]] if stay["service"] else []
            return api.Visit(line, moment(stay), stay["origin"], services, not services)
        same = {key: trip[key] for key in ("train", "origin", "day", "departure")}
        units = rotations.filter(kind="trip", **same).sort("position")["line"].to_list()
        units = random.choice([units[1:], units[::-1], [line, *units[1:]], [*units, line]])
        return api.Assign(trip["train"], moment(trip), [*dict.fromkeys(units)], trip["origin"])


def moment(row: Row) -> str:
    return f"{row.get('date') or row['day']} {row['departure']}"


def _order(row: Row) -> tuple[Any, str]:
    return row.get("date") or DAY_NAMES.index(row["day"]), row["departure"]
