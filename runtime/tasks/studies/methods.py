"""One case by several methods."""

from collections.abc import Sequence
from dataclasses import replace

from ....compiler.analysis.analyse import analyse
from ....compiler.ground.model import Model
from ....grammar.diagnostics import error
from ...backends.deadline import OutOfTimeError
from ...methods.auto import choose
from ...results.study import Study
from ...search.clock import Clock
from ...search.executor import OnProgress
from ...search.options import Options
from ...search.outcome import Outcome
from ...search.recourse import solving_recourses
from ..check import every_objective
from ..evaluate.comparison import stages_against
from ..options import read_options
from ..oracle import InnerSolver
from ..recording import origin_of, result_of
from ..solve import campaign_for, conclude, out_of_time
from .recipe import Recipe

_DIAGNOSIS_SECONDS = 2.0
_DETAILS = {"decompose": "pricing", "swarm": "particles"}
"""The option that may follow a method's name."""


def compare_methods(
    model: Model,
    options: Options,
    cluster: str | None = None,
    on_progress: OnProgress | None = None,
    *,
    methods: Sequence[str],
    names: Sequence[str] = (),
    overrides: Sequence[str] = (),
) -> Study:
    """They run in turn and share nothing, so that their plans and times are each their own."""
    if cluster:
        raise error("methods are timed on this machine", hint="leave out --cluster")
    if len(names := list(dict.fromkeys(names))) > 1:
        raise error("methods are compared on one case", hint="name one scenario, or none")
    is_base = not names or (names == ["base"] and "base" not in model.spec.scenarios)
    recipe = Recipe.of(model).in_scenario(None if is_base else names[0])
    clock, entrants = Clock(), _entrants(methods, options)
    model = recipe.model()
    problems = every_objective(analyse(model))
    for own in entrants.values():
        choose(problems, own.method, own.solver)  # One that does not fit is refused at once.
    origin = origin_of(model, options, overrides)
    outcomes: dict[str, Outcome] = {}
    with clock.listening():
        for label, own in entrants.items():
            if on_progress:
                on_progress(len(outcomes), len(entrants))
            outcome = _run(replace(recipe, oracle=InnerSolver()).model(), own, clock)
            if clock.interrupted:
                break
            outcomes[label] = outcome
    points = [
        result_of(model, outcome, origin.model_copy(update={"options": entrants[label]}))
        for label, outcome in _on_one_scale(model, outcomes).items()
    ]
    return Study(
        kind="compare",
        of_methods=True,
        title=model.spec.title,
        scenario=model.scenario,
        points=points,
        labels=list(outcomes),
        seconds=round(clock.elapsed, 3),
        stopped=clock.stopped or next((each.stopped for each in points if each.stopped), None),
        origin=origin,
    )


def _entrants(methods: Sequence[str], options: Options) -> dict[str, Options]:
    """Each is a method's name, `decompose:swarm` with a pricing, or `swarm:8` with particles."""
    if options.method != "auto":
        raise error("--method and --methods cannot both be given", hint="list it in --methods")
    entrants = {}
    for label in filter(None, (part.strip() for text in methods for part in text.split(","))):
        name, colon, detail = label.partition(":")
        if colon and name not in _DETAILS:
            raise error(f"`{label}` names a pricing, but only `decompose` takes one")
        own = {"method": name} | ({_DETAILS[name]: detail} if colon else {})
        entrants[label] = read_options(**options.model_dump() | own)
    if len(entrants) < 2:
        raise error("a comparison takes at least two methods", hint="write --methods compact,swarm")
    return entrants


def _run(model: Model, options: Options, clock: Clock) -> Outcome:
    lap = clock.lap(options.time_limit)
    try:
        with solving_recourses(lap, options.workers):
            campaign = campaign_for(model, options, lap)
    except OutOfTimeError:
        return out_of_time(options, lap)
    return conclude(campaign, _DIAGNOSIS_SECONDS)


def _on_one_scale(model: Model, outcomes: dict[str, Outcome]) -> dict[str, Outcome]:
    """Each method scales a score by its own payoff table. Take that of one with a proof."""
    planned = [each for each in outcomes.values() if each.plan is not None]
    if not planned or all(len(level) == 1 for level in model.priorities):
        return outcomes
    scale = next((each for each in planned if each.status == "optimal"), planned[0])

    def rescored(outcome: Outcome) -> Outcome:
        if outcome is scale or outcome.plan is None:
            return outcome
        stages, _ = stages_against(model, model.at(outcome.plan), scale, feasible=False)
        own = zip(stages, outcome.stages, strict=True)
        kept = (old if new.ranges == old.ranges else new for new, old in own)
        return replace(outcome, stages=tuple(kept))

    return {label: rescored(outcome) for label, outcome in outcomes.items()}
