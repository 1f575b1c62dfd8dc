"""A linear program whose limits change, with the prices that prove each of its minima."""

from dataclasses import dataclass

import numpy as np

from ....compiler.analysis.scaling import scaled
from ....compiler.arrays import Floats
from ....compiler.ir.program import Program
from ..answer import Matrices
from ..certificates import dual_bound, proves_infeasible
from ..deadline import Deadline, require_time
from ..highs import Session
from ..tolerances import TIGHT

_SMALL_STEPS = {"simplex_scale_strategy": 0, "simplex_dual_edge_weight_strategy": 0}
"""The program is scaled already, and a few pivots do not repay steepest-edge weights."""


@dataclass(frozen=True)
class Priced:
    """If the rows' constants move by d, the minimum is at least `bound` + `prices`·d.

    Unless `feasible`, there is no solution as long as that is positive.
    """

    bound: float
    prices: Floats
    feasible: bool


class Pricer:
    """It keeps its basis, and remembers what it has solved."""

    def __init__(self, program: Program, clock: Deadline) -> None:
        self._clock, self._scale = clock, scaled(program, exact=True)
        self._given = Matrices.of(self._scale.program)
        self._fixed = self._given.rows.constant - program.rows.constant * self._scale.rows
        tolerances = {f"{kind}_feasibility_tolerance": TIGHT for kind in ("primal", "dual")}
        self._session = Session(self._given, presolve="off", **_SMALL_STEPS, **tolerances)
        self._known: dict[bytes, Priced | None] = {}

    def at(self, constants: Floats) -> Priced | None:
        """None if the solver gives no proof."""
        if (key := constants.tobytes()) not in self._known:
            self._known[key] = self._solve(constants * self._scale.rows + self._fixed)
        return self._known[key]

    def _solve(self, constants: Floats) -> Priced | None:
        require_time(self._clock)
        given = self._given._replace(rows=self._given.rows.with_constant(constants))
        self._session.set_limits(np.where(given.equal, -constants, -np.inf), -constants)
        answer, scale = self._session.solve(self._clock.remaining), self._scale
        if answer.prices is None:
            return None
        prices = np.where(given.equal, answer.prices, np.maximum(answer.prices, 0.0))
        if answer.verdict == "infeasible":
            if not proves_infeasible(given, prices):
                return None
            bound, _ = dual_bound(given._replace(costs=np.zeros(len(given.costs))), prices)
            return Priced(bound, prices * scale.rows, feasible=False)
        bound = dual_bound(given, prices)[0] + float(scale.program.cost.constant[0])
        if not np.isfinite(bound):
            return None
        return Priced(bound / scale.cost, prices * scale.rows / scale.cost, feasible=True)
