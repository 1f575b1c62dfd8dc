"""A plan from a compiled model that its user has solved with linopy."""

import linopy
import numpy as np

from ....compiler.arrays import Floats, Ints
from ....compiler.ground.model import Model
from ....grammar.diagnostics import SpecError, error, warning
from .proposal import Proposal

_LOOSE = 1e-4
"""Wider than any solver's tolerance or rounding. It tells a solution from what is none."""
_AGAIN = "solve it again, and then ask for the result"
_HINTS = {
    "infeasible": "`vallum.solve` says whether the spec has a plan; if so, a change rules them out",
    "unbounded": "`vallum.solve` says whether the spec is unbounded, or only the changed model",
    "infeasible_or_unbounded": "`vallum.solve` says whether that is so of the spec itself",
    "time_limit": "give the solver more time",
}


def solver_of(solved: linopy.Model) -> str:
    return solved.solver_name or "linopy"


def read_solved(model: Model, solved: linopy.Model, labels: Ints) -> Proposal:
    """`labels` are linopy's for the entries of a plan."""
    values = _solution(solved)
    known = solved.matrices.vlabels
    for column in np.flatnonzero(~np.isin(labels, known))[:1].tolist():
        message = (
            f"the model no longer has `{model.column_name(column)}`, so it holds no whole plan"
        )
        raise error(message, hint="to rule a decision out, fix its bounds and leave it in")
    order = np.argsort(known)
    proposal = Proposal(model)
    plan = values[order[np.searchsorted(known, labels, sorter=order)]]
    proposal.give_solved(np.arange(model.size), plan, lambda _: None)
    if solved.termination_condition != "optimal":
        message = f"{_ending(solved)}, so this may not be the best plan even for the linopy model"
        proposal.warnings.append(warning(message))
    return proposal


def _solution(solved: linopy.Model) -> Floats:
    if solved.status == "initialized":
        raise error("the model has not been solved", hint="call `.model.solve()` first")
    if solved.status != "ok":
        raise _no_plan(solved)
    if any("solution" not in solved.variables[name].data for name in solved.variables):
        raise error("the model has variables that its last solve did not", hint=_AGAIN)
    values: Floats = solved.matrices.sol
    if _satisfies(solved, values):
        return values
    if solved.termination_condition == "optimal":
        raise error("the last solution does not satisfy the model as it now stands", hint=_AGAIN)
    # At a limit with no plan, linopy says `ok` and gives zeros.
    raise _no_plan(solved)


def _satisfies(solved: linopy.Model, values: Floats) -> bool:
    arrays = solved.matrices
    point = np.nan_to_num(values) * arrays.var_scaling
    slack = _LOOSE * (1 + np.abs(point))
    outside = (point < arrays.lb - slack) | (point > arrays.ub + slack)
    if (outside & (arrays.vtypes != "S")).any():  # A semi-continuous variable may also be 0.
        return False
    if arrays.A is None:
        return True
    excess = arrays.A @ point - arrays.b
    missed = np.select([arrays.sense == "<", arrays.sense == ">"], [excess, -excess], abs(excess))
    return bool((missed <= _LOOSE * (1 + abs(arrays.A) @ np.abs(point))).all())


def _ending(solved: linopy.Model) -> str:
    return f"{solver_of(solved)} says `{solved.termination_condition.replace('_', ' ')}`"


def _no_plan(solved: linopy.Model) -> SpecError:
    hint = _HINTS.get(solved.termination_condition, "the solver's log may say why")
    return error(f"the model holds no plan: {_ending(solved)}", hint=hint)
