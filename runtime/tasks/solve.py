"""From a model to an outcome."""

import math
from collections.abc import Callable, Sequence

from ...compiler.analysis.analyse import analyse
from ...compiler.analysis.problem import finite_caps
from ...compiler.arrays import Floats
from ...compiler.ground.model import Model
from ..backends.deadline import OutOfTimeError
from ..backends.others import require_installed
from ..methods.auto import choose
from ..search.campaign import Campaign, Weighted
from ..search.clock import Clock, command_clock
from ..search.options import Options
from ..search.outcome import Diagnosis, Outcome, Progress
from ..search.recourse import solving_recourses
from ..search.search import DEFAULT_GAP
from ..search.watchdog import PREPARING, watching
from .check import every_objective
from .diagnose import diagnose

_RESERVE, _MOST_RESERVED = 1 / 3, 0.1
_SAMPLED = "the constraints were tried on a sample of the outcomes, which can miss rare ones"


def campaign_for(model: Model, options: Options, clock: Clock) -> Campaign:
    with watching(clock, PREPARING):
        grounded = analyse(model)
        problems = every_objective(grounded)
        require_installed(options.solver)
        method, reason = choose(problems, options.method, options.solver)
        finite = finite_caps(grounded)
    return Campaign(
        grounded,
        method,
        options,
        clock,
        reason=reason,
        problems=problems,
        finite=finite,
    )


def solve_model(
    model: Model,
    options: Options,
    on_progress: Callable[[Progress], None] | None = None,
    diagnosis_seconds: float = math.inf,
    start: Floats | None = None,
) -> Outcome:
    clock = command_clock(options.time_limit)
    try:
        # Grounding solves the recourse of any expected value that no decision moves.
        with solving_recourses(clock, options.workers):
            campaign = campaign_for(model, options, clock)
    except OutOfTimeError:
        return out_of_time(options, clock)
    # Working out the figures of a large model's report takes a share of its compiling time.
    reserve = min(_RESERVE * clock.elapsed, _MOST_RESERVED * (options.time_limit or 0))
    campaign.clock = clock.share(most=clock.remaining - reserve)
    campaign.on_progress, campaign.start = on_progress, start
    return conclude(campaign, diagnosis_seconds)


def out_of_time(options: Options, clock: Clock) -> Outcome:
    """The outcome when the clock stops before a search can start."""
    gap = DEFAULT_GAP if options.gap is None else options.gap
    return Outcome("unknown", options.method, gap, clock.elapsed, stopped=clock.stopped)


def conclude(
    campaign: Campaign, diagnosis_seconds: float = math.inf, priorities: Sequence[Weighted] = ()
) -> Outcome:
    """Settle the model's priorities, or else say why it has no best plan."""
    model, clock, on_progress = campaign.ground.model, campaign.clock, campaign.on_progress
    diagnosis = Diagnosis()
    with clock.listening():
        status, valuation, stages = campaign.settle(priorities or model.priorities)
        if status == "infeasible" and model.sampled:
            status, campaign.doubt = "unknown", _SAMPLED
        if campaign.halted and status != "unknown":
            if on_progress:
                on_progress(Progress(clock.elapsed, f"why it is {status}", None, None, None))
            limited = campaign.options.time_limit is not None
            share = clock.share(most=diagnosis_seconds)
            diagnosis = diagnose(campaign.halted, share, limited=limited)
    if status == "optimal" and model.sampled:
        status = "feasible"
    cut_short = status in ("feasible", "unknown") and campaign.ran_out
    method, reason = campaign.credit
    return Outcome(
        status=status,
        method=method,
        gap_target=campaign.gap,
        seconds=clock.elapsed,
        plan=None if valuation is None else valuation.plan,
        stages=tuple(stages),
        stopped="interrupted" if clock.interrupted else "time limit" if cut_short else None,
        history=tuple(campaign.history),
        prices=campaign.prices,
        reason=reason,
        doubt=campaign.doubt if status in ("feasible", "unknown") else "",
        time_limit=None if campaign.options.time_limit else campaign.method.default_seconds,
        diagnosis=diagnosis,
    )
