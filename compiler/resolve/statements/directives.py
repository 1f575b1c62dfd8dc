"""Resolves the statements that leave the answer alone: `model`, `report`, `decompose`, `warn`."""

from pathlib import Path

from ....grammar import syntax
from ....grammar.diagnostics import did_you_mean, error, listing
from ....grammar.source import Span
from ...ir.expressions import Domain, Expected, Read
from ...ir.namespace import Namespace
from ...ir.spec import Caution, Constraint, Let, Quantity, Report, Split
from ..checks import check_certain, fixed
from ..formulas import Resolver
from ..scope import Scope

VIEWS = {
    "map": 2,
    "network": 0,
    "before_after": 0,
    "distribution": 0,
    "exceedance": 2,
    "timeline": None,
    "graph": 2,
    "tree": None,
}
"""Each view, and how many names it takes, if that is fixed."""


def default_title(path: Path) -> str:
    return (path.resolve().parent.name if path.name == "plan.vlm" else "") or path.stem


def report(shown: syntax.Shown, namespace: Namespace) -> Report:
    if shown.view and shown.view.text == "exceedance":
        return _exceedance(shown, shown.view, namespace)
    quantity = _shown(shown.name, namespace)
    if shown.view is None:
        return Report(quantity, shown.name.span)
    view, span = shown.view.text, shown.view.span
    if view not in VIEWS:
        hint = (
            did_you_mean(view, VIEWS)
            or f"use {listing([f'`{v}`' for v in VIEWS], len(VIEWS), last='or')}"
        )
        raise error(f"there is no view `{view}`", span, hint=hint)
    if VIEWS[view] not in (None, len(shown.arguments)):
        form = {"map": "map(longitude, latitude)", "graph": "graph(tail, head)"}.get(view, view)
        raise error(f"this view must be written `{form}`", span)
    arguments = tuple(_shown(name, namespace) for name in shown.arguments)
    if view == "map":
        _check_map(shown, quantity, arguments)
    elif view == "timeline":
        _check_timeline(shown, quantity, arguments)
    elif view == "graph":
        _check_graph(shown, quantity, arguments)
    elif view == "tree":
        _check_tree(quantity, arguments, span)
    elif view == "network" and len(quantity.domain.sets) != 2:
        message = f"a network joins members in pairs, so `{quantity.name}` needs two indices"
        raise error(message, span)
    return Report(quantity, shown.name.span, view, arguments)


def _check_timeline(shown: syntax.Shown, quantity: Quantity, panels: tuple[Quantity, ...]) -> None:
    periods = quantity.domain.sets[-1:]
    if not periods:
        message = f"a timeline runs along a figure's last index, and `{quantity.name}` has none"
        raise error(message, shown.name.span)
    for name, panel in zip(shown.arguments, panels, strict=True):
        if panel.domain.sets != periods or panel.member_of:
            message = (
                f"below this timeline, `{panel.name}` must have the one index {periods[0].name}"
            )
            raise error(message, name.span)


def _exceedance(shown: syntax.Shown, view: syntax.Name, namespace: Namespace) -> Report:
    """The figure is the mean of the random value, under its name."""
    random, span = namespace.quantity(shown.name), shown.name.span
    if not random.randoms or random.domain.indices or random.member_of:
        message = f"`exceedance` needs one random number, which `{random.name}` is not"
        raise error(message, span, hint="name one with `let`, such as a sum of `events`")
    arguments = tuple(_shown(name, namespace) for name in shown.arguments)
    if arguments and (
        len(arguments) != VIEWS[view.text]
        or arguments[0].domain.sets != arguments[1].domain.sets
        or any(each.member_of or each.domain.where for each in arguments)
    ):
        message = "this view must be written `exceedance`, or `exceedance(amount, chance)`"
        hint = "those two give the points of a tolerance curve, so they have the same entries"
        raise error(message, view.span, hint=hint)
    mean = Let(random.name, random.span, random.description, random.unit)
    mean.body = Expected(span, Read(span, random))
    return Report(mean, span, view.text, arguments)


def _shown(name: syntax.Name, namespace: Namespace) -> Quantity:
    quantity = namespace.quantity(name)
    hint = "name its mean with `let NAME = expected(…)`, and report that"
    check_certain(quantity, name.span, "a report", hint)
    return quantity


def _check_map(shown: syntax.Shown, quantity: Quantity, axes: tuple[Quantity, ...]) -> None:
    for name, axis in zip(shown.arguments, axes, strict=True):
        sets = axis.domain.sets
        fits = len(sets) == 1 and sets == axes[0].domain.sets and sets[0] in quantity.domain.sets
        if not fits or axis.member_of:
            raise error(
                f"`{name.text}` cannot place `{quantity.name}` on a map",
                name.span,
                hint=f"both coordinates are numbers over one set that indexes `{quantity.name}`",
            )


def _check_graph(shown: syntax.Shown, quantity: Quantity, ends: tuple[Quantity, ...]) -> None:
    for name, end in zip(shown.arguments, ends, strict=True):
        fits = end.domain.sets == quantity.domain.sets and end.member_of is ends[0].member_of
        if not (fits and end.member_of and end.domain.sets):
            raise error(
                f"`{name.text}` cannot give the ends of the arrows of `{quantity.name}`",
                name.span,
                hint=f"both ends are members of one set, with the indices of `{quantity.name}`",
            )


def _check_tree(quantity: Quantity, steps: tuple[Quantity, ...], span: Span) -> None:
    sets = quantity.domain.sets
    paths = [sets[: depth + 1] for depth in range(len(sets))]
    if (
        not sets
        or [step.domain.sets for step in steps] != paths
        or any(each.member_of for each in (quantity, *steps))
    ):
        raise error(
            f"a tree needs one chance for each index of `{quantity.name}`",
            span,
            hint="for `loss[A, B]`, write `tree(p, q)`, with `p[A]` and `q[A, B]`",
        )


def split(statement: syntax.Decompose, namespace: Namespace) -> Split:
    if statement.across:
        named = (_constraint(name, namespace) for name in statement.names)
        return Split(statement.span, across=tuple(dict.fromkeys(named)))
    if len(statement.names) > 1:
        raise error("`decompose by` takes one set", statement.names[1].span)
    return Split(statement.span, by=namespace.set(statement.names[0]))


def _constraint(name: syntax.Name, namespace: Namespace) -> Constraint:
    found = namespace.constraints.find(name)
    if found is None:
        choices = [known for known, _ in namespace.constraints.items()]
        raise namespace.unknown(f"there is no constraint `{name.text}`", name, choices)
    return found


def caution(statement: syntax.Warn, scope: Scope, resolver: Resolver) -> Caution:
    subject, binders = scope.namespace.quantity(statement.subject), statement.domain.binders
    indices = scope.indices(binders)
    scope = scope.within(binders, indices)
    domain = Domain(indices, resolver.where(statement.domain.where, scope))
    advice = "it is asked before there is a plan; to rule out plans, write a constraint"
    condition = fixed(resolver.truth(statement.condition, scope), "a warning", advice)
    hint = statement.hint.text if statement.hint else None
    return Caution(subject, statement.subject.span, domain, condition, statement.message.text, hint)
