"""What only the plan that a command recommends needs, and not each point of a study."""

from ....compiler.ground.model import Model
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
    return result
