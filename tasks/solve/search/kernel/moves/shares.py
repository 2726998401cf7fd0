"""How often the search tries each kind of move."""

from enum import IntEnum
from typing import Final

import numpy as np

from umlauf.tasks.solve.search.kernel.dice import uniform
from umlauf.tasks.solve.search.kernel.records import Table, compiled


class Move(IntEnum):
    RECOMPOSE = 0
    REORDER = 1
    TURN_STRETCH = 2
    CHANGE_VISIT = 3
    CHANGE_SERVICES = 4
    RENAME_CYCLE = 5
    EXCHANGE_TWICE = 6
    EXCHANGE = 7


SHARES: Final = {
    Move.RECOMPOSE: 0.03,
    Move.REORDER: 0.04,
    Move.TURN_STRETCH: 0.04,
    Move.CHANGE_VISIT: 0.02,
    Move.CHANGE_SERVICES: 0.1,
    Move.RENAME_CYCLE: 0.001,
    Move.EXCHANGE_TWICE: 0.069,
    Move.EXCHANGE: 0.7,
}
_LIMITS: Final = np.cumsum([SHARES[move] for move in Move])


@compiled
def draw_move(dice: Table) -> int:
    roll, move = uniform(dice), 0
    while move < len(_LIMITS) - 1 and roll >= _LIMITS[move]:
        move += 1
    return move
