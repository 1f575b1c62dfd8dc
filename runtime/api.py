"""The Python interface, and the steps that it shares with the command line."""

from collections.abc import Mapping, Sequence
from math import inf
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from pydantic import ValidationError

from ..compiler.ground.model import Model
from ..compiler.ir.spec import Assignment
from ..compiler.resolve import read_override, read_spec
from ..grammar.diagnostics import Diagnostic, Faults, SpecError, did_you_mean, error
from .answers import Result, Simulation, Study
from .search.options import Options
from .search.recourse import RecourseSolver
from .tasks.evaluate import PlanSource, judge, read_plan
from .tasks.recording import origin_of, result_of
from .tasks.solve import solve_model
from .tasks.studies.axes import Values
from .tasks.studies.compare import compare_scenarios
from .tasks.studies.frontier import frontier as find_frontier
from .tasks.studies.sweep import sweep_inputs

if TYPE_CHECKING:
    from .compiled import Compiled

_RULES = {
    "closing": "the closing must be `branch` or `pieces`",
    "solver": "the solver must be a name, such as `cbc`",
    "method": "the method must be a name, such as `auto`",
    "pricing": "the pricing must be `tables`, `mip` or `swarm`",
    "gap": "the gap must be at least 0 and below 1, such as 0.01 for 1%",
    "time_limit": "the time limit must be a positive number of seconds",
    "seed": f"the seed must be a whole number from 0 to {2**31 - 1:,}",
    "workers": "the number of workers must be a whole number, at least 1",
}


def solve(
    spec: str | PathLike[str],
    *,
    scenario: str | None = None,
    inputs: Mapping[str, object] | None = None,
    method: str = "auto",
    solver: str = "highs",
    pricing: str = "tables",
    closing: str | None = None,
    gap: float | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
) -> Result:
    """Find the best plan for a `.vlm` file.

    `inputs` overrides params by name, with numbers, mappings, or pandas or xarray values.
    `pricing` is how `decompose` finds each block's best plan: `tables`, `mip` or `swarm`.
    `closing` is how `global` closes its gap: `branch` or `pieces`.
    `gap` is a fraction and `time_limit` is in seconds. An infeasible spec is no error: see
    `Result.status`. Raises `SpecError` for a fault in the spec, its tables or these options.
    """
    options = read_options(
        method=method,
        solver=solver,
        pricing=pricing,
        closing=closing,
        gap=gap,
        time_limit=time_limit,
        seed=seed,
        workers=workers,
    )
    model = load_model(Path(spec), scenario, inputs=inputs)
    origin = origin_of(model, options, list(inputs or ()))
    result = result_of(model, solve_model(model, options), origin)
    if errors := [found for found in result.diagnostics if found.severity == "error"]:
        raise SpecError(errors)
    return Result._of(result)


def evaluate(
    spec: str | PathLike[str],
    plan: PlanSource | Sequence[PlanSource],
    *,
    scenario: str | None = None,
    inputs: Mapping[str, object] | None = None,
    against_best: bool = False,
    method: str | None = None,
    gap: float | None = None,
    time_limit: float | None = None,
    seed: int | None = None,
    workers: int | None = None,
) -> Result:
    """Value and check a given plan: a `Result`, a file, or several that each hold a part.

    A file is a result file, a table, or another solver's solution to an export. A plan that
    breaks a constraint is no error: see `Result.broken`. `against_best` also solves the spec,
    with the options that follow it, and fills `Result.best`.
    """
    search = comparison_options(
        against_best, method=method, gap=gap, time_limit=time_limit, seed=seed, workers=workers
    )
    model = load_model(Path(spec), scenario, inputs=inputs)
    sources = [plan] if isinstance(plan, str) or not isinstance(plan, Sequence) else plan
    result = judge(read_plan(model, sources), search, list(inputs or ()))
    errors = [found for found in result.diagnostics if found.severity == "error"]
    if errors and not result.broken:
        raise SpecError(errors)
    return Result._of(result)


def compare(
    spec: str | PathLike[str],
    scenarios: Sequence[str] = (),
    *,
    inputs: Mapping[str, object] | None = None,
    method: str = "auto",
    solver: str = "highs",
    pricing: str = "tables",
    closing: str | None = None,
    gap: float | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    cluster: str | None = None,
) -> Study:
    """Solve the base case and every scenario, or only `scenarios`, where `base` is the base case.

    The options are those of `solve`, and hold for each case. `cluster` is the address of a Dask
    scheduler.
    """
    options = read_options(
        method=method,
        solver=solver,
        pricing=pricing,
        closing=closing,
        gap=gap,
        time_limit=time_limit,
        seed=seed,
        workers=workers,
    )
    model = load_model(Path(spec), inputs=inputs)
    names = [scenarios] if isinstance(scenarios, str) else scenarios
    return Study._of(
        compare_scenarios(model, options, cluster, names=names, overrides=list(inputs or ()))
    )


