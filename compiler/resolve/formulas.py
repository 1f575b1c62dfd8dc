"""Turns the syntax of a formula into a resolved, typed expression."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import pairwise

from ...grammar import syntax
from ...grammar.diagnostics import error
from ...grammar.limits import MAX_NESTING, MAX_PARTS
from ...grammar.source import Span
from ..ir import expressions as ex
from ..ir.expressions import Expr
from ..ir.namespace import kind_of
from ..ir.spec import Let, Quantity, Set
from . import builtins
from .checks import certain, undecided
from .definitions import check_ignored_arguments
from .scope import Scope, counted, one, word


class UnsettledError(Exception):
    """A formula reads a let, a random value or a recourse whose own formulas are not resolved."""

    def __init__(self, quantity: Quantity, span: Span, certain: bool) -> None:
        self.quantity = quantity
        self.span = span
        self.certain = certain
        """False if the name may turn out to be a literal member instead."""


class Resolver:
    """Resolves each part of a formula as what its place calls for: number, truth or member."""

    def __init__(self) -> None:
        self.unsettled: set[Quantity] = set()
        self.not_members: set[Quantity] = set()
        """Unsettled lets that a bare member's name is known not to mean."""
        self._depth = self._parts = 0
        self._integer: Span | None = None
        self._members: dict[Set, dict[str, Span]] = {}

    def value(self, node: syntax.Expr, scope: Scope) -> Expr:
        """A member if that is what it is, and otherwise a number."""
        found = self._text_set(node, scope)
        return self.member(node, found, scope) if found else self.number(node, scope)

    def truth(self, node: syntax.Expr, scope: Scope) -> Expr:
        return as_truth(self.number(node, scope))

    def number(self, node: syntax.Expr, scope: Scope) -> Expr:
        with self._inside(node):
            if inner := scope.written_out(node):
                check_ignored_arguments(node, scope)
                return self.number(*inner)
            return self._number(node, scope)

    def member(self, node: syntax.Expr, wanted: Set, scope: Scope) -> Expr:
        with self._inside(node):
            if inner := scope.written_out(node):
                check_ignored_arguments(node, scope)
                return self.member(inner[0], wanted, inner[1])
            if isinstance(node, syntax.If):
                condition, then, otherwise = node.operands
                return ex.If(
                    node.span,
                    self.truth(condition, scope),
                    self.member(then, wanted, scope),
                    self.member(otherwise, wanted, scope),
                )
            if wanted.ends is None and self._is_literal(node, wanted, scope):
                assert isinstance(node, syntax.Key)
                return ex.NamedMember(node.span, wanted, word(node).text)
            is_read = isinstance(node, syntax.Name | syntax.Entry)
            found = self._read(node, scope) if is_read else self._number(node, scope)
            return _as_member(found, wanted)

    def where(self, node: syntax.Expr | None, scope: Scope) -> Expr | None:
        """That of a declaration, whose entries are the same in every outcome."""
        found = self._filter(node, scope)
        hint = "to let the outcome choose, use `if` or `implies` in the formula instead"
        return found and certain(found, "the `where` of a declaration", hint)

    def _filter(self, node: syntax.Expr | None, scope: Scope) -> Expr | None:
        if node is None:
            return None
        hint = "to let the plan choose, use `if` or `implies` in the formula instead"
        return undecided(self.truth(node, scope), "a `where`", hint)

    def index(self, node: syntax.Expr, wanted: Set, scope: Scope) -> Expr:
        hint = "sum over the members instead, with a binary decision for each"
        return undecided(self.member(node, wanted, scope), "an index", hint)

    @contextmanager
    def _inside(self, node: syntax.Expr) -> Iterator[None]:
        if self._depth == 0:
            self._parts, self._integer = 0, node.span
        self._parts += 1
        hint = "name some of its parts with `let`"
        if self._depth >= MAX_NESTING:
            message = f"this formula is nested more than {MAX_NESTING} deep"
            raise error(message, self._integer, hint=hint)
        if self._parts > MAX_PARTS:
            message = f"this formula has more than {MAX_PARTS:,} parts when it is written out"
            raise error(message, self._integer, hint=hint)
        self._depth += 1
        try:
            yield
        finally:
            self._depth -= 1

    def _number(self, node: syntax.Expr, scope: Scope) -> Expr:
        span = node.span
        match node:
            case syntax.Number():
                return ex.Constant(span, node.value)
            case syntax.Name() | syntax.Entry():
                return _as_number(self._read(node, scope))
            case syntax.Sum():
                return ex.Add(span, self._numbers(node, scope), node.signs)
            case syntax.Product():
                return _product(node, self._numbers(node, scope))
            case syntax.Power():
                return ex.Apply(span, "power", self._numbers(node, scope))
            case syntax.Logic():
                operands = tuple(map(as_truth, self._numbers(node, scope)))
                return ex.Logic(span, node.connective, operands)
            case syntax.If():
                condition, then, otherwise = self._numbers(node, scope)
                return ex.If(span, as_truth(condition), then, otherwise)
            case syntax.Comparison():
                return self._chain(node, scope)
            case syntax.Aggregate():
                return self._aggregate(node, scope)
            case syntax.Call():
                if sized := builtins.check_call(node, scope):
                    return ex.Size(span, sized)
                if node.name.text == "expected":
                    return ex.Expected(span, self.number(node.operands[0], scope))
                return ex.Apply(span, node.name.text, self._numbers(node, scope))
        raise error("expected a number, but found text", span, hint="a number takes no quotes")

    def _numbers(self, node: syntax.Operation, scope: Scope) -> tuple[Expr, ...]:
        return tuple([self.number(operand, scope) for operand in node.operands])

    def _chain(self, node: syntax.Comparison, scope: Scope) -> Expr:
        links: list[Expr] = []
        for relation, (left, right) in zip(node.relations, pairwise(node.operands), strict=True):
            span = node.span if len(node.relations) == 1 else left.span.to(right.span)
            found = self._text_set(left, scope) or self._text_set(right, scope)
            if found is None:
                sides = self.number(left, scope), self.number(right, scope)
            elif relation in ("==", "!=") or found.listed is not None:
                sides = self.member(left, found, scope), self.member(right, found, scope)
            else:
                message = f"the members of {found.name} have no order to compare with `{relation}`"
                hint = f"use `!=`, or list them in order: `set {found.name} = {{…}}`"
                raise error(message, span, hint=hint)
            links.append(ex.Compare(span, relation, *sides))
        return links[0] if len(links) == 1 else ex.Logic(node.span, "and", tuple(links))

    def _aggregate(self, node: syntax.Aggregate, scope: Scope) -> Expr:
        builtins.check_aggregate(node)
        kind, binders = node.name.text, node.domain.binders
        indices = scope.indices(binders)
        inner = scope.within(binders, indices)
        where = self._filter(node.domain.where, replace(inner, in_sum=False))
        if kind == "reach":
            return self._reach(node, ex.Domain(indices, where), inner)
        body = self.number(node.operands[0], replace(inner, in_sum=kind == "sum"))
        body = as_truth(body) if kind in ("any", "all") else body
        return ex.Aggregate(node.span, kind, ex.Domain(indices, where), body)

    def _reach(self, node: syntax.Aggregate, domain: ex.Domain, scope: Scope) -> Expr:
        distance, strength, need = (
            self.number(operand, replace(scope, in_sum=is_added))
            for operand, is_added in zip(node.operands, (False, True, False), strict=True)
        )
        hint = "only the strength, its second formula, may depend on the plan"
        undecided(distance, "the distance in `reach`", hint)
        undecided(need, "the need in `reach`", hint)
        for part in need.walk():
            if isinstance(part, ex.IndexValue) and part.index in domain.indices:
                message = f"the need in `reach` cannot depend on `{part.index.name}`"
                hint = "it is one number, which the strengths of all members add up to"
                raise error(message, part.span, hint=hint)
        return ex.Reach(node.span, domain, distance, strength, need)

    def _read(self, node: syntax.Expr, scope: Scope) -> Expr:
        assert isinstance(node, syntax.Name | syntax.Entry)
        name = node if isinstance(node, syntax.Name) else node.name
        if local := scope.locals.get(name.text):
            if name is node and isinstance(local, ex.Index):
                return ex.IndexValue(node.span, local)
            message = f"`{name.text}` stands for one value here, so it takes no index"
            raise error(message, node.span, hint="an index or an argument hides any other name")
        quantity = scope.namespace.quantity(name, also=scope.locals)
        if quantity in self.unsettled:
            raise UnsettledError(quantity, node.span, certain=True)
        hint = None if node.parts else _indexing_hint(name.text, quantity)
        check_index_count(quantity, len(node.parts), node.span, hint)
        pairs = zip(node.parts, quantity.domain.sets, strict=True)
        members = tuple([self.index(part, wanted, scope) for part, wanted in pairs])
        return ex.Read(node.span, quantity, members, scope.in_sum)

    def _text_set(self, node: syntax.Expr, scope: Scope) -> Set | None:
        """The set that `node` is plainly a member of, unless that is a range."""
        with self._inside(node):
            if inner := scope.written_out(node):
                return self._text_set(*inner)
            if isinstance(node, syntax.If):
                _, then, otherwise = node.operands
                return self._text_set(then, scope) or self._text_set(otherwise, scope)
            found = self._set_read(node, scope)
            return found if found and found.ends is None else None

    def _set_read(self, node: syntax.Expr, scope: Scope) -> Set | None:
        """The set of the index, or the set-typed param or let, that `node` reads."""
        name = node.name if isinstance(node, syntax.Entry) else node
        if not isinstance(name, syntax.Name):
            return None
        if local := scope.locals.get(name.text):
            return local.set if isinstance(local, ex.Index) else None
        found = scope.namespace.find(name)
        if not isinstance(found, Quantity) or (name is node and found.domain.indices):
            return None
        if isinstance(found, Let) and found in self.unsettled:
            if found in self.not_members:
                return None
            raise UnsettledError(found, node.span, certain=name is not node)
        return found.member_of

    def _is_literal(self, node: syntax.Expr, wanted: Set, scope: Scope) -> bool:
        if not isinstance(node, syntax.Name):
            return isinstance(node, syntax.Key)
        if wanted not in self._members:
            words = [*(wanted.listed or ()), *(record.member for record in wanted.records)]
            self._members[wanted] = {member.text: member.span for member in words}
        declared = self._members[wanted].get(node.text)
        is_index = node.text in scope.locals
        found = self._set_read(node, scope)
        if found and node.span.source.in_library:
            # A module cannot know the analyst's members, so none of them may break it.
            return False
        if found is wanted and declared:
            other = "an index" if is_index else kind_of(scope.namespace.quantity(node))
            raise error(
                f"`{node.text}` could mean {other} or a member of {wanted.name}",
                node.span,
                declared.label("the member"),
                hint=f'rename one of them; in quotes, `"{node.text}"` is always the member',
            )
        if declared or found:
            return bool(declared) and not is_index
        if scope.namespace.find(node) is wanted:
            hint = f"name an index, as in `sum(k in {node.text}: …)`, and use that"
            raise error(f"expected one member, but found all of {node.text}", node.span, hint=hint)
        return True


