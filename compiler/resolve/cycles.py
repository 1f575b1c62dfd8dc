"""Finds declarations that depend on themselves."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from graphlib import TopologicalSorter
from typing import Protocol, TypeVar

from ...grammar.diagnostics import Faults, SpecError, error
from ...grammar.source import Span
from ..ir.dependencies import Dependencies, Needs
from ..ir.spec import Case, Let, Quantity, Set, Spec

_MOST_SHOWN = 8

Node = TypeVar("Node")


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
        hint = "only a `let` or a `default` may read its own entries, and only earlier ones"
        return error(message, places[0], hint=hint)
    steps = list(zip(loop, places, strict=True))[:_MOST_SHOWN]
    labels = [place.label(f"`{node.name}` needs this") for node, place in steps]
    hint = "one `let` may read its own earlier entries: write the others into it, or as a `def`"
    are_series = all(isinstance(node, Let) and node.domain.indices for node in loop)
    return error(
        f"{message}: {describe(loop, 'needs')}", *labels, hint=hint if are_series else None
    )


def check_cycles(spec: Spec, variants: Iterable[Case], faults: Faults) -> list[Quantity | Set]:
    """Checks the base case alone and with each variant. Gives its declarations, needs first."""
    declared: list[Quantity | Set] = [*spec.sets, *spec.params, *spec.decisions, *spec.lets]
    declared += [*spec.randoms, *spec.inner_problems]
    declared += [each for problem in spec.inner_problems for each in problem.responses.values()]

    def graph_of(*cases: Case) -> dict[Quantity | Set, Needs]:
        dependencies = Dependencies(cases)
        return {each: dependencies.needs(each) for each in declared}

    graph = graph_of(spec.base)
    if _report(graph, faults):
        return []
    for variant in variants:
        _report(graph_of(spec.base, variant), faults)
    return list(TopologicalSorter(graph).static_order())


def _report(graph: dict[Quantity | Set, Needs], faults: Faults) -> bool:
    found = list(loops(graph))
    for loop in found:
        steps = zip(loop, [*loop[1:], loop[0]], strict=True)
        faults.add(cycle_error(loop, [graph[node][following] for node, following in steps]))
    return bool(found)
