"""The functions and aggregates that every spec has, and what each must be given."""

from ...grammar import syntax
from ...grammar.diagnostics import did_you_mean, error, listing
from ..functions import FUNCTIONS
from ..ir.expressions import ESTIMATES, TAILS
from ..ir.namespace import Function
from ..ir.spec import Quantity, Set
from .scope import Scope, counted

AGGREGATES = ("sum", "prod", "min", "max", "any", "all")
DRAW_FORM = "random NAME = draw(s in State: CHANCE)"
EVENTS_FORM = "random NAME = events(r in Risk: RATE, SIZE)"
_RANDOM_FORMS = {"draw": DRAW_FORM, "events": EVENTS_FORM}
_REACH_FORM = "reach(i in Site: DISTANCE, STRENGTH, NEED)"
ENDS = ("first", "last")
STEPS = {"previous": -1, "next": 1}
OF_MEMBER = ("position", *STEPS)
_OF_SET = ("size", *ENDS)
_OF_ONE = ("expected", *OF_MEMBER)
_ELSEWHERE = {"ord": "position", "card": "size", "len": "size", "prev": "previous", "rem": "mod"}
"""What other languages call a function."""
_NAMED_ARGUMENTS = ESTIMATES | dict.fromkeys(TAILS, ("95%", "X"))
_PUBLIC = [name for name, function in FUNCTIONS.items() if function.public]


def check_call(call: syntax.Call, scope: Scope) -> Set | None:
    """Raises unless it is a sound call of a built-in function. Gives the set, if it takes one."""
    name, count = call.name.text, len(call.operands)
    if name in _OF_SET:
        if count != 1 or not isinstance(call.operands[0], syntax.Name):
            raise error(
                f"`{name}` takes the name of a set", call.span, hint=f"write `{name}(Site)`"
            )
        return scope.namespace.set(call.operands[0])
    if name in _NAMED_ARGUMENTS and not isinstance(scope.namespace.find(call.name), Quantity):
        if count != len(named := _NAMED_ARGUMENTS[name]):
            wanted = counted(len(named), "argument")
            message = f"`{name}` takes {wanted}, but has {count or 'none'} here"
            raise error(message, call.span, hint=f"write `{name}({', '.join(named)})`")
        return None
    over_set = f"over a set, write `{name}(k in Site: …)`" if name in AGGREGATES else None
    if name in ("reach", *_RANDOM_FORMS) and scope.namespace.find(call.name) is None:
        over_set = f"write `{_RANDOM_FORMS.get(name, _REACH_FORM)}`"
    if name in _PUBLIC or name in _OF_ONE:
        arity = FUNCTIONS[name].arity if name in _PUBLIC else 1
        if count < 2 if arity is None else count != arity:
            wanted = "two or more arguments" if arity is None else counted(arity, "argument")
            message = f"`{name}` takes {wanted}, but has {count or 'none'} here"
            raise error(message, call.span, hint=over_set)
        return None
    if over_set:
        raise error(f"`{name}` needs a set to run over", call.span, hint=over_set)
    if isinstance(scope.namespace.find(call.name), Quantity):
        hint = f"indices go in square brackets, as in `{name}[…]`; to multiply, write `*`"
        raise error(f"`{name}` is not a function", call.name.span, hint=hint)
    choices = [*_PUBLIC, *_OF_SET, *_OF_ONE, *_NAMED_ARGUMENTS, *scope.namespace.visible(Function)]
    message = f"there is no function `{name}`"
    if name in _ELSEWHERE:
        raise scope.namespace.unknown(message, call.name, [], f"write `{_ELSEWHERE[name]}`")
    raise scope.namespace.unknown(message, call.name, choices)


def check_aggregate(node: syntax.Aggregate) -> None:
    name = node.name.text
    if form := _RANDOM_FORMS.get(name):
        message = f"`{name}` stands only in a `random` statement"
        raise error(message, node.name.span, hint=f"write `{form}`, and read that name here")
    if name == "reach":
        if len(node.operands) != 3:
            message = f"`reach` takes 3 formulas after its colon, but has {len(node.operands)} here"
            raise error(message, node.span, hint=f"write `{_REACH_FORM}`")
        return
    if name not in AGGREGATES:
        those = listing([f"`{kind}`" for kind in AGGREGATES], last="or")
        hint = did_you_mean(name, [*AGGREGATES, "reach"]) or f"use {those}"
        raise error(f"`{name}` cannot run over a set", node.name.span, hint=hint)
    if len(node.operands) > 1:
        raise error(f"`{name}` takes one formula after its colon", node.operands[1].span)
