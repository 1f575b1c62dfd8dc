"""From files to a model: the first step of every task."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from ...compiler.ground.model import Model
from ...compiler.ir.spec import Assignment, Constraint
from ...compiler.resolve import read_override, read_requirements, read_spec
from ...grammar.diagnostics import Faults, SpecError, error
from ..search.clock import command_clock
from ..search.watchdog import PREPARING, watching
from .oracle import InnerSolver


def load_model(
    path: Path,
    scenario: str | None = None,
    overrides: Sequence[str] = (),
    inputs: Mapping[str, object] | None = None,
    require: Sequence[str] = (),
) -> Model:
    """Read a spec and its tables. `overrides` and `require` are as for `--set` and `--require`.

    Raises `OutOfTimeError` if the command's time limit passes first.
    """
    clock = command_clock()
    with watching(clock, PREPARING):
        model = _read(path, scenario, overrides, inputs, require)
        _ = model.warnings
    clock.leave_time_to_search()
    return model


def _read(
    path: Path,
    scenario: str | None,
    overrides: Sequence[str],
    inputs: Mapping[str, object] | None,
    require: Sequence[str],
) -> Model:
    if not isinstance(inputs, Mapping | None):
        raise error("`inputs` must map the names of params to their values")
    spec = read_spec(path)
    faults = Faults()
    assignments: list[Assignment] = []
    requirements: list[Constraint] = []
    for text in texts_of(overrides, "overrides"):
        with faults.gather():
            assignments += read_override(spec, text)
    with faults.gather():
        requirements = read_requirements(spec, texts_of(require, "require"))
    faults.raise_any()
    for given in assignments:
        if given.param.name in (inputs or ()):
            raise error(f"`{given.param.name}` is in both `inputs` and `overrides`", given.span)
    oracle = InnerSolver()
    return Model(spec, scenario, assignments, inputs, oracle=oracle, requirements=requirements)


def not_read_in_time() -> SpecError:
    return error(
        "the time limit ran out while the spec and its tables were being read",
        hint="the limit covers the whole command, so give a longer one",
    )


def texts_of(given: Sequence[str], keyword: str) -> list[str]:
    """A Python keyword that takes one text, or several."""
    texts = [given] if isinstance(given, str) else given
    if not (isinstance(texts, Sequence) and all(isinstance(text, str) for text in texts)):
        raise error(f"`{keyword}` must be text, or a list of texts")
    return list(texts)


def input_files(model: Model) -> list[Path]:
    """Every file that the spec names, those of its other scenarios too."""
    spec = model.spec
    cases = [spec.base, *spec.scenarios.values()]
    sources = [source.path for source in spec.sources if source.path]
    return [*sources, *model.tables.files, *(load.path for case in cases for load in case.loads)]
