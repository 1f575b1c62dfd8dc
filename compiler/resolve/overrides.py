"""Resolves what changes a spec for one run: a value for an input, or a further condition."""

from collections.abc import Sequence
from itertools import count

from ...grammar import syntax
from ...grammar.diagnostics import Faults, error
from ...grammar.parser import parse, parse_formula
from ...grammar.source import Source, Span
from ..ir.expressions import Aggregate, Domain, Expr
from ..ir.spec import Assignment, Case, Constraint, Spec
from .checks import certain
from .cycles import check_cycles
from .formulas import Resolver
from .scope import Scope
from .statements.constraints import is_claim
from .statements.inner import check_responses
from .statements.values import assignment


def read_override(spec: Spec, text: str, origin: str = "--set") -> list[Assignment]:
    """The values that one `--set`, such as `cost[canine]=90k`, gives.

    `origin` stands where a message would name a file.
    """
    source = Source(origin, text)
    faults = Faults()
    statements = parse(source, faults) if "=" in text else []
    faults.raise_any()
    if len(statements) != 1 or not isinstance(statements[0], syntax.Assignment):
        hint = 'write `--set budget=3M` or `--set "cost[canine]=90k"`'
        raise error("`--set` takes a name, `=` and a value", Span(source, 0, len(text)), hint=hint)
    assert spec.namespace is not None
    given = [assignment(statements[0], Scope(spec.namespace), Resolver())]
    if not given[0].is_relative:
        check_cycles(spec, [Case(assignments=given)], faults)
    faults.raise_any()
    return given


def read_formula(spec: Spec, text: str, origin: str) -> Expr:
    """A formula that stands alone, and has one value at each plan."""
    assert spec.namespace is not None
    node = parse_formula(Source(origin, text))
    formula = certain(Resolver().number(node, Scope(spec.namespace)), "a condition")
    faults, stated = Faults(), Constraint(origin, formula.span, "", Domain(), formula)
    check_responses(spec, faults, Case(constraints=[stated]))
    faults.raise_any()
    return formula


def read_requirements(spec: Spec, texts: Sequence[str]) -> list[Constraint]:
    """A constraint for each `--require`. Its span and its description are the text as typed."""
    faults = Faults()
    found: list[Constraint] = []
    for text in texts:
        with faults.gather():
            body = read_formula(spec, text, "--require")
            if not is_claim(body):
                hint = "say what must be true of it, with `<=`, `>=` or `==`"
                raise error("this requirement has no comparison", body.span, hint=hint)
            found.append(as_constraint(spec, body, text, "requirement", found))
    faults.raise_any()
    return found


def as_constraint(
    spec: Spec, claim: Expr, text: str, name: str, beside: Sequence[Constraint] = ()
) -> Constraint:
    """Its name is numbered if the spec, or one of `beside`, already has a constraint so called."""
    cases = [spec.base, *spec.scenarios.values()]
    taken = {each.name for case in cases for each in (*case.constraints, *beside)}
    names = (name if number == 1 else f"{name}_{number}" for number in count(1))
    domain = Domain()
    if isinstance(claim, Aggregate) and claim.kind == "all" and is_claim(claim.body):
        # An entry for each member lets limits and conflicts say which members matter.
        domain, claim = claim.domain, claim.body
    span = Span(Source(claim.span.source.name, text), 0, len(text))
    return Constraint(next(each for each in names if each not in taken), span, text, domain, claim)