def sweep(
    spec: str | PathLike[str],
    over: Mapping[str, Values],
    *,
    steps: int | None = None,
    scenario: str | None = None,
    inputs: Mapping[str, object] | None = None,
    method: str = "auto",
    solver: str = "highs",
    pricing: str = "tables",
    closing: str | None = None,
    gap: float | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    cluster: str | None = None,
) -> Study:
    """Solve for each value of one or two inputs: `{"budget": [1e6, 2e6]}`.

    Values may also be text, as `"1M..5M"`, a range that gives `steps` values. The other options
    are those of `compare`, and hold for each point.
    """
    if not isinstance(over, Mapping):
        raise error("`over` must map the names of params to the values that they take")
    options = read_options(
        method=method,
        solver=solver,
        pricing=pricing,
        closing=closing,
        gap=gap,
        time_limit=time_limit,
        seed=seed,
        workers=workers,
    )
    model = load_model(Path(spec), scenario, inputs=inputs)
    swept, given = list(over.items()), list(inputs or ())
    return Study._of(
        sweep_inputs(model, options, cluster, over=swept, steps=steps, overrides=given)
    )


def frontier(
    spec: str | PathLike[str],
    *,
    points: int = 10,
    exact: bool = False,
    scenario: str | None = None,
    inputs: Mapping[str, object] | None = None,
    cluster: str | None = None,
    **options: object,
) -> Study:
    """Up to `points` nondominated plans, or every one if `exact`. Options are as for `solve`."""
    model = load_model(Path(spec), scenario, inputs=inputs)
    return Study._of(
        find_frontier(model, None if exact else points, read_options(**options), cluster)
    )


def simulate(
    spec: str | PathLike[str],
    plans: PlanSource | Sequence[PlanSource] = (),
    *,
    replications: int = 10,
    portfolios: int | None = None,
    scenario: str | None = None,
    inputs: Mapping[str, object] | None = None,
    cluster: str | None = None,
    **options: object,
) -> Simulation:
    """Simulate a trauma network with no investment, and with each of `plans`.

    `portfolios` is how many portfolios to screen. With neither, the optimised plan is simulated.
    Options are as for `solve`, but `time_limit` is for the whole run.
    """
    from .trauma.experiment import simulate_model

    simulation = simulate_model(
        load_model(Path(spec), scenario, inputs=inputs),
        read_options(**options),
        plans=[plans] if isinstance(plans, str) or not isinstance(plans, Sequence) else plans,
        replications=replications,
        portfolios=portfolios,
        cluster=cluster,
        overrides=list(inputs or ()),
    )
    return Simulation._of(simulation)


def compile(
    spec: str | PathLike[str],
    *,
    scenario: str | None = None,
    inputs: Mapping[str, object] | None = None,
) -> "Compiled":
    """Turn a `.vlm` file into a `linopy.Model`, with the spec's names and members."""
    from .compiled import Compiled

    return Compiled.of(load_model(Path(spec), scenario, inputs=inputs))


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


def comparison_options(against_best: bool, **given: object) -> Options | None:
    """The options of the search for a plan to compare with, if one is wanted."""
    if against_best:
        return read_options(**given)
    if stray := [name for name, value in given.items() if value is not None]:
        message = f"the {stray[0].replace('_', ' ')} applies only to a search for the best plan"
        raise error(message, hint="add --against-best, or leave it out")
    return None


def read_options(**given: object) -> Options:
    """Check a user's options. Any that is None takes its default."""
    for name in sorted(given.keys() - Options.model_fields.keys()):
        raise error(f"there is no option `{name}`", hint=did_you_mean(name, Options.model_fields))
    try:
        options = Options.model_validate({k: v for k, v in given.items() if v is not None})
    except ValidationError as fault:
        raise SpecError(
            Diagnostic(severity="error", message=f"{_RULES[name]}, not {given[name]!r}")
            for name in (str(problem["loc"][0]) for problem in fault.errors())
        ) from None
    return options.model_copy(update={"time_limit": None}) if options.time_limit == inf else options
