"""The question that the search keeps asking: can every customer be served within this radius?"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ....compiler.analysis.sites import find_sites
from ....compiler.arrays import Floats, Ints
from ....compiler.ir.affine import Affine
from ....compiler.ir.program import Program
from ....compiler.numbers import TOLERANCE
from ...backends import mip
from ...search.clock import Clock
from .dominance import Core, core_of
from .exchanges import Exchanges
from .radius import Customers
from .swaps import Swaps

_FIRST_CUSTOMERS = 16
_MOST_FOR_DOMINANCE = 5000
_MOST_TO_SIFT = 200
_RUNS = 4
_ROUNDS = 4
_MARGIN = 1e-6
"""An excess this small, beside the numbers of its row, may be the solver's rounding."""


@dataclass(frozen=True)
class Reply:
    """Yes with a plan, no, or neither."""

    plan: Floats | None = None
    radius: float = np.inf
    """The plan's own, which may be less than was asked for."""
    impossible: bool = False
    guessed: bool = False
    """Whether the local search found the plan."""


class Covering:
    """The program's rows, and covering rows for only those customers whom some plan has missed."""

    def __init__(self, program: Program, customers: Customers, seed: int, clock: Clock) -> None:
        self._program, self._customers, self._clock = program, customers, clock
        # Presolve can call a feasible program infeasible, and dominance leaves it little to do.
        self._settings = mip.Settings(seed=seed, presolve=False)
        self._random = np.random.default_rng(seed)
        self._watched = self._random.permutation(len(customers))[:_FIRST_CUSTOMERS]
        self._sites = (
            None if program.impossible else find_sites(program, customers.reaches.strengths)
        )
        self._options = np.zeros(len(self._sites or ()), dtype=np.int64)
        self._budget = _budget(program, customers.reaches.strengths)
        self._cost = program.rows.take(self._budget).summed(np.array([0, len(self._budget)]))

    @property
    def can_guess(self) -> bool:
        return self._sites is not None

    def explore(self) -> Iterator[Reply]:
        """Ever better plans from a few runs of the local search that suits thousands of sites."""
        sites, program = self._sites, self._program
        exchanges = None if sites is None else Exchanges.of(self._customers.reaches, sites)
        if sites is None or exchanges is None:
            return
        best = np.inf
        for _ in range(_RUNS):
            for radius, options in exchanges.run(self._random, self._clock):
                if radius < best:
                    best, self._options = radius, options
                    yield Reply(sites.solution(options)[: program.decisions], radius)
            yield Reply()
        self._watched = np.union1d(self._watched, exchanges.hardest)

    def refutes(self, radius: float) -> bool:
        """Whether the relaxation soon rules the radius out, given the rows that it breaks."""
        reaches = self._customers.reaches
        for _ in range(_ROUNDS):
            answer = self._relaxed(self._covering(self._core(radius), radius)).answer
            if answer.verdict == "infeasible":
                return True
            if answer.solution is None or self._clock.over:
                break
            lacking = reaches.within(radius).lacking().at(answer.solution) / reaches.need
            lacking[self._watched] = 0
            missed = np.argsort(-lacking, kind="stable")[: (lacking > _MARGIN).sum()]
            if not len(missed):
                break
            # The worst are often neighbours, so they are thinned.
            self._watched = np.append(self._watched, missed[: 4 * _MOST_TO_SIFT : 4])
        return False

    def ask(self, radius: float, effort: int, *, exact: bool) -> Reply:
        """`effort` scales the local search's steps. Only `exact` goes on to a MIP."""
        while not self._clock.over:
            reply = self._ask_of_watched(radius, effort, exact=exact)
            if reply.plan is None:
                return reply
            served = self._customers.served_at(reply.plan)
            if served.max() <= radius:
                return replace(reply, radius=float(served.max()))
            missed = np.setdiff1d(np.flatnonzero(served > radius), self._watched)
            if not len(missed):
                break
            self._watch(missed[np.argsort(-served[missed], kind="stable")], radius)
        return Reply()

    def _watch(self, missed: Ints, radius: float) -> None:
        """Add missed customers, in the order given, of whom no two can be served by one column."""
        missed = missed[:: 1 + len(missed) // _MOST_TO_SIFT]
        rows, added = self._customers.rows(missed, radius), []
        taken = np.zeros(self._program.width, dtype=bool)
        left = np.ones(len(missed), dtype=bool)
        while left.any():
            first = np.flatnonzero(left)[:1]
            added.append(missed[first])
            taken[rows.take(first).columns] = True
            left[first] = False
            left &= ~rows.has(taken)
        self._watched = np.concatenate([self._watched, *added])
        if 2 * len(self._watched) > len(self._customers):
            self._watched = np.arange(len(self._customers))

    def _core(self, radius: float) -> Core | None:
        if self._sites is None or len(self._watched) > _MOST_FOR_DOMINANCE:
            return None
        return core_of(self._customers, self._sites, self._watched, radius)

    def _relaxed(self, program: Program) -> mip.Solved:
        relaxed = replace(program, integer=np.zeros(program.width, dtype=bool))
        return mip.solve(relaxed, self._settings, self._clock)

    def _ask_of_watched(self, radius: float, effort: int, *, exact: bool) -> Reply:
        core = self._core(radius)
        if (plan := self._guess(core, 0.2)) is not None:
            return Reply(plan, guessed=True)
        program = self._covering(core, radius)
        if self._relaxed(program).answer.verdict == "infeasible":
            return Reply(impossible=True)
        if (plan := self._guess(core, effort)) is not None:
            return Reply(plan, guessed=True)
        if not exact:
            return Reply()
        if len(self._watched) < len(self._customers) < 3 * len(self._watched):
            # A few rows more cost far less than a second solve.
            self._watched = np.arange(len(self._customers))
            return self._ask_of_watched(radius, effort, exact=True)
        return self._solve(program)

    def _solve(self, program: Program) -> Reply:
        """Make the budget's excess least, until a plan has none or the bound shows some."""
        cost = program.cost
        slack = _MARGIN * float(np.abs(np.append(cost.weights, cost.constant)).max())
        # Plans over the budget guide the solver's heuristics, so its row is left out.
        kept = program.equal | ~np.isin(np.arange(len(program.rows)), self._budget)
        loose = program.part(np.arange(program.width), np.flatnonzero(kept))
        for solved in mip.solving(replace(loose, cost=cost), self._settings, self._clock):
            answer = solved.answer
            if answer.verdict == "infeasible" or answer.bound > slack:
                return Reply(impossible=True)
            if solved.plan is None or answer.solution is None:
                continue
            if cost.at(answer.solution)[0] <= slack:
                if self._sites is not None:
                    self._options = self._sites.options(answer.solution)
                integer = program.integer[: program.decisions]
                return Reply(np.where(integer, np.round(solved.plan), solved.plan))
        return Reply()

    def _covering(self, core: Core | None, radius: float) -> Program:
        base = self._program
        lower, upper = base.lower, base.upper
        rows = self._customers.rows(self._watched if core is None else core.customers, radius)
        if core is not None and self._sites is not None:
            owner, idle = self._sites.of_column, self._sites.groups.base
            closed = (owner >= 0) & (core.heir[owner] != owner)
            lower, upper = np.where(closed, idle, lower), np.where(closed, idle, upper)
        equal = np.append(base.equal, np.zeros(len(rows), dtype=bool))
        rows = Affine.stack([base.rows, rows.merged()])
        program = Program.plain(self._cost, rows, equal, lower, upper, base.integer)
        return replace(program, decisions=base.decisions)

    def _guess(self, core: Core | None, effort: float) -> Floats | None:
        """A plan from the local search, which minds the tightest shared row and checks the rest."""
        sites = self._sites
        if sites is None or core is None:
            return None
        start = np.zeros(len(sites), dtype=np.int64)
        np.maximum.at(start, core.heir, self._options)
        costs, budget = np.zeros_like(sites.gains), 0.0
        if len(sites.room):
            row = int(
                (sites.uses.max(axis=1).sum(axis=0) / np.maximum(sites.room, TOLERANCE)).argmax()
            )
            costs, budget = sites.uses[:, :, row], float(sites.room[row])
        swaps = Swaps(core, sites.gains[core.sites], costs[core.sites], start[core.sites])
        # The steps grow faster than the problem, as does the cost of the MIP that they may spare.
        steps = int(effort * (4 + len(core.need) / 8) ** 2)
        if not swaps.cover(budget, steps, self._random, self._clock):
            return None
        start[core.sites] = swaps.options
        solution, program = sites.solution(start), self._program
        excess = program.rows.at(solution)
        excess = np.where(program.equal, np.abs(excess), excess)
        if (excess > TOLERANCE * program.rows.size_at(solution)).any():
            return None
        self._options = start
        return solution[: program.decisions]


def _budget(program: Program, strengths: Affine) -> Ints:
    """The row that holds back the most strengths, if any does."""
    gives = np.zeros(program.width, dtype=bool)
    gives[strengths.columns] = True
    rows = program.rows
    held = rows.total(gives[rows.columns] & (rows.weights > 0))
    held *= np.isfinite(rows.interval(program.lower, program.upper)[0])
    return np.flatnonzero((held > 0) & (held == held.max(initial=0)))[:1]
