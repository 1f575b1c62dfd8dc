"""The Python interface."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial, wraps
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, ParamSpec, TypedDict, TypeVar, Unpack

from ..grammar.diagnostics import SpecError, error
from .answers import Result, Simulation, Stress, Study, Why
from .backends.deadline import OutOfTimeError
from .search.clock import one_command
from .tasks.evaluate import PlanSource, judge, read_plan, read_start
from .tasks.loading import load_model, not_read_in_time, texts_of
from .tasks.options import comparison_options, read_options
from .tasks.questions.alternatives import next_best
from .tasks.questions.why import ask_why
from .tasks.recording import origin_of, recommendation_of
from .tasks.solve import solve_model
from .tasks.studies.axes import Values
from .tasks.studies.compare import compare_scenarios
from .tasks.studies.frontier import frontier as find_frontier
from .tasks.studies.methods import compare_methods
from .tasks.studies.sweep import sweep_inputs

if TYPE_CHECKING:
    from .compiled import Compiled


_Given = ParamSpec("_Given")
_Found = TypeVar("_Found")


class SearchOptions(TypedDict, total=False):
    """The keywords of every function that searches. Any that is None takes its default."""

    method: str | None
    """`auto`, or the name of a method."""
    solver: str | None
    """`highs`, or another solver that linopy finds."""
    pricing: str | None
    """How `decompose` finds each block's best plan: `tables`, `mip` or `swarm`."""
    closing: str | None
    """How `global` closes its gap: `branch` or `pieces`."""
    swarms: int | None
    """How many swarms fly, for the method or the pricing `swarm`."""
    particles: int | None
    """In each swarm."""
    iterations: int | None
    """How many times the swarms fly."""
    gap: float | None
    """Stop once the plan is proven within this fraction of the best."""
    time_limit: float | None
    """In seconds."""
    seed: int | None
    workers: int | None


def _within_its_limit(command: Callable[_Given, _Found]) -> Callable[_Given, _Found]:
    """Let `time_limit` cover reading too."""

    @wraps(command)
    def limited(*args: _Given.args, **named: _Given.kwargs) -> _Found:
        with one_command(read_options(time_limit=named.get("time_limit")).time_limit):
            try:
                return command(*args, **named)
            except OutOfTimeError:
                raise not_read_in_time() from None

    return limited


@_within_its_limit
def solve(
    spec: str | PathLike[str],
    *,
    scenario: str | None = None,
    inputs: Mapping[str, object] | None = None,
    overrides: Sequence[str] = (),
    require: Sequence[str] = (),
    start: PlanSource | Sequence[PlanSource] | None = None,
    alternatives: int | None = None,
    **options: Unpack[SearchOptions],
) -> Result:
    """Find the best plan for a `.vlm` file.

    `inputs` overrides params by name, with numbers, mappings, or pandas or xarray values.
    `overrides` and `require` take one text or several, as `--set` and `--require` do.
    `start` is a plan to begin from, in any form that `evaluate` takes. It need not be feasible.
    `alternatives` asks for so many of the next best plans, in `Result.alternatives`.
    An infeasible spec is no error: see `Result.status`. Raises `SpecError` for a fault in the
    spec, its tables or the options.
    """
    search = read_options(**options)
    model = load_model(Path(spec), scenario, overrides, inputs, require)
    given = None if start is None else read_start(model, _sources(start))
    origin = origin_of(model, search, _given(overrides, inputs), given.files if given else None)
    opening = given.values if given else None
    if alternatives is None:
        result = recommendation_of(model, solve_model(model, search, start=opening), origin)
    else:
        result = next_best(model, search, alternatives, start=opening).result(origin)
    result.diagnostics = [*result.diagnostics, *(given.warnings if given else ())]
    if errors := [found for found in result.diagnostics if found.severity == "error"]:
        raise SpecError(errors)
    return Result._of(result)


