"""The methods, and the choice among them."""

from collections.abc import Sequence

from ...compiler.analysis.problem import Problem
from ...compiler.functions import CEIL, Smooth
from ...compiler.reformulate import lower
from ...compiler.reformulate.simplify import find_blocks
from ...grammar.diagnostics import SpecError, did_you_mean, error, listing
from ..search.search import Method
from .bisect import Bisect, minimises_reach
from .buckets import Buckets
from .compact import Compact
from .curved import Global
from .decompose import Decompose
from .expect import Expect, Greedy, LShaped, expectations
from .swarm import Swarm

METHODS: dict[str, Method] = {
    method.name: method
    for method in (
        Compact(),
        Decompose(),
        Swarm(),
        Buckets(),
        Bisect(),
        Global(),
        Expect(),
        Greedy(),
        LShaped(),
    )
}

_MANY_BLOCKS = 25
_FEW_LINKS = 200


def choose(problems: Sequence[Problem], name: str) -> tuple[Method, str]:
    """The method for all of `problems`, and why if `auto` chose it. Raises if it does not fit."""
    reason = ""
    if name == "auto":
        name, reason = _automatic(problems)
    if name not in METHODS:
        names = ["auto", *METHODS]
        choices = listing([f"`{known}`" for known in names], len(names), last="or")
        raise error(
            f"there is no method `{name}`", hint=did_you_mean(name, names) or f"choose {choices}"
        )
    for problem in problems:
        if objection := METHODS[name].objection(problem):
            raise objection
    return Global.suited_to(problems) if name == "global" else METHODS[name], reason


def _automatic(problems: Sequence[Problem]) -> tuple[str, str]:
    if problems[0].ground.is_linear:
        return "compact", "the model is linear as it is written"
    if any(map(expectations, problems)) and not any(map(Expect().objection, problems)):
        return "expect", "the decisions move the chances of an expected value"
    if minimises_reach(problems):
        return "bisect", "an objective is the largest of some reaches"
    if any(Compact().objection(problem) for problem in problems if _may_be_curved(problem)):
        return "global", "some formulas are curved, and have no exact linear form"
    try:
        blocks, *_ = [find_blocks(problem) for problem in problems]
    except SpecError:
        return "compact", "the model does not fall into blocks"
    count, links = int((blocks.sizes > 0).sum()), len(blocks.linking)
    if not blocks.count:
        return "compact", "the model does not fall into blocks"
    if count < _MANY_BLOCKS:
        return "compact", f"the model has fewer than {_MANY_BLOCKS} blocks"
    if links > _FEW_LINKS:
        return "compact", f"{links:,} constraints link the model's {count:,} blocks"
    programs = [lower(problem, trials=(), eager=True) for problem in problems]
    if not all(
        (program.integer | (program.lower == program.upper)).mean() > 0.99 for program in programs
    ):
        return "compact", f"the model's {count:,} blocks cannot be priced from tables"
    linked = "1 constraint links" if links == 1 else f"{links:,} constraints link"
    return "decompose", f"the model has {count:,} blocks {blocks.how}, and only {linked} them"


def _may_be_curved(problem: Problem) -> bool:
    smooth = (
        isinstance(layer.function, Smooth) and layer.function is not CEIL
        for layer in problem.circuit.layers
    )
    return not problem.model.integer.all() or any(smooth)
