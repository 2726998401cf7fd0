"""The records of the network in which one fleet's vehicles seek their paths.

A **node** is a position in a composition. A **pair** is two trips that a unit can run in a row, and
its **links** are the choices of activities between them that no other beats.
"""

from typing import Annotated, NamedTuple

import numpy as np

from umlauf.tasks.solve.search.kernel.records import Table

MOST_LIMITS = 4
"""Of a fleet, in km or in hours. Leaving the others out weakens only the bound."""
WHOLE = 1 + 2e-5
"""As a share of a limit, with room for what the labels' short floats may have added."""
WEAR_STEPS = 32
NO_UNIT, ANY_UNIT = -1, -2
"""As a neighbour's fleet."""

STOP = np.dtype(
    [
        *((name, "i8") for name in ("node_from", "node_to", "pair_from", "pair_to")),
        *((name, "i8") for name in ("is_source", "is_sink", "turn_s", "uncouple_s", "couple_s")),
        *((name, "f8") for name in ("refund", "least", "onwards")),
    ]
)
"""A trip, with its nodes' greatest `refund`. A search notes the `least` price of its states, and
that of its labels."""
NODE = np.dtype(
    [
        *((name, "i8") for name in ("trip", "size", "front", "rear")),
        *((name, "f8") for name in ("uncoupling", "coupling", "refund")),
        ("wear", "f8", MOST_LIMITS),
    ]
)
"""`front` and `rear` are its neighbours' fleets. It pays `uncoupling` and `coupling` for each joint
that cannot hold, and its `refund` is for those that are free since it has no connection. `wear` is
in shares of the limits."""
PAIR = np.dtype(
    [
        *((name, "i4") for name in ("next_trip", "link_from", "link_to", "owner", "turn")),
        *((name, "i4") for name in ("is_real", "from_s", "until_s")),
        *((name, "f8") for name in ("shared", "plain", "serviced")),
        *((name, "f8") for name in ("use", "use_before", "use_after")),
    ]
)
"""The `owner` is the rotation of a vehicle that is absent in it, or -1 for every other vehicle.
Each unit pays the price with the number `turn`, if any, and its part of the `shared` one. If it
`is_real`, both ends are trips. The rest are the least prices of its links without a service for the
tightest limit and with one, and the least shares of that limit that they take."""
LINK = np.dtype(
    [
        ("cost", "f8"),
        ("before", "f8", 2),
        ("after", "f8", 2),
        *((name, "i8") for name in ("services", "resets")),
        *((name, "i4") for name in ("free_s", "detours")),
        ("via", "i2"),
        *((name, "i1") for name in ("turnaround", "flips")),
    ],
    align=True,
)
"""The km and the seconds of the runs `before` its stay and `after` it. `free_s` is left for turning
and coupling, and is no more than they could need."""
LIMIT = np.dtype([("bit", "i8"), ("in_seconds", "i8"), ("share", "f8")])
"""The `share` is that of a km or a second."""
LABEL = np.dtype(
    [
        ("cost", "f8"),
        ("need", "f4", MOST_LIMITS),
        *((name, "i4") for name in ("pair", "link", "state", "label")),
    ]
)
"""The rest of a path, from a trip's departure: the share of each limit that it needs until the next
service, and where it goes on. A **state** is twice a node, plus 1 for `tack`."""


class Search(NamedTuple):
    """For the vehicles of one rotation."""

    stops: Annotated[Table, STOP, 1]
    nodes: Annotated[Table, NODE, 1]
    pairs: Annotated[Table, PAIR, 1]
    links: Annotated[Table, LINK, 1]
    limits: Annotated[Table, LIMIT, 1]
    """The tightest first."""
    is_open: Annotated[Table, np.bool_, 1]
    """[pair]"""
    prices: Annotated[Table, np.float64, 1]
    """[state]"""
    turn_prices: Annotated[Table, np.float64, 1]
    labels: Annotated[Table, LABEL, 2]
    """[state, rank], the cheapest first"""
    counts: Annotated[Table, np.int64, 1]
    """[state]"""
    reach: Annotated[Table, np.float64, 3]
    """[trip, step of wear]: a cost, and the share of the tightest limit that is used by then"""
