"""The reference plan as trips, and as the connections that its units make."""

import polars as pl

from umlauf.validation.scenario import TRIP_KEY

_SERVICES = pl.List(pl.Struct({"service": pl.String, "location": pl.String}))

Service = dict[str, str]


def reference_trips(reference: pl.DataFrame) -> pl.DataFrame:
    """Each trip once, however many units ran it."""
    return (
        reference.filter(pl.col("kind") == "trip")
        .unique(TRIP_KEY, keep="first")
        .sort(TRIP_KEY)
        .select(
            pl.int_range(pl.len()).alias("reference_id"),
            *("train", "origin", "destination", "departure_s", "duration_s"),
        )
    )


def reference_units(reference: pl.DataFrame, trips: pl.DataFrame) -> pl.DataFrame:
    """Each unit on a trip, with its next trip and the services on the way there."""
    stretches = _stretches(reference, trips)
    units = stretches.filter(pl.col("reference_id").is_not_null()).with_columns(
        next_reference_id=pl.col("reference_id").shift(-1).over("line")
    )
    units = units.join(_over_line_ends(reference, stretches), on="line", maintain_order="left")
    last = pl.col("next_reference_id").is_null()
    following = pl.coalesce("next_reference_id", "next_week_id")
    services = pl.when(last).then(pl.col("services").list.concat("next_week_services"))
    known = following.is_not_null() & pl.lit((reference["kind"] == "service").any())
    return units.select(
        *("reference_id", "rotation", "line", "fleet", "position", "orientation"),
        next_reference_id=following,
        services=pl.when(known).then(services.otherwise("services")),
    ).sort("reference_id", "position", maintain_order=True)


def _stretches(reference: pl.DataFrame, trips: pl.DataFrame) -> pl.DataFrame:
    """Each line, cut before every trip. What comes before its first trip has no reference_id."""
    is_trip = pl.col("kind") == "trip"
    service = pl.struct("service", location="origin").filter(pl.col("kind") == "service")
    return (
        reference.join(
            trips.select("reference_id", *TRIP_KEY, kind=pl.lit("trip")),
            on=[*TRIP_KEY, "kind"],
            how="left",
            maintain_order="left",
        )
        .group_by("line", is_trip.cum_sum().over("line").alias("stretch"), maintain_order=True)
        .agg(
            pl.col("reference_id", "rotation", "fleet", "position", "orientation").first(),
            services=service,
        )
    )


def _over_line_ends(reference: pl.DataFrame, stretches: pl.DataFrame) -> pl.DataFrame:
    """For each line, the first trip after its end, if known, and the services before that trip."""

    def first_by_line(frame: pl.DataFrame, column: str) -> pl.DataFrame:
        return frame.select("line", column).drop_nulls().unique("line", keep="first")

    next_line: dict[str | None, str] = dict(first_by_line(reference, "next_line").iter_rows())
    first_trip: dict[str | None, int] = dict(first_by_line(stretches, "reference_id").iter_rows())
    heads = first_by_line(stretches.filter(pl.col("stretch") == 0), "services")
    opening: dict[str | None, list[Service]] = dict(heads.iter_rows())
    rows = []
    for start in first_trip:
        line, passed = next_line.get(start), {start}
        services = list(opening.get(line, []))
        while line is not None and line not in first_trip and line not in passed:
            passed.add(line)
            line = next_line.get(line)
            services += opening.get(line, [])
        rows.append((start, first_trip.get(line), services))
    schema = pl.Schema(
        {"line": pl.String(), "next_week_id": pl.Int64(), "next_week_services": _SERVICES}
    )
    return pl.DataFrame(rows, schema, orient="row")
