"""How quickly a warm `Session` judges edits, reports a plan and stops."""

import argparse
import logging
import threading
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from benchmarks.random_edits import RandomEdits, moment
from umlauf.flows import api

STOPS_S = (0.1, 0.3, 0.6, 1.0, 1.5, 2.0, 3.0, 4.0, 6.0, 9.0)
DEPTH = 5
"""So many edits pile up before they are undone, so that most are made to an invalid plan."""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", type=Path)
    parser.add_argument("plan", type=Path, help="a valid one")
    parser.add_argument("--edits", type=int, default=1000)
    parser.add_argument("--stops", type=int, default=len(STOPS_S))
    given = parser.parse_args()
    logging.disable(logging.WARNING)
    session = api.Session(given.scenario, given.plan)
    _show("edit judged", _edits(session, given.edits))
    session.solve(time_limit_seconds=3)
    session.undo()
    solves = [_solve(session, after_s) for after_s in STOPS_S[: given.stops]]
    _show("solve: first plan reported", [first_s for first_s, _ in solves])
    _show("solve: stopped", [stop_s for _, stop_s in solves])
    why = partial(session.why, fleet=min(session.rotations["fleet"].mode()), time_limit_seconds=60)
    _show("why: stopped", [_stop_s(why, after_s) for after_s in STOPS_S[: given.stops]])
    trip = session.rotations.filter(kind="trip").row(0, named=True)
    session.pin(trip["train"], moment(trip), trip["origin"])
    _show("solve after a new pin: first plan reported", [_solve(session, 3)[0]])


def _edits(session: api.Session, count: int) -> list[float]:
    edits, seconds = RandomEdits(session.rotations, seed=0), list[float]()
    while len(seconds) < count:
        edit, started = edits.draw(session.rotations), time.perf_counter()
        try:
            session.apply(edit)
        except api.InputError:
            continue
        seconds.append(time.perf_counter() - started)
        is_last = len(seconds) == count
        for _ in range(
            (len(seconds) - 1) % DEPTH + 1 if is_last or not len(seconds) % DEPTH else 0
        ):
            session.undo()
    return seconds


def _solve(session: api.Session, stop_after_s: float) -> tuple[float, float]:
    """The seconds to the first plan, and from the stop to the return."""
    started, reports_s = time.perf_counter(), []

    def note(_rows: pl.DataFrame, _progress: api.Progress) -> None:
        reports_s.append(time.perf_counter() - started)

    solve = partial(session.solve, on_plan=note, time_limit_seconds=60, gap_percent=0)
    stop_s = _stop_s(solve, stop_after_s)
    session.undo()
    return reports_s[0], stop_s


def _stop_s(call: Callable[..., Any], after_s: float) -> float:
    """NaN if the call ends before the stop."""
    stop = threading.Event()
    timer, due = threading.Timer(after_s, stop.set), time.perf_counter() + after_s
    timer.start()
    call(stop=stop)
    timer.cancel()
    return time.perf_counter() - due if stop.is_set() else float("nan")


def _show(name: str, seconds: list[float]) -> None:
    known = [each for each in seconds if not np.isnan(each)]
    figures = np.percentile(known, [50, 95, 100]) * 1000 if known else [float("nan")] * 3
    print(
        "{}: {} times, median {:.0f} ms, 95% {:.0f} ms, most {:.0f} ms".format(
            name, len(known), *figures
        )
    )


if __name__ == "__main__":
    main()
