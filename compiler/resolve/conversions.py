"""Conversions between numbers, the members of a set, and those of its subsets."""

from ...grammar.diagnostics import error
from ..ir import expressions as ex
from ..ir.expressions import Expr
from ..ir.spec import Set
from .checks import undecided
from .scope import one

CHOOSE_BY_SUM = "sum over the members instead, with a binary decision for each"


def as_number(expr: Expr) -> Expr:
    found = expr.member_of
    if found is None:
        return expr
    if not found.is_numbered:
        message = f"expected a number, but `{expr.span.text}` is a member of {found.name}"
        hint = (
            "only the members of a range, such as `0..3`, can be computed with; "
            "others have `position(…)`, `previous(…)` and `next(…)`"
        )
        raise error(message, expr.span, hint=hint)
    return ex.NumberOf(expr.span, found.root, _cast(expr, found.root))


def as_member(expr: Expr, wanted: Set) -> Expr:
    found = expr.member_of
    if found is None and wanted.is_numbered:
        return _cast(ex.MemberAt(expr.span, wanted.root, expr), wanted)
    if found and found.shared_with(wanted) in (found, wanted):
        return _cast(expr, wanted)
    text = expr.span.text
    if found and found.is_numbered and wanted.is_numbered:
        hint = f"for the {wanted.name} with the same number, write `{text} + 0`"
    elif found:
        hint = "indices go in the order of their declaration"
    else:
        hint = "a member with spaces or signs in its name goes in quotes"
    what = one(found.name) if found else "a number"
    raise error(f"expected {one(wanted.name)}, but `{text}` is {what}", expr.span, hint=hint)


def wider(first: Set | None, second: Set | None) -> Set | None:
    """The set in which members of these two meet, or else the first that is given."""
    return (first and second and first.shared_with(second)) or first or second


def _cast(member: Expr, wanted: Set) -> Expr:
    if member.member_of is wanted:
        return member
    undecided(member, f"a member that stands for {one(wanted.name)}", CHOOSE_BY_SUM)
    return ex.Cast(member.span, wanted, member)