def _indexing_hint(name: str, quantity: Quantity) -> str:
    pairs = list(zip("kdijmn", quantity.domain.sets, strict=False))
    entry = f"{name}[{', '.join(index for index, _ in pairs)}]"
    over = ", ".join(f"{index} in {set_.name}" for index, set_ in pairs)
    return f"write `sum({over}: {entry})` for the total, or `{entry}` under `NAME[{over}]` for each"


def check_index_count(quantity: Quantity, count: int, span: Span, hint: str | None = None) -> None:
    sets = quantity.domain.sets
    if count != len(sets):
        wanted = counted(len(sets), "index", "indices")
        names = f" ({', '.join(over.name for over in sets)})" if sets else ""
        message = f"`{quantity.name}` takes {wanted}{names}, but has {count or 'none'} here"
        raise error(message, span, quantity.span.label("declared here"), hint=hint)


def as_truth(expr: Expr) -> Expr:
    if expr.is_truth:
        return expr
    return ex.Compare(expr.span, "!=", expr, ex.Constant(expr.span, 0.0))


def _as_number(expr: Expr) -> Expr:
    found = expr.member_of
    if found is None:
        return expr
    if found.ends is None:
        message = f"expected a number, but `{expr.span.text}` is a member of {found.name}"
        hint = "only the members of a range, such as `0..3`, can be computed with"
        raise error(message, expr.span, hint=hint)
    return ex.NumberOf(expr.span, found, expr)


