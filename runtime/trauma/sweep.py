"""A simulation for each value of one input, as in section 5.5.5 of Leonard's dissertation."""

from collections.abc import Sequence
from typing import Protocol

from ...compiler.ground.model import Model
from ...compiler.resolve import read_override
from ...grammar.diagnostics import error, warning
from ..results.simulation import Simulation
from ..tasks.studies.axes import Values, is_searched, read_axes
from ..tasks.studies.recipe import Recipe
from .candidates import Requests


class Simulate(Protocol):
    """`simulate_model`, with what every point shares already given."""

    def __call__(
        self, model: Model, *, overrides: Sequence[str], optimised: Sequence[str] | None = None
    ) -> Simulation: ...


def sweep_simulation(
    model: Model,
    simulate: Simulate,
    over: Sequence[tuple[str, Values]],
    steps: int | None,
    overrides: Sequence[str],
) -> Simulation:
    """With nothing to sweep `over`, it is the one simulation."""
    if not over:
        if steps is not None:
            raise error("steps apply only to a sweep", hint="add --sweep, or leave them out")
        return simulate(model, overrides=overrides)
    if len(over) > 1:
        raise error(f"a simulation is swept over one input, not {len(over)}")
    [axis] = read_axes(model, over, steps)
    texts = [axis.override(value) for value in axis.values]
    recipes = [Recipe.of(model).overridden(read_override(model.spec, t, "--sweep")) for t in texts]
    for recipe in recipes:
        Requests(recipe.model())  # A value that cannot be simulated is refused before any run.

    runs: list[Simulation] = []
    optimised = None
    for recipe, text in zip(recipes, texts, strict=True):
        runs.append(simulate(recipe.model(), overrides=[*overrides, text], optimised=optimised))
        if runs[-1].stopped or len(runs[-1].plans) < 2:
            break
        if not is_searched(model, axis.param):
            optimised = next((p.funded for p in runs[0].plans if p.source == "optimised"), None)

    points = [run for run in runs if len(run.plans) > 1]
    diagnostics = list(dict.fromkeys(found for run in runs for found in run.diagnostics))
    if len(points) > 1 and all(point.plans == points[0].plans for point in points):
        diagnostics.append(
            warning(f"these values of `{axis.target}` change nothing that is measured")
        )
    return runs[0].model_copy(
        update={
            "plans": [],
            "differences": [],
            "portfolios": None,
            "points": points,
            "settings": [{axis.target: value} for value in axis.values[: len(points)]],
            "units": {axis.target: axis.unit},
            "seconds": sum(run.seconds for run in runs),
            "stopped": runs[-1].stopped,
            "diagnostics": diagnostics,
            "origin": runs[0].origin.model_copy(update={"overrides": list(overrides)}),
        }
    )
