"""What `vallum.compile` gives: a spec as linopy and xarray objects."""

from dataclasses import dataclass, field
from functools import cached_property

import linopy
import xarray

from ..compiler.arrays import Ints
from ..compiler.emit.to_xarray import to_xarray
from ..compiler.ground.model import Model
from ..grammar.diagnostics import Diagnostic, SpecError, error
from .answers import Result
from .search.options import Options
from .tasks.evaluate import judge
from .tasks.evaluate.solved_models import read_solved, solver_of
from .tasks.export.models import Split, split_of, translated
from .tasks.export.stage import Stage, exact_program, stage_of
from .tasks.recording import origin_of


@dataclass(frozen=True, eq=False)
class _Source:
    stage: Stage
    labels: Ints
    """linopy's label for each entry of a plan."""
    files: dict[str, str]
    """The hashes of the spec and its tables, as they were when compiled."""


@dataclass(frozen=True)
class Compiled:
    """A spec in exact linear form. Several objectives become the first priority's score."""

    model: linopy.Model
    warnings: list[Diagnostic]
    _source: _Source | None = field(default=None, repr=False, kw_only=True)

    @staticmethod
    def of(spec: Model) -> "Compiled":
        files = origin_of(spec, Options()).files
        stage = stage_of(spec)
        translation = translated(stage, exact_program(stage)[0])
        source = _Source(stage, translation.labels[: spec.size], files)
        return Compiled(translation.model, spec.warnings, _source=source)

    @cached_property
    def data(self) -> xarray.Dataset:
        """Every param, over the same dimensions as the variables. A missing entry is NaN."""
        return to_xarray(self._made_from.stage.problem.model)

    def split(self) -> Split:
        """The spec's Dantzig-Wolfe split, without any changes made to `model`.

        It runs column generation. Raises `SpecError` if there are no blocks, or no optimum.
        """
        return split_of(self._made_from.stage)

    def result(self, *, against_best: bool = False) -> Result:
        """The plan of `model`'s last solve, checked against the spec and valued by it.

        The model may have been changed, so its solver's proof counts for nothing: the status is
        `feasible`, or `infeasible` with `Result.broken`. `against_best` also solves the spec,
        fills `Result.best`, and gives `optimal` to a plan that is as good.
        Raises `SpecError` if the model holds no plan.
        """
        source = self._made_from
        spec = source.stage.problem.model
        search = Options() if against_best else None
        result = judge(read_solved(spec, self.model, source.labels), search, list(spec.inputs))
        errors = [found for found in result.diagnostics if found.severity == "error"]
        if errors and not result.broken:
            raise SpecError(errors)
        result.solver = solver_of(self.model)
        result.origin = result.origin.model_copy(update={"files": source.files})
        if self.model.termination_condition == "time_limit":
            result.stopped = result.stopped or "time limit"
        return Result._of(result)

    @property
    def _made_from(self) -> _Source:
        if self._source is None:
            raise error("this has no spec behind it", hint="make it with `vallum.compile`")
        return self._source
