"""Refuses a formula that reads a decision or a random value where it is not yet known."""

from collections.abc import Collection

from ...grammar.diagnostics import Label, error, listing
from ...grammar.source import Span
from ..ir import expressions as ex
from ..ir.expressions import Expr
from ..ir.spec import Decision, Quantity, Random


def fixed(expr: Expr, what: str, hint: str | None = None) -> Expr:
    """`expr`, which must be known before there is a plan, and before the draw."""
    return certain(undecided(expr, what, hint), what)


def undecided(expr: Expr, what: str, hint: str | None = None) -> Expr:
    """`expr`, which must read no decision."""
    if expr.decisions:
        raise error(f"{what} cannot depend on a decision", decision_in(expr), hint=hint)
    return expr


def certain(expr: Expr, what: str, hint: str | None = None) -> Expr:
    """`expr`, which must read no random value outside an `expected`."""
    if expr.randoms:
        part = expr
        while not (isinstance(part, ex.Read) and part.quantity.randoms):
            part = next(inner for inner in part.parts if inner.randoms)
        check_certain(part.quantity, part.span, what, hint)
    return expr


def check_certain(quantity: Quantity, span: Span, what: str, hint: str | None = None) -> None:
    if quantity.randoms:
        note = "a random value" if isinstance(quantity, Random) else _depends(quantity.randoms)
        hint = hint or "a random value is read only inside `expected(…)` or a `recourse`"
        raise error(f"{what} cannot depend on a random value", span.label(note), hint=hint)


def decision_in(expr: Expr) -> Label | None:
    """The first place where it reads a decision."""
    for part in expr.walk():
        if isinstance(part, ex.Read) and part.quantity.decisions:
            if isinstance(part.quantity, Decision):
                return part.span.label("a decision")
            return part.span.label(_depends(part.quantity.decisions))
        if isinstance(part, ex.Expected):
            swaying = {found for random in part.body.randoms for found in random.moved_by}
            if swaying:
                return part.span.label(f"its chances depend on {_names(swaying)}")
    return None


def _depends(quantities: Collection[Quantity]) -> str:
    return f"depends on {_names(quantities)}"


def _names(quantities: Collection[Quantity]) -> str:
    return listing(sorted(f"`{quantity.name}`" for quantity in quantities))
