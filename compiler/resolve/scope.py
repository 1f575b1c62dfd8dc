"""The indices and function arguments that are in force at one place in a formula."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from ...grammar import syntax
from ...grammar.diagnostics import error
from ..ir.expressions import Index
from ..ir.namespace import Function, Namespace, twice
from ..ir.spec import Word


@dataclass(frozen=True)
class Argument:
    """What a call passes to a `def`. Only its use shows whether it is a number or a member."""

    node: syntax.Expr
    scope: Scope


@dataclass(frozen=True)
class Scope:
    namespace: Namespace
    locals: Mapping[str, Index | Argument] = field(default_factory=dict)
    in_sum: bool = False

    def indices(self, binders: Iterable[syntax.Binder]) -> tuple[Index, ...]:
        """A fresh index for each binder. One that has no name is called after its set."""
        indices = []
        named: dict[str, syntax.Name] = {}
        for binder in binders:
            name = binder.index or binder.set
            if binder.index and named.setdefault(name.text, name) is not name:
                raise twice(f"the index `{name.text}` is named", name.span, named[name.text].span)
            indices.append(Index(name.text, self.namespace.set(binder.set), name.span))
        return tuple(indices)

    def within(self, binders: Iterable[syntax.Binder], indices: Iterable[Index]) -> Scope:
        pairs = zip(binders, indices, strict=True)
        named = {index.name: index for binder, index in pairs if binder.index}
        return replace(self, locals={**self.locals, **named})

    def written_out(self, node: syntax.Expr) -> tuple[syntax.Expr, Scope] | None:
        """What `node` stands for, if it calls a `def` or names one of a `def`'s arguments."""
        if isinstance(node, syntax.Name):
            local = self.locals.get(node.text)
            if isinstance(local, Argument):
                return local.node, replace(local.scope, in_sum=self.in_sum)
        elif isinstance(node, syntax.Call) and (function := self.function(node)):
            given = (Argument(operand, self) for operand in node.operands)
            arguments = dict(zip(function.parameters, given, strict=True))
            return function.body, Scope(function.namespace, arguments, self.in_sum)
        return None

    def function(self, call: syntax.Call) -> Function | None:
        """The `def` that is called, if it is one."""
        found = self.namespace.find(call.name)
        if not isinstance(found, Function):
            return None
        if len(call.operands) != len(found.parameters):
            wanted = counted(len(found.parameters), "argument")
            message = f"`{call.name.text}` takes {wanted}, but has {len(call.operands)} here"
            raise error(message, call.span, found.span.label("declared here"))
        return found


def word(key: syntax.Key) -> Word:
    return Word(unicodedata.normalize("NFC", key.text), key.span)


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count or 'no'} {noun if count == 1 else plural or noun + 's'}"


def one(noun: str) -> str:
    """`a Site`, `an Area`."""
    return f"{'an' if noun[0] in 'AEIOaeio' else 'a'} {noun}"