@_within_its_limit
def why(
    spec: str | PathLike[str],
    question: str | None = None,
    *,
    scenario: str | None = None,
    inputs: Mapping[str, object] | None = None,
    overrides: Sequence[str] = (),
    require: Sequence[str] = (),
    **options: Unpack[SearchOptions],
) -> Why:
    """Find the best plan, and the best one that has a decision or a condition the other way.

    With no question, each funded item is left out in turn. Options are as for `solve`.
    """
    search = read_options(**options)
    model = load_model(Path(spec), scenario, overrides, inputs, require)
    return Why._of(ask_why(model, search, question, _given(overrides, inputs)))


@_within_its_limit
def evaluate(
    spec: str | PathLike[str],
    plan: PlanSource | Sequence[PlanSource],
    *,
    scenario: str | None = None,
    inputs: Mapping[str, object] | None = None,
    overrides: Sequence[str] = (),
    require: Sequence[str] = (),
    against_best: bool = False,
    complete: bool = False,
    **options: Unpack[SearchOptions],
) -> Result:
    """Value and check a given plan: a `Result`, a file, or several that each hold a part.

    A file is a result file, a table, or another solver's solution to an export. A plan that
    breaks a constraint is no error: see `Result.broken`. `against_best` also solves the spec,
    with `options`, and fills `Result.best`. A real decision that the plan never mentions takes its
    best values; with `complete`, any decision does.
    """
    search = comparison_options(against_best or complete, **options)
    model = load_model(Path(spec), scenario, overrides, inputs, require)
    sources = _sources(plan)
    result = judge(
        read_plan(model, sources),
        search if against_best else None,
        _given(overrides, inputs),
        complete=search if complete else None,
    )
    errors = [found for found in result.diagnostics if found.severity == "error"]
    if errors and not result.broken:
        raise SpecError(errors)
    return Result._of(result)


def compare(
    spec: str | PathLike[str],
    scenarios: Sequence[str] = (),
    *,
    methods: Sequence[str] = (),
    inputs: Mapping[str, object] | None = None,
    overrides: Sequence[str] = (),
    require: Sequence[str] = (),
    cluster: str | None = None,
    **options: Unpack[SearchOptions],
) -> Study:
    """Solve the base case and every scenario, or only `scenarios`, where `base` is the base case.

    The options are those of `solve`, and hold for each case. `cluster` is the address of a Dask
    scheduler. With `methods`, one case is solved by each of them instead.
    """
    search = read_options(**options)
    model = load_model(Path(spec), None, overrides, inputs, require)
    names = [scenarios] if isinstance(scenarios, str) else scenarios
    run = compare_scenarios
    if listed := texts_of(methods, "methods"):
        run = partial(compare_methods, methods=listed)
    return Study._of(run(model, search, cluster, names=names, overrides=_given(overrides, inputs)))


def sweep(
    spec: str | PathLike[str],
    over: Mapping[str, Values],
    *,
    steps: int | None = None,
    scenario: str | None = None,
    inputs: Mapping[str, object] | None = None,
    overrides: Sequence[str] = (),
    require: Sequence[str] = (),
    cluster: str | None = None,
    **options: Unpack[SearchOptions],
) -> Study:
    """Solve for each value of one or two inputs: `{"budget": [1e6, 2e6]}`.

    Values may also be text, as `"1M..5M"`, a range that gives `steps` values. The other options
    are those of `compare`, and hold for each point.
    """
    if not isinstance(over, Mapping):
        raise error("`over` must map the names of params to the values that they take")
    search = read_options(**options)
    model = load_model(Path(spec), scenario, overrides, inputs, require)
    swept, given = list(over.items()), _given(overrides, inputs)
    return Study._of(sweep_inputs(model, search, cluster, over=swept, steps=steps, overrides=given))


