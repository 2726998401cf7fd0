"""Which routes are planned: by mode, agency and route."""

from difflib import get_close_matches

import polars as pl

from umlauf.tasks.ingest.gtfs.notes import Notes, some
from umlauf.validation.errors import Fault, InputError
from umlauf.validation.settings import Gtfs
from umlauf.validation.words import plural

RAIL_MODES = ("rail", "metro", "tram", "monorail")
URBAN_MODES = ("metro", "tram", "monorail", "funicular", "bus")

_ROUTE_TYPES = {
    "rail": [(2, 2), (100, 199), (300, 399)],
    "metro": [(1, 1), (400, 404), (500, 699)],
    "tram": [(0, 0), (5, 5), (900, 999)],
    "monorail": [(12, 12), (405, 405)],
    "funicular": [(7, 7), (1400, 1499)],
    "bus": [(3, 3), (11, 11), (200, 299), (700, 899)],
    "ferry": [(4, 4), (1000, 1099), (1200, 1299)],
}
MODES = pl.DataFrame(
    [(mode, *span) for mode, spans in _ROUTE_TYPES.items() for span in spans],
    schema=["route_mode", "first_type", "last_type"],
    orient="row",
)
"""The basic and the extended values of `route_type`, by mode."""

_NAMED_BY = {
    "agency": ("agency_id", "agency_name"),
    "route": ("route_id", "route_short_name", "route_long_name", "route_label"),
    "mode": ("route_mode", "route_type"),
}


def select_routes(routes: pl.DataFrame, selection: Gtfs, file: str, notes: Notes) -> pl.DataFrame:
    """The routes that pass every filter. A filter's value that names nothing is a fault."""
    asked = {name: [str(value) for value in getattr(selection, name)] for name in _NAMED_BY}
    faults = [fault for name in asked for fault in _unknown(routes, name, asked[name], file)]
    if faults:
        raise InputError(faults)
    wanted = routes.filter(_is_named("agency", asked["agency"]), _is_named("route", asked["route"]))
    selected = wanted.filter(_is_named("mode", asked["mode"] or list(RAIL_MODES)))
    others = wanted.join(selected, on=["route_id", "route_type"], how="anti")
    modes = some(sorted(others["route_mode"]))
    if selected.is_empty():
        problem = "No route passes the filters." if asked["mode"] else "No rail route is selected."
        remedy = f"Add a mode filter for: {modes}." if modes else "Check the filters and the file."
        raise InputError([Fault(file, problem, remedy)])
    if not asked["mode"] and len(others):
        notes.assume(f"Rail modes only, which leaves out {plural(len(others), 'route')} ({modes}).")
    return selected


def _is_named(name: str, values: list[str]) -> pl.Expr:
    if not values:
        return pl.lit(True)
    lower = [value.strip().lower() for value in values]
    return pl.any_horizontal(
        pl.col(_NAMED_BY[name]).cast(pl.String).str.to_lowercase().is_in(lower)
    )


def _unknown(routes: pl.DataFrame, name: str, values: list[str], file: str) -> list[Fault]:
    unknown = [value for value in values if routes.filter(_is_named(name, [value])).is_empty()]
    if name == "mode" and len(unknown) < len(values):
        return []
    known = sorted(
        {str(v) for column in _NAMED_BY[name] for v in routes[column] if v not in (None, "")}
    )
    faults = []
    for value in unknown:
        close = get_close_matches(value, known, n=1) if name != "mode" else []
        remedy = f"Did you mean {close[0]!r}?" if close else f"The feed has: {some(known, 12)}."
        faults.append(Fault(file, f"The feed has no such {name}.", remedy, value=value))
    return faults
