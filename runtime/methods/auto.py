"""The choice of a method."""

from collections.abc import Sequence

from ...compiler.analysis.layers import made_for_products
from ...compiler.analysis.problem import Problem
from ...compiler.functions import CEIL, PRODUCT, Smooth
from ...compiler.ir.program import Program
from ...compiler.ir.subproblem import has_optima
from ...compiler.reformulate import lower
from ...compiler.reformulate.simplify import find_blocks
from ...grammar.diagnostics import SpecError, did_you_mean, error, listing
from ..search.search import Method
from . import METHODS, method_named
from .compact import Compact
from .contest import Contest

_MANY_BLOCKS = 25
"""Only a first guess: see `Contest`."""
_MANY_FACTORS = 24
_LONG_PRODUCTS = "the model has products of too many decisions to list"


def choose(problems: Sequence[Problem], name: str, solver: str = "highs") -> tuple[Method, str]:
    """The method for all of `problems`, and why if `auto` chose it. Raises if it does not fit."""
    reason, answered = "", has_optima(problems[0].circuit)
    if name == "auto" and answered:
        name, reason = "minimax", "the model has an inner problem that answers the plan"
    elif name == "auto":
        name, reason = _automatic(problems) if solver == "highs" else ("compact", "")
    if name not in METHODS:
        names = ["auto", *METHODS]
        choices = listing([f"`{known}`" for known in names], len(names), last="or")
        raise error(
            f"there is no method `{name}`", hint=did_you_mean(name, names) or f"choose {choices}"
        )
    method = _for_inner_problems(problems[0], name) if answered else method_named(name)
    if solver != "highs" and not method.takes_any_solver:
        hint = "leave out --method, or leave out --solver"
        raise error(f"only method `compact` runs on `{solver}`", hint=hint)
    for problem in problems:
        if objection := method.objection(problem):
            raise objection
    if reason and name in ("compact", "decompose"):
        return Contest(method), reason
    return method.suited_to(problems), reason


def _for_inner_problems(problem: Problem, name: str) -> Method:
    from .minimax import variant_named

    return variant_named(name, problem)


def _automatic(problems: Sequence[Problem]) -> tuple[str, str]:
    if problems[0].ground.is_linear:
        return "compact", "the model is linear as it is written"
    functions = {layer.function.name for layer in problems[0].circuit.layers}
    if "tail" in functions:
        from .tails import tails_of

        if any(map(tails_of, problems)):
            return "tails", "the decisions move the tail of a random value"
    if "expected" in functions:
        from .expect import Expect, expectations

        if any(map(expectations, problems)) and not any(map(Expect().objection, problems)):
            return "expect", "the decisions move the chances of an expected value"
    if "reach" in functions:
        from .bisect import minimises_reach

        if minimises_reach(problems):
            return "bisect", "an objective is the largest of some reaches"
        from .median import Median, wants_short_reaches

        if any(map(wants_short_reaches, problems)) and not any(map(Median().objection, problems)):
            return "median", "the model adds up reaches over many sites"
    if any(Compact().objection(problem) for problem in problems if _may_be_curved(problem)):
        return "global", "some formulas are curved, and have no exact linear form"
    try:
        blocks, *_ = [find_blocks(problem) for problem in problems]
    except SpecError:
        if not problems[0].model.spec.split and _has_long_products(problems):
            return "decompose", _LONG_PRODUCTS
        return "compact", "the model does not fall into blocks"
    count, links = int((blocks.sizes > 0).sum()), len(blocks.linking)
    if not blocks.count:
        return "compact", "the model does not fall into blocks"
    if count < _MANY_BLOCKS:
        if _has_long_products(problems):
            return "decompose", _LONG_PRODUCTS
        return "compact", f"the model has fewer than {_MANY_BLOCKS} blocks"
    programs = [lower(problem, trials=(), eager=True) for problem in problems]
    links += sum(map(len, blocks.spanning))
    if not all(map(_is_discrete, programs)):
        return "compact", f"the model's {count:,} blocks cannot be priced from tables"
    linked = "1 constraint links" if links == 1 else f"{links:,} constraints link"
    return "decompose", f"the model has {count:,} blocks {blocks.how}, and {linked} them"


def _is_discrete(program: Program) -> bool:
    whole = program.integer | (program.lower == program.upper)
    return bool(whole[~made_for_products(program)[program.column_from.origin]].mean() > 0.99)


def _has_long_products(problems: Sequence[Problem]) -> bool:
    """Whether there are many factors that no table holds, and that pricing can take as they are."""
    layers = problems[0].circuit.layers
    if sum(len(layer.arguments) for layer in layers if layer.function is PRODUCT) < _MANY_FACTORS:
        return False
    try:
        programs = [lower(problem, trials=(), eager=True) for problem in problems]
    except SpecError:
        return False
    return len(programs[0].products.factors) >= _MANY_FACTORS and all(map(_is_discrete, programs))


def _may_be_curved(problem: Problem) -> bool:
    smooth = (
        isinstance(layer.function, Smooth) and layer.function is not CEIL
        for layer in problem.circuit.layers
    )
    return not problem.model.integer.all() or any(smooth)
