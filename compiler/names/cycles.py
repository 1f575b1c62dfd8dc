"""Finds declarations that depend on themselves."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from graphlib import TopologicalSorter
from typing import Protocol, TypeVar

from ...grammar.diagnostics import Faults, SpecError, error
from ...grammar.source import Span
from .. import expressions as ex
from ..spec import Case, Quantity, Recourse, Set, Spec

_MOST_SHOWN = 8

Node = TypeVar("Node")
Needs = dict[Quantity | Set, Span]
"""What a declaration depends on, and where it says so."""


class Named(Protocol):
    name: str


def loops(graph: Mapping[Node, Iterable[Node]]) -> Iterator[list[Node]]:
    """Loops that share no node: at least one, if there is any."""
    done: set[Node] = set()
    reported: set[Node] = set()
    for start in graph:
        path = {} if start in done else {start: iter(graph[start])}
        while path:
            last = next(reversed(path))
            following = next(path[last], None)
            if following is None:
                done.add(last)
                del path[last]
            elif following in path:
                nodes = list(path)
                loop = nodes[nodes.index(following) :]
                if reported.isdisjoint(loop):
                    reported.update(loop)
                    yield loop
            elif following not in done:
                path[following] = iter(graph.get(following, ()))


def describe(loop: Sequence[Named], verb: str) -> str:
    """`a needs b, which needs a`."""
    first, *others = (f"`{node.name}`" for node in loop)
    if len(others) > _MOST_SHOWN:
        others[_MOST_SHOWN - 1 :] = [f"{len(others) - _MOST_SHOWN + 1:,} more in turn"]
    return f"{first} {verb} " + f", which {verb} ".join([*others, first])


def cycle_error(loop: Sequence[Quantity | Set], places: Sequence[Span]) -> SpecError:
    """`places` holds where each declaration in the loop reads the next."""
    message = f"`{loop[0].name}` depends on itself"
    if len(loop) == 1:
        hint = "a formula cannot read any entry of what it defines; give one of them another name"
        return error(message, places[0], hint=hint)
    steps = list(zip(loop, places, strict=True))[:_MOST_SHOWN]
    labels = [place.label(f"`{node.name}` needs this") for node, place in steps]
    return error(f"{message}: {describe(loop, 'needs')}", *labels)


def check_cycles(spec: Spec, variants: Iterable[Case], faults: Faults) -> list[Quantity | Set]:
    """Checks the base case alone and with each variant. Gives its declarations, needs first."""
    graph: dict[Quantity | Set, Needs] = {}
    for declared in spec.sets:
        graph[declared] = _needs(declared.ends or ())
    for quantity in (*spec.params, *spec.decisions, *spec.lets, *spec.randoms):
        graph[quantity] = _sets(quantity.domain) | _needs(quantity.formulas)
        if quantity.member_of:
            graph[quantity].setdefault(quantity.member_of, quantity.span)
    for recourse in spec.recourses:
        graph[recourse] = _needs_of_recourse(recourse)
    graph = _with_values(graph, spec.base)
    if _report(graph, faults):
        return []
    for variant in variants:
        _report(_with_values(graph, variant), faults)
    return list(TopologicalSorter(graph).static_order())


def _report(graph: dict[Quantity | Set, Needs], faults: Faults) -> bool:
    found = list(loops(graph))
    for loop in found:
        steps = zip(loop, [*loop[1:], loop[0]], strict=True)
        faults.add(cycle_error(loop, [graph[node][following] for node, following in steps]))
    return bool(found)


def _with_values(graph: dict[Quantity | Set, Needs], case: Case) -> dict[Quantity | Set, Needs]:
    extended = {node: dict(needs) for node, needs in graph.items()}
    for given in case.assignments:
        where = () if given.domain.where is None else (given.domain.where,)
        extended[given.param].update(_needs((given.value, *given.members, *where)))
    for load in case.loads:
        for param, constant in load.constants.items():
            extended[param].update(_needs([constant]))
    return extended


def _needs_of_recourse(recourse: Recourse) -> Needs:
    """What it reads from outside."""
    own = [*recourse.variables, *recourse.lets]
    needs = _needs(recourse.formulas)
    for quantity in own:
        needs.pop(quantity, None)
        needs |= _sets(quantity.domain)
    for constraint in recourse.constraints:
        needs |= _sets(constraint.domain)
    return needs


def _sets(domain: ex.Domain) -> Needs:
    return {index.set: index.span for index in domain.indices}


def _needs(formulas: Iterable[ex.Expr]) -> Needs:
    needs: Needs = {}
    pending = list(formulas)
    while pending:
        part = pending.pop()
        pending += part.parts
        if isinstance(part, ex.Read):
            needs[part.quantity] = part.span
        elif isinstance(part, ex.Size):
            needs[part.set] = part.span
        elif isinstance(part, ex.Aggregate | ex.Reach):
            needs |= _sets(part.domain)
    return needs