@_within_its_limit
def frontier(
    spec: str | PathLike[str],
    *,
    points: int = 10,
    exact: bool = False,
    scenario: str | None = None,
    inputs: Mapping[str, object] | None = None,
    overrides: Sequence[str] = (),
    require: Sequence[str] = (),
    cluster: str | None = None,
    **options: Unpack[SearchOptions],
) -> Study:
    """Up to `points` nondominated plans, or every one if `exact`. Options are as for `solve`."""
    model = load_model(Path(spec), scenario, overrides, inputs, require)
    return Study._of(
        find_frontier(model, None if exact else points, read_options(**options), cluster)
    )


@_within_its_limit
def simulate(
    spec: str | PathLike[str],
    plans: PlanSource | Sequence[PlanSource] = (),
    *,
    replications: int = 10,
    portfolios: int | None = None,
    sweep: Mapping[str, Values] | None = None,
    steps: int | None = None,
    scenario: str | None = None,
    inputs: Mapping[str, object] | None = None,
    overrides: Sequence[str] = (),
    require: Sequence[str] = (),
    cluster: str | None = None,
    **options: Unpack[SearchOptions],
) -> Simulation:
    """Simulate a trauma network with no investment, and with each of `plans`.

    `portfolios` is how many portfolios to screen. With neither, the optimised plan is simulated.
    `sweep` gives one input's values, as `over` does for the function `sweep`, and fills `points`.
    Options are as for `solve`, but `time_limit` is for the whole run.
    """
    from .trauma.experiment import simulate_model
    from .trauma.sweep import sweep_simulation

    if not isinstance(sweep, Mapping | None):
        raise error("`sweep` must map the name of a param to the values that it takes")
    model = load_model(Path(spec), scenario, overrides, inputs, require)
    run = partial(
        simulate_model,
        options=read_options(**options),
        plans=_sources(plans),
        replications=replications,
        portfolios=portfolios,
        cluster=cluster,
    )
    over = list((sweep or {}).items())
    return Simulation._of(sweep_simulation(model, run, over, steps, _given(overrides, inputs)))


@_within_its_limit
def stress(
    spec: str | PathLike[str],
    doubts: Sequence[str] = (),
    *,
    plan: PlanSource | Sequence[PlanSource] = (),
    draws: int | None = None,
    solves: int | None = None,
    scenario: str | None = None,
    inputs: Mapping[str, object] | None = None,
    overrides: Sequence[str] = (),
    require: Sequence[str] = (),
    cluster: str | None = None,
    **options: Unpack[SearchOptions],
) -> Stress:
    """How the best plan, or `plan`, fares when the spec's estimates vary.

    `doubts` are texts such as `"detects=±20%"`, for params that have no estimate. The plan is
    tried on `draws` draws, and `solves` more are solved again. Options are as for `solve`, but
    `time_limit` is for the whole run.
    """
    from .tasks.stress import stress_model

    search = read_options(**options)
    found = stress_model(
        load_model(Path(spec), scenario, overrides, inputs, require),
        search,
        texts_of(doubts, "doubts"),
        plans=_sources(plan),
        draws=draws,
        solves=solves,
        cluster=cluster,
        overrides=_given(overrides, inputs),
    )
    return Stress._of(found)


def compile(
    spec: str | PathLike[str],
    *,
    scenario: str | None = None,
    inputs: Mapping[str, object] | None = None,
    overrides: Sequence[str] = (),
    require: Sequence[str] = (),
) -> "Compiled":
    """Turn a `.vlm` file into a `linopy.Model`, with the spec's names and members."""
    from .compiled import Compiled

    return Compiled.of(load_model(Path(spec), scenario, overrides, inputs, require))


def _sources(plan: PlanSource | Sequence[PlanSource]) -> Sequence[PlanSource]:
    return [plan] if isinstance(plan, str) or not isinstance(plan, Sequence) else plan


def _given(overrides: Sequence[str], inputs: Mapping[str, object] | None) -> list[str]:
    """What a result records of the inputs that were replaced."""
    return [*texts_of(overrides, "overrides"), *(inputs or ())]
