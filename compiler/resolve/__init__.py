"""From text to a `Spec`: modules taken in, names resolved, types checked."""

from pathlib import Path

from ...grammar import syntax
from ...grammar.diagnostics import Faults, error
from ...grammar.parser import parse
from ...grammar.source import Source, Span
from ..ir.spec import Assignment, Case, Spec
from .cycles import check_cycles
from .formulas import Resolver
from .modules import take_in
from .reader import Reader
from .scope import Scope
from .statements.values import assignment


def read_spec(path: Path) -> Spec:
    """Raises `SpecError` with every independent fault, in the order of the files and lines."""
    faults = Faults()
    program = take_in(path, faults)
    spec = Reader(path, program, faults).read()
    order = {source.name: number for number, source in enumerate(program.sources)}
    faults.diagnostics.sort(
        key=lambda found: [(order[at.file], at.line, at.column) for at in found.labels[:1]]
    )
    faults.raise_any()
    return spec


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
    check_cycles(spec, [Case(assignments=given)], faults)
    faults.raise_any()
    return given
