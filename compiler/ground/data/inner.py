"""What the data settle about an inner problem, and what the runtime must supply to solve it."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Protocol

import numpy as np

from ... import limits
from ...arrays import Floats, Ints
from ...ir import expressions as ex
from ...ir.spec import Constraint, InnerProblem
from ...ir.subproblem import Move, Subproblem
from ..evaluation.bindings import Declaration
from ..evaluation.blocks import Block
from ..evaluation.valuation import whole_read
from .decisions import lay_out

if TYPE_CHECKING:
    from .binding import Data
    from .recourse import SecondStage


class Oracle(Protocol):
    """The compiler solves nothing: it asks this."""

    def __call__(self, stage: SecondStage, states: Ints | None) -> Floats:
        """The minimum in some outcomes, or in all: inf where infeasible, -inf where unbounded."""

    def best(self, subproblem: Subproblem) -> Move:
        """A proven best solution of a subproblem that has no parameters."""


def block_of(data: Data, problem: InnerProblem) -> Block:
    layout, constraints, width = {}, list(problem.constraints), 0
    for variable in problem.variables:
        late = [bound for bound in variable.bounds if bound.limit.randoms or bound.limit.decisions]
        known = tuple(bound for bound in variable.bounds if bound not in late)
        limits.require(
            width + len(data.entries(variable)), limits.DECISIONS, "decisions", variable.span
        )
        layout[variable] = lay_out(data, replace(variable, bounds=known), width)
        width += layout[variable].count
        for bound in late:
            body = ex.Compare(bound.limit.span, bound.relation, whole_read(variable), bound.limit)
            constraints.append(Constraint(variable.name, variable.span, "", variable.domain, body))

    def owners(declaration: Declaration) -> Ints:
        entries = data.entries(declaration)
        shared = entries.positions[: len(problem.domain.indices)]
        return np.broadcast_to(data.entries(problem).find(shared), len(entries))

    by_variable = np.concatenate([np.zeros(0, dtype=np.int64), *map(owners, layout)])
    return Block(problem, layout, constraints, by_variable, [*map(owners, constraints)])


def solvable(problem: InnerProblem) -> Constraint:
    """The constraint that goes without saying: the plan must not make the problem infinitely bad.

    So a recourse has a solution in every outcome that can occur, and an adversary's gain a limit.
    """
    span, zero = problem.span, ex.Constant(problem.span, 0.0)
    harmful = 1 if problem.is_adversary == problem.objective.maximize else -1
    harm = ex.Add(span, (whole_read(problem),), (harmful,))
    chance = ex.Expected(span, ex.Apply(span, "endless", (harm,)))
    body = ex.Logic(span, "not", (ex.Compare(span, ">", chance, zero),))
    description = f"The recourse `{problem.name}` has a solution, whatever happens"
    if problem.is_adversary:
        description = f"There is a limit to what the adversary `{problem.name}` can achieve"
    return Constraint(problem.name, span, description, problem.domain, body, implied=True)
