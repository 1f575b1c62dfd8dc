"""From a model to a simulation's answer."""

from collections.abc import Sequence
from itertools import combinations, compress
from numbers import Integral

import numpy as np

from ...compiler.arrays import Floats
from ...compiler.ground.model import Model
from ...grammar.diagnostics import error
from ..results.simulation import Contrast, Gauge, Interval, Round, Screening, Simulation, Trial
from ..search.clock import Clock, command_clock
from ..search.executor import OnProgress, start_executor
from ..search.options import Options
from ..tasks.evaluate import PlanSource
from ..tasks.recording import origin_of
from .candidates import NO_INVESTMENT, OPTIMISED, Candidate, Requests
from .measures import MEASURES
from .replications import CRITERIA, FEWEST, Replicator, losses_of
from .statistics import differ, dominators, half_widths, picks

MOST = 10_000
"""Of replications, and of portfolios."""


def simulate_model(
    model: Model,
    options: Options,
    *,
    plans: Sequence[PlanSource],
    replications: int,
    portfolios: int | None,
    cluster: str | None,
    overrides: Sequence[str],
    on_progress: OnProgress | None = None,
    optimised: Sequence[str] | None = None,
) -> Simulation:
    """Compare no investment with the plans and the portfolios, or else with the best plan.

    `optimised` is what the best plan funds, if that is known already.
    """
    _check_count("replications", replications, FEWEST)
    clock, requests = command_clock(options.time_limit), Requests(model)
    named = [Candidate(NO_INVESTMENT, "none", ()), *requests.given(plans)]
    origin = origin_of(model, options, overrides, requests.files)
    count, drawn = (
        (0, []) if portfolios is None else _sample(requests, portfolios, options.seed, clock)
    )
    screening: Screening | None = None
    leaders: list[Candidate] = []
    with start_executor(options.seed, options.workers, cluster, clock, processes=True) as executor:
        if optimised is not None:
            named += [
                Candidate(OPTIMISED, "optimised", tuple(map(requests.names.index, optimised)))
            ]
        elif not plans and portfolios is None:
            named += requests.optimised(options, clock)
        replicator = Replicator(requests, executor, clock, on_progress)
        with clock.listening():
            if drawn:
                finalists, rounds = replicator.screen(named, drawn, replications)
                screening, leaders = _verdict(requests, count, finalists, rounds)
            else:
                finalists = []
                replicator.run(named, replications)

    # Plans that are shown side by side must have met the same patients.
    compared = [each for each in (*named, *finalists) if each.done >= FEWEST]
    if named[0] not in compared:
        compared, drawn, leaders, screening = [], [], [], None
    common = min((each.done for each in compared), default=0)
    named = [each for each in named if each in compared]
    pairs = [(later, earlier) for earlier, later in combinations([*named, *leaders[:1]], 2)]
    pairs += [(each, other) for each in leaders[1:] for other in (named[0], leaders[0])]
    counts = {each: each.done for each in drawn if each.done >= FEWEST}
    counts = dict.fromkeys(named, common) | counts | dict.fromkeys(compared, common)
    return Simulation(
        title=model.spec.title,
        scenario=model.scenario,
        replications=replications,
        budget=requests.budget,
        currency=requests.currency,
        measures={
            each.name: Gauge(description=each.description, unit=each.unit, maximize=each.maximize)
            for each in MEASURES
        },
        plans=[_trial(requests, each, done) for each, done in counts.items()],
        differences=[_contrast(plan, against, common) for plan, against in pairs],
        portfolios=screening,
        seconds=clock.elapsed,
        stopped=clock.stopped if common < replications else None,
        diagnostics=[*model.warnings, *requests.warnings],
        origin=origin,
    )


def _check_count(noun: str, count: object, least: int) -> None:
    if not isinstance(count, Integral) or not least <= int(count) <= MOST:
        rule = f"a whole number from {least} to {MOST:,}"
        raise error(f"the number of {noun} must be {rule}, not {count!r}")


def _sample(requests: Requests, most: int, seed: int, clock: Clock) -> tuple[int, list[Candidate]]:
    _check_count("portfolios", most, 1)
    if not requests.names:
        raise error("the spec has no requests to make portfolios of")
    portfolios = requests.portfolios()
    if not portfolios.count:
        hint = "the budget must cover the cheapest request of each region"
        raise error("no portfolio serves every region within the budget", hint=hint)
    numbered = enumerate(requests.allowed(portfolios.sample(int(most), seed), clock), start=1)
    return portfolios.count, [
        Candidate(f"Portfolio {n}", "portfolio", each) for n, each in numbered
    ]


def _verdict(
    requests: Requests, count: int, finalists: list[Candidate], rounds: list[Round]
) -> tuple[Screening, list[Candidate]]:
    """Also the nondominated portfolios, with the pick first."""
    screening = Screening(count=count, criteria=[MEASURES[at].name for at in CRITERIA])
    if not finalists:
        return screening, []
    done = rounds[-1].replications
    losses = losses_of(finalists, done)
    costs = np.array([requests.cost(each.funded) for each in finalists])
    chosen = [finalists[at] for at in picks(losses, costs)]
    leaders = list(dict.fromkeys([*chosen, *compress(finalists, dominators(losses) == 0)]))
    rivals = [each for each in finalists if each is not chosen[0]]
    own = chosen[0].samples(done)[:, CRITERIA]
    screening.rounds = rounds
    screening.picks = [each.name for each in chosen]
    screening.nondominated = [each.name for each in leaders]
    screening.tied = [
        each.name
        for each in rivals
        if not differ(own, each.samples(done)[:, CRITERIA], len(rivals))
    ]
    if len(best := [each.funded for each in finalists if each.name in screening.best]) > 1:
        screening.shared = requests.agreement(best)
    return screening, leaders


def _trial(requests: Requests, candidate: Candidate, replications: int) -> Trial:
    return Trial(
        name=candidate.name,
        source=candidate.source,
        funded=[requests.names[at] for at in candidate.funded],
        cost=requests.cost(candidate.funded),
        replications=replications,
        measures=_intervals(candidate.samples(replications)),
    )


def _contrast(plan: Candidate, against: Candidate, replications: int) -> Contrast:
    gaps = plan.samples(replications) - against.samples(replications)
    return Contrast(plan=plan.name, against=against.name, measures=_intervals(gaps))


def _intervals(samples: Floats) -> dict[str, Interval]:
    # Results hold a percentage as a fraction.
    samples = samples / [100 if measure.unit == "%" else 1 for measure in MEASURES]
    return {
        measure.name: Interval(mean=mean, low=mean - half_width, high=mean + half_width)
        for measure, mean, half_width in zip(
            MEASURES, samples.mean(axis=0), half_widths(samples), strict=True
        )
    }
