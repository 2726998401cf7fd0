"""Names that are so alike that one is probably a slip of the other."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import polars as pl
from rapidfuzz import process
from rapidfuzz.distance import OSA

from umlauf.tasks.ingest.findings import Findings, Rows
from umlauf.tasks.ingest.plans import DATED_REFERENCE
from umlauf.validation.schemas import german

ENDS = ("origin", "destination")
SHORTEST_WORD = 4
"""Shorter words are codes, and many of those rightly differ by a letter."""
MOST_COMPARED = 2_000
_LIKE_DIGITS = str.maketrans("oli", "011")
_PLAIN_LETTERS = str.maketrans("øłđı", "oldi")


class Use(NamedTuple):
    """Where a name first stands, and in how many rows."""

    rows: Rows
    row: int
    column: str
    times: int


def check_places(tables: dict[str, Rows], findings: Findings) -> None:
    """Two places are really two if both are listed, or if something runs between them."""
    locations = tables["locations"]
    runs = [tables[name] for name in ("trips", "deadheads", "sections")]
    uses = _uses([*((rows, end) for rows in runs for end in ENDS), (locations, "location")])
    listed = set(locations.values["location"])
    linked = {frozenset(ends) for rows in runs for ends in rows.values.select(ENDS).unique().rows()}
    trips = tables["trips"].values
    served = {*trips["origin"], *trips["destination"]}

    def distinct(one: str, other: str) -> bool:
        return {one, other} <= listed & served or frozenset((one, other)) in linked

    remedy = f"If they are two places, list both in {locations.file}."
    for name, meant in _slips(uses, listed & served, distinct):
        if not {name, meant} <= listed or not _a_letter_apart(name, meant):
            _warn(uses, name, meant, "place", remedy, findings)


def check_fleets(tables: dict[str, Rows], findings: Findings) -> None:
    """With a table of fleets, a slip elsewhere is an unknown fleet."""
    fleets = tables["fleets"]
    uses = _uses([(fleets, "fleet") if fleets.given else (tables["trips"], "compositions")])
    remedy = "Keep one." if fleets.given else f"If they are two, list both in {fleets.file}."
    for name, meant in _slips(uses, set(), lambda *_: False):
        if not fleets.given or not _a_letter_apart(name, meant):
            _warn(uses, name, meant, "fleet", remedy, findings)


def check_services(services: Rows, findings: Findings) -> None:
    """A slip in the row for another location makes it a service of its own, with no limit."""
    uses = _uses([(services, "service")])
    rows = services.values.select("service", "fleet", "includes").rows()
    offered = {(fleet, name) for name, fleet, _ in rows}
    included = {
        frozenset((name, each)) for name, _, some in rows for each in (some or "").split("|")
    }

    def distinct(one: str, other: str) -> bool:
        together = any((fleet, other) in offered for fleet, name in offered if name == one)
        return not together or frozenset((one, other)) in included

    for name, meant in _slips(uses, set(), distinct):
        _warn(uses, name, meant, "service", "If they are two, name them further apart.", findings)


def check_trains(tables: dict[str, Rows], findings: Findings) -> None:
    """A slip parts the legs of a through train, or hides a train from the reference."""
    uses = _uses((tables[name], "train") for name in ("trips", "reference", DATED_REFERENCE))
    similar = {
        frozenset((train, other))
        for train, others in tables["similar_trains"].values.select("train", "similar").rows()
        for other in others.split("|")
    }
    remedy = f"If they are two trains, pair them in {tables['similar_trains'].file}."
    styles = Counter(map(_style, uses))
    for name, meant in _slips(uses, set(), lambda *pair: frozenset(pair) in similar):
        if styles[_style(name)] > styles[_style(meant)]:
            name, meant = meant, name
        if styles[_style(name)] == 1 or not _a_letter_apart(name, meant):
            _warn(uses, name, meant, "train", remedy, findings)


def check_sundays(trips: Rows, findings: Findings) -> None:
    """SO is Sonntag, but in a British timetable Saturdays only."""
    days = trips.text["days"]
    if not days.str.contains(r"(?i)\b(di|mi|do|sa|tgl)\b|(mo|fr)-|täglich").any():
        for row in trips.text.filter(days == "SO")["source_row"].head(1):
            problem = "This is read as Sonntag. In British timetables it means Saturdays only."
            findings.at(trips, row, "days", problem, "Write Sun or Sat.", warning=True)


def _uses(columns: Iterable[tuple[Rows, str]]) -> dict[str, Use]:
    uses: dict[str, Use] = {}
    for rows, column in columns:
        names = rows.values.select("source_row", name=column)
        if column == "compositions":
            units = pl.col("name").str.replace_all(":t[ia]ck", "").str.extract_all("[^|+]+")
            names = names.with_columns(units).explode("name")
        counts = names.drop_nulls().group_by("name", maintain_order=True)
        for name, row, times in counts.agg(pl.col("source_row").min(), pl.len()).rows():
            first = uses.get(name, Use(rows, row, column, 0))
            if first.rows is rows and row < first.row:
                first = first._replace(row=row, column=column)
            uses[name] = first._replace(times=first.times + times)
    return uses


def _slips(
    uses: dict[str, Use], trusted: set[str], distinct: Callable[[str, str], bool]
) -> Iterator[tuple[str, str]]:
    """Each doubtful name with the likely one: that which is trusted, or used more, or first."""
    rank = {name: (name in trusted, use.times, -at) for at, (name, use) in enumerate(uses.items())}
    likely: dict[str, str] = {}
    for pair in _alike(list(uses)):
        name, meant = sorted(pair, key=rank.__getitem__)
        if not distinct(name, meant):
            likely[name] = max(meant, likely.get(name, meant), key=rank.__getitem__)
    yield from likely.items()


def _alike(names: list[str]) -> Iterator[tuple[str, str]]:
    """The pairs that differ only in case, accents or signs, or in one letter."""
    same, numbered = defaultdict(list), defaultdict(list)
    for name in names:
        for key in _keys(name):
            same[key].append(name)
        numbered[tuple(re.findall(r"\d+", name))].append(name)
    for group in same.values():
        yield from ((group[0], other) for other in group[1:])
    for group in numbered.values():
        if 1 < len(group) <= MOST_COMPARED:
            plain = [" ".join(_words(name)) for name in group]
            near = process.cdist(plain, plain, scorer=OSA.distance, score_cutoff=1) == 1
            for one, other in zip(*near.nonzero(), strict=True):
                if one < other and _is_misspelt(group[one], group[other]):
                    yield group[one], group[other]


def _words(name: str) -> list[str]:
    letters = unicodedata.normalize("NFKD", name.casefold().translate(_PLAIN_LETTERS))
    return re.findall(r"\d+|[^\W\d_]+", "".join(c for c in letters if not unicodedata.combining(c)))


def _keys(name: str) -> set[str]:
    """Bärgau is Bargau and Baergau, and 4l03 is 4103. But 1-11 is not 11-1."""
    if name.removesuffix(".0").isdigit():
        return {name.removesuffix(".0")}
    name = re.sub(r"(?<=\d)[\W_]+(?=\d)", "to", name.casefold())
    name = re.sub(r"(?<=\d)[oli]+(?=\d)", lambda at: at[0].translate(_LIKE_DIGITS), name)
    name = name.translate(_LIKE_DIGITS) if re.fullmatch(r"[ol]?\d{2,}[ol]?", name) else name
    return {"".join(_words(each)) or name for each in (name, german.spelling(name))}


def _a_letter_apart(one: str, other: str) -> bool:
    return _keys(one).isdisjoint(_keys(other))


def _is_misspelt(one: str, other: str) -> bool:
    """Whether the letter is in a word, unlike that of Depot A and Depot B."""
    ours, theirs = _words(one), _words(other)
    differing = [pair for pair in zip(ours, theirs, strict=False) if pair[0] != pair[1]]
    if len(ours) != len(theirs) or len(differing) != 1:
        return False
    return max(map(len, differing[0])) >= SHORTEST_WORD and min(map(len, differing[0])) >= 3


def _style(train: str) -> str:
    return re.sub(r"\d+", "0", train)


def _warn(
    uses: dict[str, Use], name: str, meant: str, noun: str, remedy: str, findings: Findings
) -> None:
    use, other = uses[name], uses[meant]
    if not findings.has_warned(use.rows.file, use.row, name):
        problem = (
            f"{name!r} is planned as another {noun} than {meant!r} "
            f"({other.rows.file}, row {other.row})."
        )
        remedy = f"Did you mean {meant!r}? {remedy}"
        findings.at(use.rows, use.row, use.column, problem, remedy, warning=True)
