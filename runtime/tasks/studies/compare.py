"""The base case and the scenarios, side by side."""

from collections import Counter
from collections.abc import Sequence

from ....compiler.ground.model import Model
from ....grammar.diagnostics import error
from ...results.study import Study
from ...search.clock import Clock
from ...search.executor import OnProgress
from ...search.options import Options
from ..recording import origin_of
from .recipe import Recipe
from .series import Series, solve_series, stop_of

BASE = "base"


def compare_scenarios(
    model: Model,
    options: Options,
    cluster: str | None = None,
    on_progress: OnProgress | None = None,
    *,
    names: Sequence[str] = (),
    overrides: Sequence[str] = (),
) -> Study:
    """All cases, or those in `names`. One that is named alone is set beside the base case."""
    clock, spec = Clock(), model.spec
    if not spec.scenarios:
        hint = "add one, such as `scenario austere { budget = 1M }`, or use `vallum sweep`"
        raise error("the spec has no scenarios to compare", hint=hint)
    base = "(base)" if BASE in spec.scenarios else BASE
    cases = list(dict.fromkeys(None if name == base else name for name in names or spec.scenarios))
    if not names or len(cases) == 1:
        cases = list(dict.fromkeys([None, *cases]))
    recipes = [Recipe.of(model).in_scenario(case) for case in cases]
    # Building each model finds its faults before any search, and reads the tables it needs.
    aims = dict.fromkeys(aim.quantity for recipe in recipes for aim in recipe.model().objectives)
    meanings = Counter(quantity.name for quantity in aims)
    also = [quantity for quantity in aims if meanings[quantity.name] == 1]
    origin = origin_of(model, options, overrides)
    series = Series(recipes, [origin] * len(recipes), options, also)
    solved = solve_series(series, cluster, clock, on_progress)
    return Study(
        kind="compare",
        title=spec.title,
        points=[point.result for point in solved.values()],
        labels=[cases[at] or base for at in solved],
        others=[point.also for point in solved.values()],
        seconds=round(clock.elapsed, 3),
        stopped=stop_of(solved, clock),
        origin=origin,
    )
