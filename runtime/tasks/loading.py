"""From files to a model: the first step of every task."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from ...compiler.ground.model import Model
from ...compiler.ir.spec import Assignment
from ...compiler.resolve import read_override, read_spec
from ...grammar.diagnostics import Faults, error
from ..search.recourse import RecourseSolver


def load_model(
    path: Path,
    scenario: str | None = None,
    overrides: Sequence[str] = (),
    inputs: Mapping[str, object] | None = None,
) -> Model:
    """Read a spec and its tables. `overrides` are written as for `--set`."""
    if not isinstance(inputs, Mapping | None):
        raise error("`inputs` must map the names of params to their values")
    spec = read_spec(path)
    faults = Faults()
    assignments: list[Assignment] = []
    for text in overrides:
        with faults.gather():
            assignments += read_override(spec, text)
    faults.raise_any()
    return Model(spec, scenario, assignments, inputs or {}, oracle=RecourseSolver())


def input_files(model: Model) -> list[Path]:
    """Every file that the spec names, those of its other scenarios too."""
    spec = model.spec
    cases = [spec.base, *spec.scenarios.values()]
    sources = [source.path for source in spec.sources if source.path]
    return [*sources, *model.tables.files, *(load.path for case in cases for load in case.loads)]
