"""What only the plan that a command recommends needs, and not each point of a study."""

from contextlib import suppress

from ....compiler.ground.evaluation.valuation import Valuation
from ....compiler.ground.model import Model
from ....compiler.ir.expressions import Aggregate, Compare, Constant
from ....compiler.ir.spec import Decision
from ....grammar.diagnostics import SpecError
from ...results import Origin, Result
from ...search.outcome import Outcome
from .answer import result_of
from .assumptions import assumptions_of
from .estimates import FRESH
from .spending import spending_of


def recommendation_of(model: Model, outcome: Outcome, origin: Origin) -> Result:
    result = result_of(model, outcome, origin)
    if outcome.plan is not None:
        after, before = model.at(outcome.plan, FRESH), model.at(model.baseline)
        result.spending = spending_of(model, after, before)
        result.assumptions = assumptions_of(model)
        result.unsettled = _unsettled(model, before) or None
    return result


def _unsettled(model: Model, before: Valuation) -> list[str]:
    """Those with no default, where all zeros breaks an equation such as "exactly one"."""
    found: set[str] = set()
    for constraint in model.constraints:
        body = constraint.body
        is_bare = all(
            isinstance(each, Decision) and each.default is None for each in body.decisions
        )
        if isinstance(body, Compare) and body.relation == "==" and is_bare and _is_a_choice(body):
            with suppress(SpecError):
                if not before.standing(constraint).holds.all():
                    found.update(each.name for each in body.decisions)
    return sorted(found)


def _is_a_choice(equation: Compare) -> bool:
    return (
        isinstance(equation.left, Aggregate)
        and isinstance(equation.right, Constant)
        and equation.right.value == 1
    )
