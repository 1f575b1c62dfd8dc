"""Why an opponent has no exact form, and what would give it one."""

from ....grammar.diagnostics import SpecError, error, listing
from ...ground.model import Model
from ...ir.subproblem import Subproblem
from .networks import is_unimodular
from .placing import Placed
from .workspace import Workspace


def real_limits(space: Workspace, inner: Placed) -> list[int]:
    """The real decisions that its rows depend on. A move can be legal for a sliver of those."""
    subproblem, bounds = inner.subproblem, space.bounds
    read = subproblem.circuit.beneath(subproblem.rows.forms.columns)[: len(inner.parameters)]
    decisions = space.circuit.decisions_beneath(inner.parameters.take(read).columns)
    return list(decisions[~bounds.integer[decisions] & ~bounds.fixed[decisions]].tolist())


def no_exact_way(model: Model, subproblem: Subproblem, reals: list[int]) -> SpecError:
    names = listing([f"`{model.column_name(column)}`" for column in reals[:3]], total=len(reals))
    return error(
        f"there is no exact way to solve this: the real {names} "
        f"can change which moves `{subproblem.name}` has",
        subproblem.span,
        model.decision_at(reals[0]).span.label("a real decision"),
        hint="make those decisions whole numbers of some step, "
        f"or let them change only the objective of `{subproblem.declared.name}`",
    )


def no_exact_plan(subproblem: Subproblem, *, endless: bool) -> SpecError:
    """What was learnt holds at one plan only, and real decisions make endlessly many."""
    if endless:
        return error(
            f"`{subproblem.name}` can gain without limit against some plans, "
            "and with real decisions there is no exact way to tell which",
            subproblem.span,
            hint="give its own decisions bounds, and see that any recourse in it has a solution",
        )
    return error(
        f"there is no exact way to solve this: `{subproblem.name}` holds a recourse, "
        "reads real decisions, and has moves that a plan can rule out",
        subproblem.span,
        hint="make those decisions whole numbers of some step, "
        "or let the plan make a move harmless instead of ruling it out",
    )


def no_single_level(inner: Placed, *, endless: bool) -> SpecError:
    subproblem, linear = inner.subproblem, inner.linear
    if subproblem.declared.recourses:
        why = "it holds a recourse"
    elif endless:
        why = "it may gain without limit, in an outcome whose chance the plan moves"
    elif linear is None:
        why = "it is not linear in its own decisions, with fixed coefficients in its constraints"
    elif linear.integer.any() and not is_unimodular(linear.matrix, linear.width):
        why = "its decisions are whole numbers, and not those of a path, a flow or an assignment"
    else:
        why = "its limits are not whole, or the plan moves one whose price has no proven bound"
    return error(
        f"`{subproblem.name}` has no exact form within a single model: {why}",
        subproblem.span,
        hint="method `minimax` solves it all the same, by generating attacks",
    )
