"""From text to a `Spec`: modules taken in, names resolved, types checked."""

from pathlib import Path

from ...grammar import syntax
from ...grammar.diagnostics import Diagnostic, Faults, SpecError, error
from ...grammar.parser import parse
from ...grammar.source import Source, Span
from ..ir.spec import Assignment, Case, Spec
from .cycles import check_cycles
from .formulas import Resolver
from .modules import read_file, take_in
from .reader import Reader
from .scope import Scope
from .statements.values import assignment


def resolve(source: Source) -> tuple[Spec, list[Diagnostic]]:
    """As much of a spec as makes sense, and every independent fault, in the order of the lines.

    The text need not be saved. Files that it uses are looked for beside `source.path`.
    """
    faults = Faults()
    program = take_in(source, faults)
    spec = Reader(source.path or Path(source.name), program, faults).read()
    assert faults.diagnostics or not faults.failed, "only the echo of another fault is silent"
    order = {each.name: number for number, each in enumerate(program.sources)}
    return spec, sorted(
        dict.fromkeys(faults.diagnostics),
        key=lambda found: [(order[at.file], at.line, at.column) for at in found.labels[:1]],
    )


def read_spec(path: Path) -> Spec:
    """Raises `SpecError` unless the whole of the file's spec makes sense."""
    spec, diagnostics = resolve(read_file(path, str(path)))
    if any(found.severity == "error" for found in diagnostics):
        raise SpecError(diagnostics)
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
