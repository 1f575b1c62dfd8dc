"""Checks a `def` for what can be known before it is called."""

from collections.abc import Iterable, Iterator

from ...grammar import syntax
from ...grammar.diagnostics import Faults, error
from ...grammar.limits import MAX_NESTING
from ..ir.namespace import Function
from . import builtins
from .cycles import describe, loops
from .scope import Scope


def check_functions(functions: list[Function], faults: Faults) -> None:
    """Reports unknown names and recursion, and marks the functions that have either as spoilt."""
    calls: dict[Function, list[Function]] = {}
    for function in functions:
        named = {node.text for node in _walk(function.body) if isinstance(node, syntax.Name)}
        function.ignored = frozenset(function.parameters) - named
        with faults.gather():
            scope = Scope(function.namespace)
            calls[function] = _check_names(function.body, scope, function.parameters, False)
    spoilt = [function for function in functions if function not in calls]
    for loop in loops(calls):
        first = loop[0]
        hint = f"{describe(loop, 'calls')}; a function cannot be recursive"
        faults.add(error(f"`{first.name}` calls itself", first.span, hint=hint))
        spoilt += loop
    for function in spoilt:
        function.namespace.damage.declarations.add(function)


def check_ignored_arguments(node: syntax.Expr, scope: Scope) -> None:
    """An argument that a `def` ignores is never resolved, but a slip in it is still a slip."""
    if isinstance(node, syntax.Call) and (function := scope.function(node)):
        for parameter, argument in zip(function.parameters, node.operands, strict=True):
            if parameter in function.ignored:
                _check_names(argument, scope, scope.locals, may_be_member=True)


def _walk(root: syntax.Expr) -> Iterator[syntax.Expr]:
    pending = [root]
    while pending:
        yield (node := pending.pop())
        pending += node.parts


def _check_names(
    root: syntax.Expr, scope: Scope, bound: Iterable[str], may_be_member: bool
) -> list[Function]:
    """Raises for a name that cannot mean anything, and gives the functions that are called."""
    called = []
    pending = [(root, frozenset(bound), may_be_member, 1)]
    while pending:
        node, local, literal, depth = pending.pop()
        if depth > MAX_NESTING:
            raise error(
                f"this formula is nested more than {MAX_NESTING} deep",
                root.span,
                hint="name some of its parts with `let`",
            )
        literals = [False] * len(node.parts)
        match node:
            case syntax.Name() if not literal and node.text not in local:
                scope.namespace.quantity(node, also=local)
            case syntax.Entry():
                scope.namespace.quantity(node.name)
                literals = [True] * len(node.parts)
            case syntax.Comparison():
                literals = [True] * len(node.parts)
            case syntax.If():
                literals = [False, True, True]
            case syntax.Aggregate():
                builtins.check_aggregate(node)
                local |= {index.name for index in scope.indices(node.domain.binders)}
            case syntax.Call():
                if function := scope.function(node):
                    called.append(function)
                    literals = [True] * len(node.parts)
                elif builtins.check_call(node, scope):
                    continue
                elif node.name.text in builtins.OF_MEMBER:
                    literals = [True]
        parts = zip(node.parts, literals, strict=True)
        pending += reversed([(part, local, member, depth + 1) for part, member in parts])
    return called
