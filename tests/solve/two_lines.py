"""The shuttle of `tests.dated.cases`, as a week and on dates, with plans for it as files."""

from tests.dated import cases
from tests.helpers import write_scenario

KINDS = ("weekly", "dated")
QUICK = {"work_limit": 0.02}
WEDNESDAY = {"weekly": {"day": "Wed"}, "dated": {"date": "2027-03-03"}}
DEADHEADS = "origin,destination,minutes,km\nA,B,90,50\nA,C,90,50\nB,C,30,50"
"""Too slow for one vehicle to run both 1 and 3."""


def timetable(**times):
    """On Wednesdays, with other times for some trains, such as `t2="B 10:00 A 11:00"`."""
    rows = (
        f"{train},Wed,{times.get(f't{train}', usual).replace(' ', ',')},100,X"
        for train, usual in cases.TIMES.items()
    )
    return "\n".join(["train,days,origin,departure,destination,arrival,km,compositions", *rows])


BY_C = {
    "trips": timetable(t1="A 08:00 C 09:00", t4="C 18:00 A 19:00"),
    "locations": "location,neighbours\nA,\nB,C\nC,",
}
"""Trains 1 and 4 now use C. To keep the booked turns takes two empty runs of 50 km."""
ONE, FOUR = "1 A 08:00 C 09:00", "4 C 18:00 A 19:00"


def scenario(folder, kind, costs="", **tables):
    """L1 is booked for trains 1 and 2, and L2 for 3 and 4."""
    lines = (("L1", "1 Wed", "2 Wed"), ("L2", "3 Wed", "4 Wed"))
    horizon = f'{cases.HORIZON}end = "free"\n' * (kind == "dated")
    usual = {
        "settings": f"{horizon}[costs]\n{costs}",
        "trips": timetable(),
        "reference": cases.HEADER + "".join(cases.week(*line, to=line[0]) for line in lines),
        "deadheads": DEADHEADS,
    }
    return write_scenario(folder / "scenario", **usual | tables)


def plan(folder, kind, next_lines=None, **lines):
    """Each line's activities as for `cases.rows`, but on Wednesday."""
    text = cases.HEADER
    for name, activities in lines.items():
        on_the_day = [each.replace(" ", " Wed ", 1) for each in (f"{a} " for a in activities)]
        is_dated = kind == "dated"
        onward = "" if is_dated else (next_lines or {}).get(name, name)
        text += cases.rows(name, *on_the_day, to=onward, dated=is_dated)
    (folder / "plan.csv").write_text(text)
    return folder / "plan.csv"


def trains(rotations):
    """Of each line."""
    trips = rotations.filter(kind="trip").group_by("line").agg("train")
    return {line: " ".join(own) for line, own in trips.iter_rows()}
