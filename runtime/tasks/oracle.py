"""What the compiler asks for the optimum of an inner problem."""

import threading
from collections import OrderedDict

from ...compiler.ir.subproblem import Move, Subproblem
from ..search.recourse import RecourseSolver, allowed_time

_MOST_REMEMBERED = 4096


class InnerSolver(RecourseSolver):
    """A plan is valued more than once, so recent subproblems are remembered."""

    def __init__(self) -> None:
        super().__init__()
        self._moves: OrderedDict[bytes, Move] = OrderedDict()
        self._remembering = threading.Lock()

    def best(self, subproblem: Subproblem) -> Move:
        from ..methods.minimax.responses import best_move  # Few specs need it.

        key = subproblem.digest
        if (move := self._moves.get(key)) is None:
            move = best_move(subproblem, allowed_time())
            with self._remembering:
                self._moves[key] = move
                if len(self._moves) > _MOST_REMEMBERED:
                    self._moves.popitem(last=False)
        return move
