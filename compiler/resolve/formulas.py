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
from ..ir.spec import Let, Quantity, Response, Set
from . import builtins
from .checks import certain, undecided
from .conversions import CHOOSE_BY_SUM, as_member, as_number, wider
from .definitions import check_ignored_arguments
from .scope import Scope, counted, word


class UnsettledError(Exception):
    """A formula reads a let, a random value or an inner problem that is not yet resolved."""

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
        self._defining: Let | None = None
        self._recurs = False

    def define(self, let: Let, node: syntax.Expr, scope: Scope) -> None:
        """Gives a let its formula. One that reads itself is resolved twice: see `Let.outline`."""
        self._defining, self._recurs = let, False
        try:
            let.body = self.value(node, scope)
            if self._recurs:
                let.outline = let.body
                let.body = self.value(node, scope)
        finally:
            self._defining = None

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
            if not wanted.is_numbered and self._is_literal(node, wanted, scope):
                assert isinstance(node, syntax.Key)
                return ex.NamedMember(node.span, wanted, word(node).text)
            if isinstance(node, syntax.Name | syntax.Entry):
                found = self._read(node, scope, wanted)
            elif isinstance(node, syntax.Call):
                found = self._call(node, scope, wanted)
            else:
                found = self._number(node, scope)
            return as_member(found, wanted)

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
        return undecided(self.member(node, wanted, scope), "an index", CHOOSE_BY_SUM)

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
                return as_number(self._read(node, scope))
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
                return as_number(self._call(node, scope))
        raise error("expected a number, but found text", span, hint="a number takes no quotes")

    def _call(self, node: syntax.Call, scope: Scope, wanted: Set | None = None) -> Expr:
        """A built-in function, which may give a member. `wanted` is the set of its place."""
        name, span = node.name.text, node.span
        if over := builtins.check_call(node, scope):
            return ex.Size(span, over) if name == "size" else ex.End(span, over, name == "last")
        if name in ex.ESTIMATES:
            hint = "give the estimate to a param of its own, and read that param here"
            raise error("an estimate must be the whole of a param's value", span, hint=hint)
        if name in ex.TAILS:
            level, body = self._numbers(node, scope)
            hint = f"the level comes first, as in `{name}(95%, X)`"
            certain(undecided(level, "a level", hint), "a level", hint)
            return ex.Tail(span, body, name, level)
        if name == "expected":
            return ex.Expected(span, self.number(node.operands[0], scope))
        if name not in builtins.OF_MEMBER:
            return ex.Apply(span, name, self._numbers(node, scope))
        operand = node.operands[0]
        among = self._set_of(operand, scope) or (wanted if name in builtins.STEPS else None)
        among = among or self._set_declaring(operand, scope)
        if among is None:
            message = f"`{name}` takes a member, and it is not clear what set this one is of"
            hint = f"give it an index, as in `{name}(k)`, or a param whose type is a set"
            raise error(message, operand.span, hint=hint)
        member = self.member(operand, among, scope)
        if name == "position":
            return ex.Position(span, member)
        undecided(member, f"the member in `{name}`", CHOOSE_BY_SUM)
        return ex.Neighbour(span, among, member, builtins.STEPS[name])

    def _numbers(self, node: syntax.Operation, scope: Scope) -> tuple[Expr, ...]:
        return tuple([self.number(operand, scope) for operand in node.operands])

    def _chain(self, node: syntax.Comparison, scope: Scope) -> Expr:
        links: list[Expr] = []
        for relation, (left, right) in zip(node.relations, pairwise(node.operands), strict=True):
            span = node.span if len(node.relations) == 1 else left.span.to(right.span)
            found = wider(self._text_set(left, scope), self._text_set(right, scope))
            if found is None:
                sides = self.number(left, scope), self.number(right, scope)
            else:
                sides = self.member(left, found, scope), self.member(right, found, scope)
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

    def _read(self, node: syntax.Expr, scope: Scope, among: Set | None = None) -> Expr:
        assert isinstance(node, syntax.Name | syntax.Entry)
        name = node if isinstance(node, syntax.Name) else node.name
        if local := scope.locals.get(name.text):
            if name is node and isinstance(local, ex.Index):
                return ex.IndexValue(node.span, local)
            message = f"`{name.text}` stands for one value here, so it takes no index"
            raise error(message, node.span, hint="an index or an argument hides any other name")
        quantity = scope.namespace.quantity(name, also=scope.locals)
        recurs = quantity is self._defining and bool(node.parts)
        if quantity in self.unsettled and not recurs:
            raise UnsettledError(quantity, node.span, certain=True)
        if isinstance(quantity, Response) and quantity.problem in self.unsettled:
            raise UnsettledError(quantity.problem, node.span, certain=True)
        hint = None if node.parts else _indexing_hint(name.text, quantity)
        check_index_count(quantity, len(node.parts), node.span, hint)
        pairs = zip(node.parts, quantity.written_sets, strict=True)
        implied = quantity.within.domain.indices if quantity.within else ()
        members: tuple[Expr, ...] = tuple(ex.IndexValue(node.span, index) for index in implied)
        members += tuple([self.index(part, wanted, scope) for part, wanted in pairs])
        if recurs and quantity.is_own_entry(members):
            raise UnsettledError(quantity, node.span, certain=True)
        if recurs and isinstance(quantity, Let) and quantity.outline is None:
            self._recurs = True
            is_text = among and not among.is_numbered
            return (
                ex.End(node.span, among, False)
                if among and is_text
                else ex.Constant(node.span, 0.0)
            )
        return ex.Read(node.span, quantity, members, scope.in_sum)

    def _text_set(self, node: syntax.Expr, scope: Scope) -> Set | None:
        """The set that `node` is plainly a member of, unless its members are numbers."""
        found = self._set_of(node, scope)
        return found if found and not found.is_numbered else None

    def _set_of(self, node: syntax.Expr, scope: Scope) -> Set | None:
        with self._inside(node):
            if inner := scope.written_out(node):
                return self._set_of(*inner)
            if isinstance(node, syntax.If):
                _, then, otherwise = node.operands
                return wider(self._set_of(then, scope), self._set_of(otherwise, scope))
            if isinstance(node, syntax.Call) and node.name.text in (
                *builtins.ENDS,
                *builtins.STEPS,
            ):
                operands = node.operands
                ended = builtins.check_call(node, scope)
                return (
                    ended
                    or self._set_of(operands[0], scope)
                    or self._set_declaring(operands[0], scope)
                )
            return self._set_read(node, scope)

    def _set_declaring(self, node: syntax.Expr, scope: Scope) -> Set | None:
        """The one set, subsets aside, whose list or records name this member."""
        if inner := scope.written_out(node):
            return self._set_declaring(*inner)
        if not isinstance(node, syntax.Name | syntax.Text):
            return None
        sets = (found for _, found in scope.namespace.names.items() if isinstance(found, Set))
        roots = {each.root for each in sets if word(node).text in self._declared(each)}
        return roots.pop() if len(roots) == 1 else None

    def _declared(self, of: Set) -> dict[str, Span]:
        """The members that the spec's own text gives a set."""
        if of not in self._members:
            words = [*(of.listed or ()), *(record.member for record in of.records)]
            self._members[of] = {member.text: member.span for member in words}
        return self._members[of]

    def _set_read(self, node: syntax.Expr, scope: Scope) -> Set | None:
        """The set of the index, or the set-typed param or let, that `node` reads."""
        name = node.name if isinstance(node, syntax.Entry) else node
        if not isinstance(name, syntax.Name):
            return None
        if local := scope.locals.get(name.text):
            return local.set if isinstance(local, ex.Index) else None
        found = scope.namespace.find(name)
        if not isinstance(found, Quantity) or (name is node and found.written_sets):
            return None
        if isinstance(found, Response) and found.problem in self.unsettled:
            raise UnsettledError(found.problem, node.span, certain=True)
        if isinstance(found, Let) and found is self._defining and name is not node:
            return found.member_of if found.outline else None
        if isinstance(found, Let) and found in self.unsettled:
            if found in self.not_members:
                return None
            raise UnsettledError(found, node.span, certain=name is not node)
        return found.member_of

    def _is_literal(self, node: syntax.Expr, wanted: Set, scope: Scope) -> bool:
        if not isinstance(node, syntax.Name):
            return isinstance(node, syntax.Key)
        declared = self._declared(wanted).get(node.text)
        is_index = node.text in scope.locals
        found = self._set_read(node, scope)
        if found and node.span.source.in_library:
            # A module cannot know the analyst's members, so none of them may break it.
            return False
        if found and found.root is wanted.root and declared:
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
    pairs = list(zip("kdijmn", quantity.written_sets, strict=False))
    entry = f"{name}[{', '.join(index for index, _ in pairs)}]"
    over = ", ".join(f"{index} in {set_.name}" for index, set_ in pairs)
    return f"write `sum({over}: {entry})` for the total, or `{entry}` under `NAME[{over}]` for each"


def check_index_count(quantity: Quantity, count: int, span: Span, hint: str | None = None) -> None:
    sets = quantity.written_sets
    if count != len(sets):
        wanted = counted(len(sets), "index", "indices")
        names = f" ({', '.join(over.name for over in sets)})" if sets else ""
        message = f"`{quantity.name}` takes {wanted}{names}, but has {count or 'none'} here"
        raise error(message, span, quantity.span.label("declared here"), hint=hint)


def as_truth(expr: Expr) -> Expr:
    if expr.is_truth:
        return expr
    return ex.Compare(expr.span, "!=", expr, ex.Constant(expr.span, 0.0))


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
