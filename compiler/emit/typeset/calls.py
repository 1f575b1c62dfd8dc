"""Finds the calls of a `def` again, in formulas where they have been written out.

Each `def` is resolved once with blanks for its arguments. A formula that has the shape of that
pattern is a call, and what stands in the blanks are its arguments.
"""

from contextlib import suppress

from ....grammar import syntax
from ....grammar.diagnostics import SpecError
from ....grammar.source import Source, Span
from ...ir.expressions import Expr
from ...ir.namespace import Function
from ...ir.spec import Spec
from ...resolve.formulas import Resolver
from ...resolve.scope import Argument, Scope

_BLANK = "<argument>"


def blank(expr: Expr) -> str | None:
    """The parameter that this part of a pattern stands for, if any."""
    return expr.span.text if expr.span.source.name == _BLANK else None


class Calls:
    def __init__(self, spec: Spec) -> None:
        assert spec.namespace is not None
        self.functions = [f for _, f in spec.namespace.names.items() if isinstance(f, Function)]
        self.patterns: dict[Function, Expr] = {}
        for function in self.functions:
            # Some have a type only with their arguments. Those stay written out.
            with suppress(SpecError):
                self.patterns[function] = _pattern(function)
        self._by_root = {
            pattern.span: function
            for function, pattern in self.patterns.items()
            if pattern.span.source is function.body.span.source
            and function.body.span.start <= pattern.span.start < function.body.span.end
        }

    def find(self, expr: Expr) -> tuple[Function, list[Expr]] | None:
        function = self._by_root.get(expr.span)
        if function is None or expr is self.patterns[function] or function.ignored:
            return None
        given: dict[str, Expr] = {}
        if not _match(self.patterns[function], expr, given):
            return None
        if len(given) < len(function.parameters):
            return None
        return function, [given[name] for name in function.parameters]


def _pattern(function: Function) -> Expr:
    outside = Scope(function.namespace)
    blanks = {
        name: Argument(syntax.Number(Span(Source(_BLANK, name), 0, len(name)), name, 2.0), outside)
        for name in function.parameters
    }
    return Resolver().value(function.body, Scope(function.namespace, blanks))


def _match(pattern: Expr, expr: Expr, given: dict[str, Expr]) -> bool:
    if name := blank(pattern):
        first = given.setdefault(name, expr)
        return type(first) is type(expr) and first.span == expr.span
    return (
        type(pattern) is type(expr)
        and pattern.span == expr.span
        and len(pattern.parts) == len(expr.parts)
        and all(_match(*pair, given) for pair in zip(pattern.parts, expr.parts, strict=True))
    )
