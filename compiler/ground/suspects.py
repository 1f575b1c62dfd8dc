"""Warnings about what is legal, but more likely a slip than meant."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ...grammar.diagnostics import Diagnostic, listing, warning
from ..ir.dependencies import Declared, Dependencies, named_in
from ..ir.expressions import Apply, Compare, Estimate, Expected, Expr, Read
from ..ir.spec import Constraint, Events, Let, Quantity, Spec
from .data.binding import Data
from .evaluation.frame import Frame
from .evaluation.multiples import factors_of, reads_estimate
from .order import misleading_orders
from .trends import is_traded_off


def suspects(data: Data, constraints: Sequence[Constraint]) -> list[Diagnostic]:
    used = _used(data.spec)
    return [
        *_unused_inputs(data, used),
        *_unfilled_subsets(data, used),
        *misleading_orders(data, used),
        *_unconstrained(data),
        *_spent_twice(data, constraints),
        *_sizes_without_spread(data),
        *_means_without_spread(data, used),
    ]


def _used(spec: Spec) -> set[Declared]:
    """All that a constraint, an objective, a decision or a report reaches, in any scenario."""
    cases = [spec.base, *spec.scenarios.values()]
    roots: list[Declared] = [*spec.decisions]
    roots += [each for report in spec.reports for each in (report.quantity, *report.arguments)]
    for caution in spec.cautions:
        if not caution.span.source.in_library:
            roots += named_in([caution.condition, caution.domain.where])
    for case in cases:
        roots += case.constraints
        for objective in case.objectives:
            roots += [objective.quantity, *named_in([objective.weight, objective.priority])]
    return Dependencies(cases).reached(roots)


def _unused_inputs(data: Data, used: set[Declared]) -> Iterator[Diagnostic]:
    hint = "use it in a constraint, an objective or a `report`, or take it out"
    given = {
        assignment.param: assignment.span for assignment in reversed(data.spec.base.assignments)
    }
    for param in data.spec.params:
        if param in used:
            continue
        if not param.span.source.in_library:
            yield warning(f"nothing uses the input `{param.name}`", param.span, hint=hint)
        elif param in given and not given[param].source.in_library:
            message = (
                f"`{param.name}` is given, but no constraint, objective or report depends on it"
            )
            yield warning(message, given[param], hint="it has no effect on the plan")


def _unfilled_subsets(data: Data, used: set[Declared]) -> Iterator[Diagnostic]:
    """`set Port in Site` reads as if it said which sites are ports."""
    for each in data.spec.sets:
        own = each.span and not each.span.source.in_library
        unstated = each.listed is None and each.ends is None
        if own and each.parent and unstated and each in used and not len(data.members(each)):
            hint = f"list them, as in `set {each.name} in {each.parent.name} = {{…}}`, or load them"
            yield warning(f"{each.name} has no members", each.span, hint=hint)


def _unconstrained(data: Data) -> Iterator[Diagnostic]:
    """A decision that no constraint reads, and that the objectives do not pull both ways."""
    cases = [data.spec.base, *data.spec.scenarios.values()]
    held = {
        decision
        for case in cases
        for constraint in case.constraints
        for decision in constraint.body.decisions
    }
    objectives = [objective for case in cases for objective in case.objectives]
    for decision in data.spec.decisions:
        if decision in held or decision.span.source.in_library:
            continue
        if not is_traded_off(data, decision, objectives):
            hint = "only its own bounds limit it: is a budget or a limit missing?"
            yield warning(
                f"the decision `{decision.name}` is in no constraint", decision.span, hint=hint
            )


def _spent_twice(data: Data, constraints: Sequence[Constraint]) -> Iterator[Diagnostic]:
    """Modules share the input `budget`, but each holds only its own spending to it."""
    spends: dict[Quantity, list[Read]] = defaultdict(list)
    for constraint in constraints:
        match constraint.body:
            case Compare(
                relation="<=", left=Read(members=()) as spend, right=Read(members=()) as cap
            ):
                if (
                    constraint.span.source.in_library
                    and data.required(cap, Frame()).item() < np.inf
                ):
                    spends[cap.quantity].append(spend)
    own = [
        Dependencies().reached([each]) for each in constraints if not each.span.source.in_library
    ]
    for budget, reads in spends.items():
        parts = [read.quantity for read in reads]
        if len(parts) > 1 and not any(named.issuperset(parts) for named in own):
            names = [part.name for part in parts]
            total = " + ".join(names)
            yield warning(
                f"{listing([f'`{name}`' for name in names])} may each use all of `{budget.name}`, "
                "so together they may exceed it",
                *(each.span for each in data.spec.base.assignments if each.param is budget),
                hint=f"to share it, add `constraint together: {total} <= {budget.name}`",
            )


def _sizes_without_spread(data: Data) -> Iterator[Diagnostic]:
    """What is computed from an estimate is a plain number, which would make the tail too thin."""
    sizes = (each.size for each in data.spec.randoms if isinstance(each, Events))
    for param in dict.fromkeys(param for size in sizes for param in factors_of(size)):
        given = [each for case in data.cases for each in case.assignments if each.param is param]
        sources = [(each.value, data.before(each) if each.is_relative else data) for each in given]
        for formula, source in [*sources, (param.default, data)]:
            if formula is None or isinstance(formula, Estimate) or param.type == "probability":
                continue
            if reads_estimate(source.evaluator, formula):
                yield warning(
                    f"this makes `{param.name}` a plain number, so all its events are of one size",
                    formula.span,
                    hint="to keep the estimate's spread, multiply it by a factor inside `events`",
                )


def _means_without_spread(data: Data, used: set[Declared]) -> Iterator[Diagnostic]:
    """`expected(loss > 1M)` looks like a chance, but only asks whether the mean is above 1M."""
    formulas = (formula for each in used for formula in each.formulas if formula)
    means = [part for each in formulas for part in each.walk() if type(part) is Expected]
    for mean in sorted(means, key=lambda each: each.span.start):
        if not (mean.body.randoms or mean.span.source.in_library) and _bends(data, mean.body):
            yield warning(
                "`expected` does not average over an estimate: this takes it at its mean",
                mean.span,
                hint="`quantile` and `tail_mean` read its range, and `vallum stress` gives the "
                "chance that it breaks a constraint",
            )


def _bends(data: Data, expr: Expr) -> bool:
    """Whether it compares an estimate, or applies a function to one."""
    match expr:
        case Expected():
            return False
        case Compare() | Apply():
            return reads_estimate(data.evaluator, expr)
        case Read(quantity=Let(recurrence=None) as let):
            return _bends(data, let.body)
    return any(_bends(data, part) for part in expr.parts)
