"""Builds a `Spec` from all the statements of a program, pass by pass."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from ...grammar import syntax
from ...grammar.diagnostics import Faults, SpecError, error, warning
from ...grammar.source import Source, Span
from ..ir.namespace import Damage, Named, Namespace, Table, already_reported, twice
from ..ir.spec import Case, Constraint, Let, Objective, Report, Set, Spec
from .checks import certain, check_certain, fixed
from .cycles import check_cycles
from .formulas import Resolver
from .modules import Program, module_declaring
from .scope import Scope, word
from .statements import constraints, directives, inner, loads, values
from .statements.declarations import Declarations

Kind = TypeVar("Kind", bound=syntax.Statement)


@dataclass(frozen=True)
class Home:
    """Where a statement stands."""

    source: Source
    namespace: Namespace
    case: Case


class Reader:
    def __init__(self, path: Path, program: Program, faults: Faults) -> None:
        self._faults = faults
        self._spec = Spec(directives.default_title(path), program.sources)
        self._resolver = Resolver()
        self._declarations = Declarations(self._spec, self._resolver, faults)
        self._damage = Damage(any_name=not program.complete)
        self._namespaces = _namespaces(program, self._damage)
        self._scenario_namespaces: list[Namespace] = []
        self._statements: list[tuple[syntax.Statement, Home]] = []
        self._sets_of_records: dict[int, Set] = {}
        for namespace in self._namespaces.values():
            self._declarations.open(namespace)
        for placed in program.statements:
            home = Home(placed.source, self._namespaces[placed.module], self._spec.base)
            self._statements.append((placed.statement, home))
            if isinstance(placed.statement, syntax.Scenario):
                self._open_scenario(placed.statement, home)

    def read(self) -> Spec:
        spec = self._spec
        spec.namespace = self._namespaces[None]
        self._declare()
        self._declarations.resolve_subsets()
        self._add_records()
        self._declarations.resolve_types()
        self._declarations.resolve_formulas()
        for statement, home in self._statements:
            with self._faults.gather():
                self._add_to_case(statement, home)
        self._qualify(spec.namespace.constraints, [n.constraints for n in self._analyst()])
        self._read_directives()
        spec.needs_first = check_cycles(spec, spec.scenarios.values(), self._faults)
        inner.check_responses(spec, self._faults)
        return spec

    def _analyst(self) -> list[Namespace]:
        return [self._namespaces[None], *self._scenario_namespaces]

    def _each(self, kind: type[Kind]) -> Iterator[tuple[Kind, Home]]:
        return ((found, home) for found, home in self._statements if isinstance(found, kind))

    def _open_scenario(self, statement: syntax.Scenario, home: Home) -> None:
        name = word(statement.name)
        case = Case(name.text, name.span, statement.description)
        first = self._spec.scenarios.setdefault(name.text, case)
        if first is not case:
            self._faults.add(
                twice(f"the scenario `{name.text}` is declared", name.span, first.span)
            )
        block = Home(home.source, home.namespace.for_block(), case)
        self._scenario_namespaces.append(block.namespace)
        self._statements += [(part, block) for part in statement.statements]

    def _declare(self) -> None:
        # The library's sets come first, since the analyst's may complete them.
        for declared, home in sorted(
            self._each(syntax.Set), key=lambda s: not s[1].namespace.module
        ):
            with self._faults.gather():
                self._declarations.enter_set(declared, home.namespace)
        for statement, home in self._statements:
            with self._faults.gather():
                match statement:
                    case syntax.InnerProblem():
                        self._declarations.enter_problem(statement, home.namespace)
                    case syntax.Quantity():
                        self._declarations.enter_quantity(statement, home.namespace)
                    case syntax.Def():
                        self._declarations.enter_function(statement, home.namespace)
                    case syntax.Objective(body=syntax.Expr() as body):
                        name, unit, text = statement.name, statement.unit, statement.description
                        let = syntax.Let(name, syntax.Domain(), unit, body, description=text)
                        self._declarations.enter_quantity(let, home.namespace)
                    case syntax.Unreadable():
                        self._damage.names.update(statement.names)
                        self._damage.any_name |= statement.is_use
        self._qualify(self._namespaces[None].names, [n.names for n in self._analyst()])

    def _qualify(self, analyst: Table[Named], tables: list[Table[Named]]) -> None:
        """Renames what a module declares wherever its bare name means something else."""
        for module, table in analyst.modules.items():
            for name, declared in table.own.items():
                hiding = [own.own[name] for own in tables if name in own.own]
                hiding = [found for found in hiding if found is not declared]
                if hiding or len(analyst.meanings(name)) > 1:
                    declared.name = f"{module}.{name}"
                self._spec.warnings += [
                    warning(
                        f"this `{name}` hides the one in the module `{module}`",
                        found.span,
                        declared.span.label("hidden") if declared.span else None,
                        hint=f"the module keeps using its own, which is now `{declared.name}`",
                    )
                    for found in hiding
                ]

    def _add_records(self) -> None:
        earlier: defaultdict[Set, dict[str, Span]] = defaultdict(dict)
        for record, home in self._each(syntax.Record):
            with self._faults.gather():
                to = values.set_of_record(record, home.namespace)
                if home.case is self._spec.base:
                    values.add_record(record, to, earlier[to])
                elif record.label is not None or not record.fields:
                    raise error(
                        "a scenario cannot add or relabel a member",
                        record.member.span,
                        hint="declare it outside the scenario, and give only its values here",
                    )
                self._sets_of_records[id(record)] = to

    def _add_to_case(self, statement: syntax.Statement, home: Home) -> None:
        case, scope, resolver = home.case, Scope(home.namespace), self._resolver
        match statement:
            case syntax.Assignment():
                case.assignments.append(values.assignment(statement, scope, resolver))
            case syntax.Record() if to := self._sets_of_records.get(id(statement)):
                for field in statement.fields:
                    with self._faults.gather():
                        given = values.field_assignments(
                            statement.member, to, field, scope, resolver
                        )
                        case.assignments += given
            case syntax.Load():
                case.loads.append(loads.load(statement, scope, resolver))
            case syntax.Constraint():
                case.constraints.append(self._constraint(statement, scope))
            case syntax.Warn():
                self._spec.cautions.append(directives.caution(statement, scope, resolver))
            case syntax.Objective():
                case.objectives.append(self._objective(statement, scope, case))

    def _constraint(self, statement: syntax.Constraint, scope: Scope) -> Constraint:
        name, namespace = statement.name, scope.namespace
        tables = [namespace.constraints, namespace.constraints.parent]
        if namespace is self._namespaces[None]:
            tables += [scenario.constraints for scenario in self._scenario_namespaces]
        for table in filter(None, tables):
            table.check_free(name)
        try:
            constraint = constraints.constraint(statement, scope, self._resolver)
            certain(constraint.body, "a constraint")
        except SpecError:
            self._damage.names.add(name.text)
            raise
        namespace.constraints.own[name.text] = constraint
        return constraint

    def _objective(self, statement: syntax.Objective, scope: Scope, case: Case) -> Objective:
        name = statement.name
        quantity = scope.namespace.quantity(name)
        if statement.body is not None and quantity.span is not name.span:
            raise already_reported()
        if statement.body is not None and case is not self._spec.base:
            self._check_replaces_objective(name)
        if sets := quantity.domain.sets:
            message = (
                f"an objective is one number, but `{name.text}` has one for each {sets[0].name}"
            )
            hint = f"add them up under a new name: `total: sum(k in {sets[0].name}: …)`"
            raise error(message, name.span, hint=hint)
        if quantity.member_of:
            raise error(f"an objective is a number, but `{name.text}` is a member", name.span)
        hint = "optimise its mean, as in `minimize NAME: expected(…)`"
        if statement.body is not None and isinstance(quantity, Let):
            certain(quantity.body, "an objective", hint)
        check_certain(quantity, name.span, "an objective", hint)
        if statement.unit is not None and statement.body is None:
            raise error(f"the unit of `{name.text}` belongs where it is declared", name.span)
        for earlier in case.objectives:
            if earlier.quantity is quantity:
                raise twice(f"`{name.text}` is an objective", name.span, earlier.span)
        weight, priority = (
            fixed(self._resolver.number(node, scope), what) if node else None
            for node, what in ((statement.weight, "a weight"), (statement.priority, "a priority"))
        )
        return Objective(quantity, name.span, statement.maximize, weight, priority)

    def _check_replaces_objective(self, name: syntax.Name) -> None:
        """A scenario's new objective may take the name of one that it replaces, but no other."""
        outer = self._namespaces[None].names.own.get(name.text)
        named = (found.name.span for found, _ in self._each(syntax.Objective) if found.body)
        if outer is not None and not any(span is outer.span for span in named):
            raise twice(f"`{name.text}` is declared", name.span, outer.span)

    def _by_precedence(self, kind: type[Kind]) -> list[tuple[Kind, Home]]:
        """The main file's first, then those of the analyst's other files, then the library's."""
        rank = {source: (source.in_library, n) for n, source in enumerate(self._spec.sources)}
        return sorted(self._each(kind), key=lambda pair: rank[pair[1].source])

    def _read_directives(self) -> None:
        spec = self._spec
        titles = [title.text for title, _ in self._by_precedence(syntax.Title)]
        self._check_one_a_file("`model` is given", [title.span for title in titles])
        spec.title = next((t.text for t in titles if not t.span.source.in_library), spec.title)
        described = (each for each, _ in self._by_precedence(syntax.Title) if each.description)
        for title in described:
            if title.text.span.source is spec.sources[0]:
                spec.introduction = title.description
            else:
                spec.caveats.append(title.description)

        hints = self._by_precedence(syntax.Decompose)
        self._check_one_a_file("`decompose` is given", [hint.span for hint, _ in hints])
        for hint, home in reversed(hints):
            with self._faults.gather():
                spec.split = directives.split(hint, home.namespace)

        reports: dict[str, Report] = {}
        for statement, home in self._by_precedence(syntax.Report):
            for shown in statement.items:
                with self._faults.gather():
                    report = directives.report(shown, home.namespace)
                    name = report.quantity.name
                    if reports.setdefault(name, report).view is None and report.view:
                        reports[name] = report
        spec.reports = list(reports.values())

    def _check_one_a_file(self, what: str, places: list[Span]) -> None:
        first: dict[Source, Span] = {}
        for place in places:
            if first.setdefault(place.source, place) is not place:
                self._faults.add(twice(what, place, first[place.source]))


def _namespaces(program: Program, damage: Damage) -> dict[str | None, Namespace]:
    namespaces = {
        module: Namespace(module, damage, Table(), Table(), module_declaring)
        for module in program.uses
    }
    for module, namespace in namespaces.items():
        in_sight = [module] if module else list(program.uses[None])
        for used in in_sight:
            if used in namespaces and used not in namespace.names.modules:
                namespace.names.modules[used] = namespaces[used].names
                namespace.constraints.modules[used] = namespaces[used].constraints
                in_sight += program.uses[used]
    return namespaces
