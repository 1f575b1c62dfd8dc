"""Resolves what is particular to `adversary` and `recourse` blocks."""

from collections.abc import Iterable

from ....grammar import syntax
from ....grammar.diagnostics import Faults, error
from ...ir import expressions as ex
from ...ir.dependencies import Declared, Dependencies, named_in
from ...ir.namespace import kind_of, twice
from ...ir.spec import Case, InnerProblem, Let, Objective, Quantity, Response, Spec
from ..formulas import Resolver
from ..scope import Scope
from .constraints import constraint


def domain_within(problem: InnerProblem | None, own: ex.Domain) -> ex.Domain:
    """The entries of a declaration, once for each entry of the problem that holds it."""
    if problem is None:
        return own
    outer = problem.domain.where
    where = outer or own.where
    if outer and own.where:
        where = ex.Logic(own.where.span, "and", (outer, own.where))
    return ex.Domain((*problem.domain.indices, *own.indices), where)


def responses_of(problem: InnerProblem) -> dict[str, Response]:
    """An adversary's names hide those of the recourses that it holds."""
    owned: list[Quantity] = [
        each
        for holder in (*problem.recourses, problem)
        for each in (*holder.variables, *holder.lets, *holder.recourses)
    ]
    return {
        each.name: Response(
            f"{problem.name}.{each.name}",
            each.span,
            each.description,
            each.unit,
            problem=problem,
            of=each,
        )
        for each in owned
    }


def resolve_problem(
    problem: InnerProblem,
    block: syntax.InnerProblem,
    scope: Scope,
    resolver: Resolver,
    faults: Faults,
) -> None:
    """Gives an inner problem its constraints and its objective."""
    problem.constraints = []
    named: dict[str, syntax.Name] = {}
    for statement in block.statements:
        if isinstance(statement, syntax.Constraint):
            with faults.gather():
                name = statement.name
                if (first := named.setdefault(name.text, name)) is not name:
                    raise twice(f"`{name.text}` is declared", name.span, first.span)
                resolved = constraint(statement, scope, resolver)
                resolved.domain = domain_within(problem, resolved.domain)
                problem.constraints.append(resolved)
    with faults.gather():
        problem.objective = _objective(problem, block, scope, resolver)


def _objective(
    problem: InnerProblem, block: syntax.InnerProblem, scope: Scope, resolver: Resolver
) -> Objective:
    given = [found for found in block.statements if isinstance(found, syntax.Objective)]
    if not given:
        hint = "its name stands for its optimum, so add `minimize NAME: FORMULA` or `maximize`"
        message = f"the {problem.kind} `{problem.name}` has no objective"
        raise error(message, problem.span, hint=hint)
    statement, name, kind = given[0], given[0].name, kind_of(problem)
    if len(given) > 1:
        first, hint = name.span.label("the first"), "add them up in one formula"
        raise error(f"{kind} has just one objective", given[1].name.span, first, hint=hint)
    if ranking := statement.weight or statement.priority:
        raise error(f"the objective of {kind} takes no weight or priority", ranking.span)
    described = statement.description, statement.unit, problem.domain
    let = Let(name.text, name.span, *described, within=problem)
    let.body = resolver.number(statement.body or name, scope)
    return Objective(let, name.span, statement.maximize, None, None)


def check_timing(problem: InnerProblem, faults: Faults) -> None:
    """Only an adversary that has seen no draw may take a mean of what its own moves bring."""
    if problem.is_adversary and not problem.randoms:
        return
    for formula in problem.formulas:
        means = (part for part in formula.walk() if isinstance(part, ex.Expected))
        reads = (read for mean in means for read in mean.walk() if isinstance(read, ex.Read))
        for read in reads:
            if not read.quantity.decisions.isdisjoint(problem.variables):
                whose = f"the {problem.kind}'s own decisions"
                message = f"in {kind_of(problem)}, `expected` cannot read {whose}"
                hint = "they are taken when the outcome is known"
                faults.add(error(message, read.span.label("a decision"), hint=hint))
                break


def check_responses(spec: Spec, faults: Faults, *more: Case) -> None:
    """Under ties any best response will do, so no plan may turn on which one it is."""
    if not spec.inner_problems:
        return
    cases = [spec.base, *spec.scenarios.values(), *more]
    roots: list[Declared] = [*spec.decisions, *spec.inner_problems]
    for case in cases:
        roots += [*case.constraints, *(objective.quantity for objective in case.objectives)]
    dependencies = Dependencies(cases)
    reached = dependencies.reached(roots)
    for response, span in named_in(_formulas(dependencies, reached)).items():
        if isinstance(response, Response):
            name = response.problem.name
            message = f"`{response.name}` is a best response, which only a report can read"
            hint = f"several may tie; `{name}` itself stands for what they all achieve"
            faults.add(error(message, span, hint=hint))
    for objective in (objective for case in cases for objective in case.objectives):
        if isinstance(objective.quantity, Response):
            message = f"`{objective.name}` is a best response, which only a report can read"
            faults.add(error(message, objective.span))


def _formulas(dependencies: Dependencies, declared: Iterable[Declared]) -> list[ex.Expr | None]:
    return [formula for each in declared for formula in dependencies.formulas(each)]
