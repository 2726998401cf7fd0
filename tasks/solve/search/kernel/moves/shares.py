"""How often the search tries each kind of move."""

from enum import IntEnum
from typing import Final

import numpy as np

from umlauf.tasks.solve.search.kernel.records import Table, compiled
from umlauf.tasks.solve.search.kernel.rng import uniform


class Move(IntEnum):
    EXCHANGE = 0
    EXCHANGE_TWICE = 1
    CHANGE_SERVICES = 2
    SERVICE_WHEN_DUE = 3
    REORDER = 4
    TURN_STRETCH = 5
    RECOMPOSE = 6
    CHANGE_VISIT = 7
    CHANGE_TIMES = 8
    RENAME_CYCLE = 9
    CHANGE_FLEET = 10
    DROP_STRETCH = 11
    ADD_STRETCH = 12


SHARES: Final = {
    Move.EXCHANGE: 0.665,
    Move.EXCHANGE_TWICE: 0.069,
    Move.CHANGE_SERVICES: 0.1,
    Move.SERVICE_WHEN_DUE: 0.003,
    Move.REORDER: 0.04,
    Move.TURN_STRETCH: 0.04,
    Move.RECOMPOSE: 0.03,
    Move.CHANGE_VISIT: 0.02,
    Move.CHANGE_TIMES: 0.025,
    Move.RENAME_CYCLE: 0.001,
    Move.CHANGE_FLEET: 0.0005,
    Move.DROP_STRETCH: 0.004,
    Move.ADD_STRETCH: 0.0025,
}
_LIMITS: Final = np.cumsum([SHARES[move] for move in Move])


@compiled
def draw_move(rng: Table) -> int:
    roll, move = uniform(rng), 0
    while move < len(_LIMITS) - 1 and roll >= _LIMITS[move]:
        move += 1
    return move