def _as_member(expr: Expr, wanted: Set) -> Expr:
    found = expr.member_of
    if found is wanted:
        return expr
    if found is None and wanted.ends is not None:
        return ex.MemberAt(expr.span, wanted, expr)
    text = expr.span.text
    hint = None
    if found and found.ends and wanted.ends:
        hint = f"for the {wanted.name} with the same number, write `{text} + 0`"
    elif found:
        hint = "indices go in the order of their declaration"
    else:
        hint = "a member with spaces or signs in its name goes in quotes"
    what = one(found.name) if found else "a number"
    raise error(f"expected {one(wanted.name)}, but `{text}` is {what}", expr.span, hint=hint)


def _product(node: syntax.Product, factors: tuple[Expr, ...]) -> Expr:
    """`a * b / c * d` as `(a * b / c) * d`: however long it is, it stays shallow."""

    def span(first: int, last: int) -> Span:
        return node.operands[first].span.to(node.operands[last].span)

    def multiplied(run: list[int]) -> Expr:
        chosen = tuple(factors[position] for position in run)
        return chosen[0] if len(run) == 1 else ex.Multiply(span(run[0], run[-1]), chosen)

    fractions: list[tuple[list[int], list[int]]] = [([0], [])]
    for position, operator in enumerate(node.operators, start=1):
        if operator == "*" and fractions[-1][1]:
            fractions.append(([], []))
        above, below = fractions[-1]
        (below if operator == "/" else above).append(position)
    parts: list[Expr] = []
    for above, below in fractions:
        if below:
            parts.append(ex.Divide(span(above[0], below[-1]), multiplied(above), multiplied(below)))
        else:
            parts += (factors[position] for position in above)
    return parts[0] if len(parts) == 1 else ex.Multiply(node.span, tuple(parts))
