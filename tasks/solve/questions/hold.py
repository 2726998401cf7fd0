"""Holds some trips to the booked way: their units, and the connections at both their ends."""

from collections.abc import Iterator
from dataclasses import replace
from math import inf

import polars as pl

from umlauf.tasks.hypergraph.graph import IS_SINK, IS_SOURCE, IS_TIMETABLED, NONE, Subproblem
from umlauf.tasks.hypergraph.turns import turn_s
from umlauf.tasks.solve.causes import words
from umlauf.tasks.solve.search.deadheads import DeadheadTable
from umlauf.tasks.solve.search.kernel.records import HELD_ROTATION, HELD_SERVICES, NEVER
from umlauf.validation.calendar import when
from umlauf.validation.scenario import Matches
from umlauf.validation.week import offset
from umlauf.validation.words import minutes

PAIR = ["trip", "next_trip"]


class Hold:
    """What can be asked of one subproblem, and what evidently cannot be."""

    def __init__(
        self,
        subproblem: Subproblem,
        matches: Matches,
        deadheads: DeadheadTable,
        trip_ids: list[int],
    ) -> None:
        self.subproblem, self._matches, self._deadheads = subproblem, matches, deadheads
        own = subproblem.trips.filter(IS_TIMETABLED, pl.col("was").is_in(trip_ids))["trip"]
        self.trips: list[int] = own.filter(own.is_in(subproblem.booked["trip"].implode())).to_list()
        self.obstacles: list[str] = []
        """Each is a proof that some of it cannot be. That much is not asked."""
        self._trains = {trip: found for trip in self.trips if (found := self._as_booked(trip))}
        links = _links(subproblem).filter(pl.any_horizontal(pl.col(PAIR).is_in(self.trips)))
        possible = [not self._note(self._barred(link)) for link in links.iter_rows(named=True)]
        lost = [trip for trip in self.trips if trip not in self._trains]
        self._links = links.filter(
            pl.Series(possible, dtype=pl.Boolean), ~pl.any_horizontal(pl.col(PAIR).is_in(lost))
        )
        for trip in self.trips:
            self.obstacles += self._lost_partners(trip)

    def _note(self, obstacle: str | None) -> bool:
        self.obstacles += [obstacle] if obstacle else []
        return bool(obstacle)

    def held(self, in_full: bool) -> Subproblem:
        """Unless `in_full`, with any rotation, orientation and services."""
        subproblem, trips = self.subproblem, list(self._trains)
        if not self.trips:
            return subproblem
        variants = subproblem.compositions["variant_costs"].to_list()
        for trip, allowed in self._trains.items():
            for number in subproblem.compositions.filter(trip=trip)["composition"]:
                masks = allowed.get(number, ())
                variants[number] = [
                    cost if mask in masks or (number in allowed and not in_full) else inf
                    for mask, cost in enumerate(variants[number])
                ]
        is_held, costs = pl.col("trip").is_in(trips), pl.col("variant_costs")
        locks = (
            self._links.group_by(PAIR)
            .agg(pl.col("units").sum())
            .with_columns(lock=pl.lit("require"), rotation=NONE, source_row=words.THE_HOLD)
        )
        return replace(
            subproblem,
            trips=subproblem.trips.with_columns(
                pl.when(~is_held).then("uncovered_cost"),
                held=is_held * (HELD_ROTATION | HELD_SERVICES) * in_full,
            ),
            compositions=subproblem.compositions.with_columns(
                variant_costs=pl.Series(variants, dtype=pl.List(pl.Float64))
            ).with_columns(pl.col("usable") & costs.list.min().is_finite()),
            locks=pl.concat([subproblem.locks, locks], how="diagonal_relaxed").sort(*PAIR, "lock"),
        )

    def _as_booked(self, trip: int) -> dict[int, list[int]]:
        """The compositions that are the booked one, each with the masks of `tack` that are."""
        subproblem = self.subproblem
        fleets, tacks = (
            subproblem.booked.filter(trip=trip)[name].to_list() for name in ("fleet", "tack")
        )
        in_order, found = subproblem.trips["reference_size"][trip] > 0, {}
        offered = subproblem.compositions.filter("usable", trip=trip)
        for number, own, costs in offered.select("composition", "fleets", "variant_costs").rows():
            if own == fleets or (not in_order and sorted(own) == sorted(fleets)):
                stated = [
                    (position, tack)
                    for position, tack in enumerate(tacks if in_order else ())
                    if tack != NONE and subproblem.railway.fleets["oriented"][own[position]]
                ]
                masks = [mask for mask, cost in enumerate(costs) if cost < inf]
                found[number] = [
                    mask for mask in masks if all(mask >> at & 1 == tack for at, tack in stated)
                ]
                if not found[number]:
                    found[number] = masks
                    self._note(
                        "The timetable demands another orientation for "
                        f"{words.trip(subproblem, trip)}."
                    )
        if not found:
            units = self._matches.reference_units.filter(
                reference_id=subproblem.trips["reference_id"][trip]
            )
            now = [
                "+".join(words.fleet(subproblem, each) for each in own) for own in offered["fleets"]
            ]
            self._note(
                f"The booked {'+'.join(units['fleet'].fill_null('?'))} cannot run "
                f"{words.trip(subproblem, trip)} any more. It can be run by {words.some(now)}."
            )
        return found

    def _barred(self, link: dict[str, int]) -> str | None:
        """Why a booked connection cannot be made in its week, if that is evident."""
        subproblem, period = self.subproblem, self.subproblem.railway.period
        one, other = (subproblem.trips.row(link[end], named=True) for end in PAIR)
        turn = f"The booked turn from {words.trip(subproblem, link['trip'])} to "
        turn += words.trip(subproblem, link["next_trip"])
        for end in PAIR:
            may_run = (
                link["fleet"] in subproblem.compositions.filter(trip=link[end])["fleets"].explode()
            )
            if not may_run and link[end] not in self.trips:
                fleet = words.fleet(subproblem, link["fleet"])
                name = subproblem.trips["name"][link[end]]
                return f"{turn} cannot be made: {fleet} may no longer run {name}."
        way = self._deadheads.table[one["destination"], other["origin"]]
        places = one["destination"], other["origin"]
        run = "from {} to {}".format(*(words.place(subproblem, place) for place in places))
        if way["shortest_km"] >= NEVER:
            return (
                f"{turn} cannot be made: no empty run leads {run}."
                if self._deadheads.complete
                else None
            )
        left_s = other["departure_s"] - one["arrival_s"]
        left_s = left_s if period.is_dated else link["span_s"] + offset(left_s, link["span_s"])
        needs = {
            "to turn": max(0, link["turn_s"]),
            f"to run empty {run}": int(way["fastest_s"]) * self._deadheads.complete,
            "to uncouple": one["uncouple_s"] * self._splits(link, "trip"),
            "to couple": other["least_couple_s"] * self._splits(link, "next_trip"),
        }
        if link["is_leg"] or left_s >= sum(needs.values()):
            return None
        needed = ", ".join(f"{minutes(time_s)} {name}" for name, time_s in needs.items() if time_s)
        arrives = (
            f"{one['name']} arrives" if one["linked"] and not link["waited"] else "it is ready"
        )
        return (
            f"{turn} is too short: {arrives} {period.words(one['arrival_s'])}, "
            f"{minutes(abs(left_s))} {'before' if left_s >= 0 else 'after'} {other['name']} leaves"
            f"{f', and it takes {needed}' if needed else ''}."
        )

    def _splits(self, link: dict[str, int], end: str) -> bool:
        """Whether a held train must be coupled or uncoupled for a connection."""
        is_sure = link[end] in self._trains and not link["waited"]
        return is_sure and link["together"] < self.subproblem.booked.filter(trip=link[end]).height

    def _lost_partners(self, trip: int) -> Iterator[str]:
        """The trains before and after it that the timetable no longer has."""
        subproblem, units = self.subproblem, self._matches.reference_units
        period = self.subproblem.railway.period
        own = subproblem.trips.row(trip, named=True)
        for end, key, other_end, other_key, verb, has_none in (
            ("arrival", "reference_id", "departure", "next_reference_id", "go on to", IS_SOURCE),
            ("departure", "next_reference_id", "arrival", "reference_id", "come from", IS_SINK),
        ):
            if own[f"{end}_tier"] in (None, "other_day"):
                continue
            there = subproblem.trips.filter(~has_none, pl.col(f"{other_end}_tier") != "other_day")
            booked = units.filter(pl.col(key) == own[f"{end}_reference_id"])[other_key]
            lost = set(booked.drop_nulls()) - set(there[f"{other_end}_reference_id"])
            for row in self._matches.reference_trips[sorted(lost)].iter_rows(named=True):
                inside = period.start_s <= row["departure_s"] - period.origin_s < period.end_s
                if inside or not period.is_dated:
                    yield (
                        f"A unit of {words.trip(subproblem, trip)} is booked to {verb} train "
                        f"{row['train']} ({when(row['departure_s'], period.calendar)}, "
                        f"{row['origin']} to {row['destination']}). The timetable no longer has "
                        f"that {other_end} for it."
                    )


def _links(subproblem: Subproblem) -> pl.DataFrame:
    """The booked connections: `PAIR`, fleet, units, together (of all fleets), span_s, turn_s,
    is_leg, waited (it starts at a horizon's source)"""
    onward = subproblem.booked.filter(pl.col("unit") != NONE).select(
        next_unit="unit", next_trip="trip"
    )
    return (
        subproblem.booked.filter(pl.col("fleet") != NONE)
        .join(onward, on="next_unit")
        .group_by(*PAIR, "fleet")
        .agg(pl.col("span_s").max(), units=pl.len().cast(pl.Int64))
        .join(subproblem.trips, on="trip")
        .join(subproblem.legs.select(*PAIR, is_leg=True), on=PAIR, how="left")
        .select(
            *(*PAIR, "fleet", "units", "span_s", "is_leg"),
            together=pl.col("units").sum().over(PAIR),
            turn_s=turn_s(subproblem.railway, pl.col("fleet")),
            waited=IS_SOURCE,
        )
        .sort(*PAIR, "fleet")
    )
