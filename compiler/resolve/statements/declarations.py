"""Enters every set, quantity and function in its namespace, then resolves each."""

from dataclasses import replace
from functools import partial

from ....grammar import syntax
from ....grammar.diagnostics import Faults, SpecError, did_you_mean, error
from ....grammar.source import Span
from ...ir import expressions as ex
from ...ir.namespace import Declaration, Function, Namespace, already_reported, twice
from ...ir.spec import (
    Bound,
    Bounded,
    Decision,
    Draw,
    Events,
    InnerProblem,
    Let,
    Param,
    Quantity,
    Random,
    Response,
    Set,
    Spec,
)
from ..checks import certain, fixed, undecided
from ..definitions import check_functions
from ..formulas import Resolver, UnsettledError
from ..scope import Scope, word
from . import inner, uncertainty
from .lets import settle
from .values import param_value

BUILT_IN_SETS = ("Risk", "Measure", "Site")

_KINDS = {
    syntax.Param: Param,
    syntax.Var: Decision,
    syntax.Let: Let,
}
_PARAM_TYPES = ("number", "integer", "probability", "flag")
_DECISION_TYPES = ("real", "integer", "binary")
_COUNTERPARTS = {"real": "number", "number": "real", "binary": "flag", "flag": "binary"}


class Declarations:
    """A statement may name anything in any other, so all are entered before any is resolved."""

    def __init__(self, spec: Spec, resolver: Resolver, faults: Faults) -> None:
        self._spec = spec
        self._resolver = resolver
        self._faults = faults
        self._built_in = {name: Set(name) for name in BUILT_IN_SETS}
        self._ranges: dict[Set, tuple[tuple[syntax.Expr, syntax.Expr], Namespace]] = {}
        self._subsets: dict[Set, tuple[syntax.Name, Namespace]] = {}
        self._quantities: dict[Quantity, tuple[syntax.Quantity, Namespace]] = {}
        self._scopes: dict[Quantity, Scope] = {}
        self._functions: list[Function] = []
        self._responses: list[Response] = []
        spec.sets += self._built_in.values()

    def open(self, namespace: Namespace) -> None:
        """Gives a namespace the sets that always exist."""
        namespace.names.own.update(self._built_in)

    def enter_set(self, statement: syntax.Set, namespace: Namespace) -> None:
        name = statement.name
        has_members = statement.listed is not None or bool(statement.ends or statement.parent)
        declared = self._left_open(name, has_members, namespace)
        if declared is None:
            declared = Set(name.text)
            self._enter(name, declared, namespace)
            self._spec.sets.append(declared)
        declared.span = name.span
        declared.description = statement.description or declared.description
        if statement.parent is not None:
            self._subsets[declared] = statement.parent, namespace
        if statement.listed is not None:
            declared.listed = tuple(map(word, statement.listed))
            seen: dict[str, Span] = {}
            for member in declared.listed:
                if seen.setdefault(member.text, member.span) is not member.span:
                    raise twice(f"`{member.text}` is listed", member.span, seen[member.text])
        if statement.ends is not None:
            # Formulas need to know that it is a range before its ends can be resolved.
            declared.ends = (ex.Constant(name.span, 0.0),) * 2
            self._ranges[declared] = statement.ends, namespace

    def _left_open(self, name: syntax.Name, has_members: bool, namespace: Namespace) -> Set | None:
        """The set that this statement completes: a built-in one, or one that a module left bare."""
        meanings = list(namespace.names.meanings(name.text).values())
        if len(meanings) != 1 or not isinstance(found := meanings[0], Set):
            return None
        bare = found.listed is None and found.ends is None and found not in self._subsets
        if found.span is None:
            return found
        if not bare or not found.span.source.in_library:
            if found.name in self._built_in:
                raise twice(f"`{name.text}` is declared", name.span, found.span)
            return None
        from_module = has_members and name.text not in namespace.names.own
        return found if from_module or found.name in self._built_in else None

    def resolve_subsets(self) -> None:
        """Gives each subset the set that it lies within."""
        for subset, (name, namespace) in self._subsets.items():
            with self._faults.gather():
                parent = namespace.set(name)
                if subset in parent.lineage:
                    raise error(f"`{subset.name}` would be a subset of itself", name.span)
                subset.parent = parent
        for subset, (name, _) in self._subsets.items():
            if subset.ends and not subset.is_numbered:
                message = f"a range cannot lie within {name.text}, whose members are not numbers"
                hint = f"list the members, as in `set {subset.name} in {name.text} = {{…}}`"
                self._faults.add(error(message, name.span, hint=hint))

    def enter_quantity(self, statement: syntax.Quantity, namespace: Namespace) -> Quantity:
        name = statement.name
        kind = (
            uncertainty.kind_of_random(statement)
            if isinstance(statement, syntax.Random)
            else _KINDS[type(statement)]
        )
        quantity: Quantity = kind(name.text, name.span, statement.description, statement.unit)
        self._enter(name, quantity, namespace)
        self._quantities[quantity] = statement, namespace
        return quantity

    def enter_problem(self, block: syntax.InnerProblem, namespace: Namespace) -> InnerProblem:
        name = block.name
        problem = InnerProblem(name.text, name.span, block.description, block.unit)
        problem.is_adversary = block.is_adversary
        self._enter(name, problem, namespace)
        own = namespace.for_block()
        self._quantities[problem] = block, own
        for statement in block.statements:
            if isinstance(statement, syntax.Unreadable):
                namespace.damage.names.update(statement.names)
                namespace.damage.declarations.add(problem)
            elif isinstance(statement, syntax.Quantity):
                with self._faults.gather():
                    self._enter_own(statement, problem, own)
        if namespace.names.parent is None:
            problem.responses = inner.responses_of(problem)
            self._responses += problem.responses.values()
        return problem

    def _enter_own(
        self, statement: syntax.Quantity, problem: InnerProblem, namespace: Namespace
    ) -> None:
        quantity: Quantity
        if isinstance(statement, syntax.InnerProblem):
            problem.recourses.append(quantity := self.enter_problem(statement, namespace))
        elif isinstance(quantity := self.enter_quantity(statement, namespace), Decision):
            problem.variables.append(quantity)
        elif isinstance(quantity, Let):
            problem.lets.append(quantity)
        quantity.within = problem

    def enter_function(self, statement: syntax.Def, namespace: Namespace) -> None:
        name = statement.name
        parameters = tuple(parameter.text for parameter in statement.parameters)
        function = Function(name.text, name.span, parameters, statement.body, namespace)
        self._enter(name, function, namespace)
        for position, parameter in enumerate(statement.parameters):
            if parameter.text in parameters[:position]:
                namespace.damage.declarations.add(function)
                raise error(f"the argument `{parameter.text}` is named twice", parameter.span)
        self._functions.append(function)

    def _enter(self, name: syntax.Name, declaration: Declaration, namespace: Namespace) -> None:
        if name.text in self._built_in:
            message = f"`{name.text}` is a set that every spec has"
            raise error(message, name.span, hint="choose another name")
        namespace.names.check_free(name)
        namespace.names.own[name.text] = declaration

    def resolve_types(self) -> None:
        """Gives each quantity its indices and its type, which is all that reading it needs."""
        for quantity, (statement, namespace) in self._quantities.items():
            try:
                scope, binders = self._scope_around(quantity, namespace), statement.domain.binders
                indices = scope.indices(binders)
                quantity.domain = inner.domain_within(quantity.within, ex.Domain(indices))
                if isinstance(statement, syntax.Bounded) and statement.type:
                    _set_type(quantity, statement.type, namespace)
                if isinstance(quantity, Draw) and isinstance(statement, syntax.Random):
                    (quantity.drawn,) = scope.indices(uncertainty.draw_of(statement).domain.binders)
                self._scopes[quantity] = scope.within(binders, indices)
            except SpecError as fault:
                self._faults.add(fault)
                namespace.damage.declarations.add(quantity)
        for response in self._responses:
            response.domain = response.of.domain

    def _scope_around(self, quantity: Quantity, namespace: Namespace) -> Scope:
        """An inner problem's indices are in force throughout its block."""
        if quantity.within is None:
            return Scope(namespace)
        if quantity.within not in self._scopes:
            raise already_reported()
        return replace(self._scopes[quantity.within], namespace=namespace)

    def resolve_formulas(self) -> None:
        check_functions(self._functions, self._faults)
        tasks = {
            quantity: partial(self._settle, quantity)
            for quantity in self._scopes
            if not isinstance(quantity, Bounded)
        }
        for spoilt in settle(tasks, self._resolver, self._faults):
            self._scopes[spoilt].namespace.damage.declarations.add(spoilt)
        for declared, (ends, namespace) in self._ranges.items():
            with self._faults.gather():
                first, last = (self._resolver.number(end, Scope(namespace)) for end in ends)
                declared.ends = fixed(first, "a range"), fixed(last, "a range")
        for quantity in self._scopes:
            if quantity.within is None:
                with self._faults.gather():
                    if not isinstance(quantity, InnerProblem):
                        self._complete(quantity)
                self._list(quantity)

    def _settle(self, quantity: Quantity) -> None:
        """Resolves the formulas that a reader of `quantity` takes its type and its needs from."""
        (statement, _), scope = self._quantities[quantity], self._scopes[quantity]
        match quantity, statement:
            case Let() as let, syntax.Let(body=body):
                self._resolver.define(let, body, scope)
            case Events() as events, syntax.Random(body=syntax.Aggregate() as node):
                uncertainty.resolve_events(events, node, scope, self._resolver)
            case Draw() as random, syntax.Random() as drawn:
                uncertainty.resolve_chance(
                    random, uncertainty.draw_of(drawn), scope, self._resolver
                )
            case InnerProblem() as problem, syntax.InnerProblem() as block:
                self._settle_problem(problem, block, scope)

    def _settle_problem(
        self, problem: InnerProblem, block: syntax.InnerProblem, scope: Scope
    ) -> None:
        own = [*problem.variables, *problem.lets]
        for each in (*problem.lets, *problem.recourses):
            if each in self._resolver.unsettled:
                raise UnsettledError(each, each.span, certain=True)
        if not scope.namespace.damage.declarations.isdisjoint([problem, *own, *problem.recourses]):
            raise already_reported()
        # It starts afresh whenever it has had to wait, so its faults are kept apart until the end.
        faults = Faults()
        for quantity in (*filter(None, [problem.within]), problem, *own):
            with faults.gather():
                self._complete(quantity)
        inner.resolve_problem(problem, block, scope, self._resolver, faults)
        faults.raise_any()
        if not hasattr(problem, "objective"):
            raise already_reported()
        inner.check_timing(problem, faults)
        faults.raise_any()
        for response in problem.responses.values():
            response.domain = response.of.domain

    def _complete(self, quantity: Quantity) -> None:
        """Resolves its `where`, its bounds and its default."""
        (statement, _), scope = self._quantities[quantity], self._scopes[quantity]
        where = self._resolver.where(statement.domain.where, scope)
        where = inner.domain_within(quantity.within, ex.Domain(where=where)).where
        quantity.domain = replace(quantity.domain, where=where)
        if isinstance(quantity, Bounded) and isinstance(statement, syntax.Bounded):
            self._resolve_clauses(quantity, statement, scope)

    def _list(self, quantity: Quantity) -> None:
        namespace = self._scopes[quantity].namespace
        is_sound = quantity not in namespace.damage.declarations
        match quantity:
            case Param():
                self._spec.params.append(quantity)
            case Decision():
                self._spec.decisions.append(quantity)
            case Let() if is_sound and namespace.names.parent is None:
                self._spec.lets.append(quantity)
            case Random() if is_sound:
                self._spec.randoms.append(quantity)
            case InnerProblem() if is_sound:
                self._spec.inner_problems.append(quantity)

    def _resolve_clauses(self, quantity: Bounded, statement: syntax.Bounded, scope: Scope) -> None:
        quantity.bounds = ()
        for bound in statement.bounds:
            if quantity.member_of and not quantity.member_of.is_numbered:
                message = f"`{quantity.name}` is a member of a set, so it takes no bounds"
                raise error(message, bound.limit.span)
            limit = self._resolver.number(bound.limit, scope)
            if quantity.within is None:
                undecided(limit, "a bound", "write this limit as a constraint")
                certain(limit, "a bound")
            quantity.bounds += (Bound(bound.relation, limit),)
        if statement.default is None:
            return
        if isinstance(quantity, Param):
            quantity.default = param_value(statement.default, quantity, scope, self._resolver)
        else:
            quantity.default = fixed(self._resolver.number(statement.default, scope), "a default")


def _set_type(quantity: Quantity, name: syntax.Name, namespace: Namespace) -> None:
    is_param = isinstance(quantity, Param)
    types = _PARAM_TYPES if is_param else _DECISION_TYPES
    found = None if name.text in types else namespace.find(name)
    if name.text in types or (is_param and isinstance(found, Set)):
        setattr(quantity, "type", found or name.text)  # noqa: B010 (checked against `types`)
        return
    choices = ", ".join(f"`{known}`" for known in types)
    counterpart = _COUNTERPARTS.get(name.text)
    if is_param:
        message = f"`{name.text}` is not a type of param"
        advice = f"write `{counterpart}`" if counterpart else f"use {choices} or the name of a set"
        raise namespace.unknown(message, name, [*types, *namespace.visible(Set)], advice)
    hint = f"write `{counterpart}`" if counterpart else did_you_mean(name.text, types)
    if isinstance(found, Set):
        hint = f"to choose a member, use a binary decision for each: `[{name.text}]: binary`"
    message = f"`{name.text}` is not a type of decision"
    raise error(message, name.span, hint=hint or f"use one of {choices}")
