"""The dependency graph of a spec's declarations, and the one walk over it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from ...grammar.source import Span
from . import expressions as ex
from .spec import Case, Constraint, Events, InnerProblem, Quantity, Response, Set

Declared = Set | Quantity | Constraint
Needs = dict[Quantity | Set, Span]
"""What a declaration depends on directly, and where it says so."""


def subexpressions(formulas: Iterable[ex.Expr | None]) -> Iterator[ex.Expr]:
    pending = list(filter(None, formulas))
    while pending:
        yield (part := pending.pop())
        pending += part.parts


def named_in(formulas: Iterable[ex.Expr | None]) -> Needs:
    needs: Needs = {}
    for part in subexpressions(formulas):
        if isinstance(part, ex.Read):
            needs[part.quantity] = part.span
        elif isinstance(part, ex.Size | ex.End):
            needs[part.set] = part.span
        elif isinstance(part, ex.Aggregate | ex.Reach):
            needs |= _sets(part.domain)
    return needs


class Dependencies:
    """A param depends on what its declaration names, and on what `cases` give it."""

    def __init__(self, cases: Iterable[Case] = ()) -> None:
        self._given: dict[Declared, list[ex.Expr | None]] = defaultdict(list)
        for case in cases:
            for given in case.assignments:
                self._given[given.param] += [given.value, *given.members, given.domain.where]
            for load in case.loads:
                for param, constant in (*load.constants.items(), *load.estimates.items()):
                    self._given[param].append(constant)

    def formulas(self, declared: Declared) -> list[ex.Expr | None]:
        return [*declared.formulas, *self._given.get(declared, ())]

    def needs(self, declared: Declared) -> Needs:
        """An inner problem needs only what it reads from outside, and a recurrence not itself."""
        needs = named_in(self.formulas(declared))
        if isinstance(declared, Set):
            if declared.parent and declared.span:
                needs[declared.parent] = declared.span
            return needs
        needs = _sets(declared.domain) | needs
        if isinstance(declared, Events):
            needs |= _sets(declared.over)
        if isinstance(declared, Quantity) and (recurrence := declared.recurrence):
            del needs[declared]
            needs |= named_in(each for each in self.formulas(declared) if each is not recurrence)
        if isinstance(declared, InnerProblem):
            for inner in declared.declarations:
                needs = {need: at for need, at in needs.items() if need is not inner}
                needs |= _sets(inner.domain)
        elif isinstance(declared, Response):
            needs[declared.problem] = declared.span
        elif isinstance(declared, Quantity) and declared.member_of:
            needs.setdefault(declared.member_of, declared.span)
        return needs

    def reached(
        self, roots: Iterable[Declared], opaque: tuple[type[Quantity], ...] = ()
    ) -> set[Declared]:
        """The roots and all that they need. Of an `opaque` kind, only the domain is followed."""
        found: set[Declared] = set()
        pending = list(roots)
        while pending:
            if (declared := pending.pop()) in found:
                continue
            found.add(declared)
            if isinstance(declared, opaque):
                pending += [*declared.domain.sets, *named_in([declared.domain.where])]
                pending += filter(None, [declared.member_of])
            else:
                pending += self.needs(declared)
        return found

    def parts(self, declarations: Iterable[Declared]) -> Iterator[ex.Expr]:
        """Every subexpression of these declarations."""
        return subexpressions(part for each in declarations for part in self.formulas(each))


def _sets(domain: ex.Domain) -> Needs:
    return {index.set: index.span for index in domain.indices}
