"""From text to a `Spec`: modules taken in, names resolved, types checked."""

from pathlib import Path

from ...grammar.diagnostics import Diagnostic, Faults, SpecError
from ...grammar.source import Source
from ..ir.spec import Spec
from .modules import read_file, take_in
from .overrides import read_override, read_requirements
from .reader import Reader

__all__ = ["read_override", "read_requirements", "read_spec", "resolve"]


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
