"""One solve for each value of an input, or for each pair of values of two."""

from collections.abc import Sequence
from itertools import product

from ....compiler.amounts import amount, is_money
from ....compiler.ground.model import Model
from ....compiler.resolve import read_override
from ....grammar.diagnostics import Diagnostic, warning
from ...results.study import Study
from ...search.clock import Clock
from ...search.executor import OnProgress
from ...search.options import Options
from ..recording import origin_of
from .axes import Axis, Values, is_searched, read_axes
from .recipe import Recipe
from .series import Series, solve_series, stop_of


def sweep_inputs(
    model: Model,
    options: Options,
    cluster: str | None = None,
    on_progress: OnProgress | None = None,
    *,
    over: Sequence[tuple[str, Values]],
    steps: int | None = None,
    overrides: Sequence[str] = (),
) -> Study:
    """With two inputs, the second varies the faster."""
    clock, axes = Clock(), read_axes(model, over, steps)
    grid = [list(zip(axes, at, strict=True)) for at in product(*(axis.values for axis in axes))]
    origin = origin_of(model, options, overrides)
    recipes, origins = [], []
    for setting in grid:
        texts = [axis.override(value) for axis, value in setting]
        given = [each for text in texts for each in read_override(model.spec, text, "sweep")]
        recipes.append(Recipe.of(model).overridden(given))
        recipes[-1].model()  # A value that the spec forbids is refused before any search.
        origins.append(origin.model_copy(update={"overrides": [*overrides, *texts]}))
    solved = solve_series(Series(recipes, origins, options), cluster, clock, on_progress)
    doubts = [*_mistaken_shares(axes, over), *_unread(model, axes)]
    for point in solved.values():
        point.result.diagnostics = [*point.result.diagnostics, *doubts]
    return Study(
        kind="sweep",
        title=model.spec.title,
        scenario=model.scenario,
        points=[point.result for point in solved.values()],
        labels=[_label(grid[at]) for at in solved],
        settings=[{axis.target: value for axis, value in grid[at]} for at in solved],
        units={axis.target: axis.unit for axis in axes},
        seconds=round(clock.elapsed, 3),
        stopped=stop_of(solved, clock),
        origin=origin,
    )


def _unread(model: Model, axes: Sequence[Axis]) -> list[Diagnostic]:
    namespace, hint = model.spec.namespace, "it can change only what is reported"
    if namespace and "trauma" in namespace.names.modules:
        hint = "to see what it does in a simulation, use `vallum simulate --sweep`"
    return [
        warning(
            f"no constraint or objective reads `{axis.param.name}`, "
            "so sweeping it cannot change the best plan",
            hint=hint,
        )
        for axis in axes
        if not is_searched(model, axis.param)
    ]


def _mistaken_shares(axes: Sequence[Axis], over: Sequence[tuple[str, Values]]) -> list[Diagnostic]:
    return [
        warning(
            f"100% here is {amount(1, axis.unit)}, not all of what `{axis.target}` was",
            hint="sweep amounts of money, as in budget=2M..4M",
        )
        for axis, (_, values) in zip(axes, over, strict=True)
        if is_money(axis.unit) and isinstance(values, str) and "%" in values
    ]


def _label(setting: Sequence[tuple[Axis, float]]) -> str:
    return ", ".join(f"{axis.target} = {amount(value, axis.unit, 9)}" for axis, value in setting)
