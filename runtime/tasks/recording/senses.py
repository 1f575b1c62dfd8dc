"""Whether more of a figure is better or worse, as far as the spec shows."""

from collections import defaultdict

from ....compiler.ground.model import Model
from ....compiler.ir.expressions import Compare, Read
from ....compiler.ir.spec import Quantity

_CAPS_THE_LEFT = {"<=": True, "<": True, ">=": False, ">": False}


def senses_of(model: Model) -> dict[Quantity, bool]:
    """True for what is only maximised or given a floor, and false for the opposite."""
    signs: dict[Quantity, set[bool]] = defaultdict(set)
    for case in (model.spec.base, *model.spec.scenarios.values()):
        for objective in case.objectives:
            signs[objective.quantity].add(objective.maximize)
    for constraint in model.constraints:
        body = constraint.body
        if isinstance(body, Compare) and body.relation in _CAPS_THE_LEFT:
            capped = _CAPS_THE_LEFT[body.relation]
            left, right = body.left, body.right
            for side, other, more in ((left, right, not capped), (right, left, capped)):
                if isinstance(side, Read) and not other.decisions:
                    signs[side.quantity].add(more)
    return {quantity: found.pop() for quantity, found in signs.items() if len(found) == 1}
