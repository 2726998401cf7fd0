"""The compositions of one trip, and what its planner should know about them."""

from collections.abc import Iterable
from itertools import islice
from typing import NamedTuple

from umlauf.tasks.ingest import limits
from umlauf.tasks.ingest.findings import RowError
from umlauf.tasks.ingest.seats.stock import MEASURES, Need, Stock, Unit, orders
from umlauf.validation.schemas.cells import MAX_UNITS
from umlauf.validation.words import number, plural

_NARROW = "List its compositions, or narrow them by max_length_m or couples_with."


class Remark(NamedTuple):
    column: str
    problem: str
    remedy: str


def choose(listed: str | None, need: Need, stock: Stock) -> tuple[list[str], list[Remark]]:
    """Those of the listed compositions that fit, or else every train that does. Raises RowError."""
    return _every_train(need, stock) if listed is None else _filtered(listed, need, stock)


def _filtered(listed: str, need: Need, stock: Stock) -> tuple[list[str], list[Remark]]:
    names = {each: [u.partition(":")[0] for u in each.split("+")] for each in listed.split("|")}
    if any(fleet not in stock.units for fleets in names.values() for fleet in fleets):
        return list(names), []  # An unknown fleet has been reported.
    trains = {each: [stock.units[fleet] for fleet in fleets] for each, fleets in names.items()}
    _check_figures((unit for units in trains.values() for unit in units), need, stock)
    kept, reasons, remarks = [], [], []
    for name, units in trains.items():
        if clash := stock.clash(units):
            reasons.append(f"{name} is left out, as {clash[0]} does not couple with {clash[1]}")
            remedy = f"Delete it, or change couples_with in {stock.file}."
            remarks.append(Remark("compositions", f"{reasons[-1]}.", remedy))
        elif column := need.unmet(units):
            reasons.append(f"{name} has {_amount(column, _total(column, units))}")
        else:
            kept.append(name)
    if not kept:
        problem = f"No listed composition can run this trip{_wanted(need)}: {'; '.join(reasons)}."
        raise RowError("compositions", problem, "List another, or ask for less.")
    return kept, remarks


def _every_train(need: Need, stock: Stock) -> tuple[list[str], list[Remark]]:
    """Shorter trains first. Where there are too many, all of the longer sizes are left out."""
    _check_figures(stock.units.values(), need, stock)
    found: list[str] = []
    for size in range(1, MAX_UNITS + 1):
        room = limits.MAX_CHOSEN_COMPOSITIONS - len(found)
        own = (name for mix in stock.mixes(need, size) for name in orders(mix))
        if len(more := list(islice(own, room + 1))) <= room:
            found += more
            continue
        many = f"More than {limits.MAX_CHOSEN_COMPOSITIONS} compositions fit this trip"
        if not found:
            raise RowError(_first(need), f"{many}, even of {plural(size, 'unit')}.", _NARROW)
        problem = f"{many}, so only those of up to {plural(size - 1, 'unit')} may run it."
        return found, [Remark(_first(need), problem, _NARROW)]
    if not found:
        raise _impossible(need, stock)
    if not _wants_more_units(need, stock):
        return found, []
    problem = f"A train has at most {MAX_UNITS} units, though a longer one would fit this trip."
    return found, [Remark(_first(need), problem, "Make units that run together one fleet.")]


def _wants_more_units(need: Need, stock: Stock) -> bool:
    """Whether a stated length has room for more, or a fleet has the seats only with more."""
    if need.max_length_m is not None:
        return any(stock.mixes(need, MAX_UNITS + 1)) or _needs_more_units(need, stock)
    return _needs_more_units(need, stock)


def _needs_more_units(need: Need, stock: Stock) -> bool:
    for unit in stock.units.values():
        shares = (need.seats, unit.seats), (need.first_class_seats, unit.first_class_seats)
        size = max((-(-wanted // has) for wanted, has in shares if wanted and has), default=0)
        whole = Unit("", size * (unit.seats or 0), size * unit.first_class_seats, 0)
        fits = need.has_room(size * (unit.length_m or 0)) and not need.unmet([whole])
        if size > MAX_UNITS and fits and not stock.clash((unit, unit)):
            return True
    return False


def _impossible(need: Need, stock: Stock) -> RowError:
    """Names the first need that cannot be met with those before it, and the most there is."""
    problem, remedy = f"No train can run this trip{_wanted(need)}.", "Ask for less, or add a fleet."
    if not any(stock.mixes(Need(None, None, need.max_length_m), 1)):
        shortest = min(unit.length_m or 0 for unit in stock.units.values())
        problem += f" The shortest unit has {number(shortest)} m."
        return RowError("max_length_m", problem, "Correct a length.")

    def is_met(column: str, amount: int) -> bool:
        less = need._replace(first_class_seats=None)._replace(**{column: amount})
        return any(any(stock.mixes(less, size)) for size in range(1, MAX_UNITS + 1))

    column = "first_class_seats" if is_met("seats", need.seats or 0) else "seats"
    most, too_many = 0, getattr(need, column)
    while most + 1 < too_many:
        middle = (most + too_many) // 2
        most, too_many = (middle, too_many) if is_met(column, middle) else (most, middle)
    problem += f" With at most {MAX_UNITS} units that couple, the best has {_amount(column, most)}."
    return RowError(column, problem, remedy)


def _check_figures(units: Iterable[Unit], need: Need, stock: Stock) -> None:
    for unit in units:
        for column, measure in MEASURES.items():
            if getattr(need, column) and getattr(unit, measure) is None:
                problem = f"The fleet {unit.fleet!r} might run this trip, but has no {measure}."
                raise RowError(column, problem, f"Fill it in, in {stock.file}.")


def _first(need: Need) -> str:
    return next(column for column in Need._fields if getattr(need, column) is not None)


def _total(column: str, units: Iterable[Unit]) -> float:
    return float(sum(getattr(unit, MEASURES[column]) or 0 for unit in units))


def _amount(column: str, amount: float) -> str:
    noun = {"seats": "seats", "first_class_seats": "first-class seats", "max_length_m": "m"}[column]
    return f"{number(amount)} {noun}"


def _wanted(need: Need) -> str:
    """`, which needs 300 seats and at most 200 m`."""
    parts = [
        "at most " * (column == "max_length_m") + _amount(column, amount)
        for column, amount in zip(Need._fields, need, strict=True)
        if amount
    ]
    return f", which needs {' and '.join(parts)}" if parts else ""
