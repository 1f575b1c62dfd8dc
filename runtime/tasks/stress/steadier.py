"""Is there a steadier plan? The plans that were found are judged on fresh draws.

One set of draws chooses among them, and another measures the winner, since the best of many owes
part of its lead to luck.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ....compiler.arrays import Floats
from ....compiler.ground.model import Model
from ....compiler.numbers import REAL_TOLERANCE, slack
from ....grammar.diagnostics import SpecError
from ...backends.deadline import require_time
from ...results import Result
from ...search.clock import Clock
from .appraisal import Appraiser
from .guesses import Guesses
from .sampling import (
    FEWEST,
    TAILS,
    Sample,
    Stream,
    Z,
    mean_margin,
    quantile,
    quantile_margin,
    sample,
)

_DEVIATIONS = 1.3, 2.6
_CLEAR = 3.0
"""Standard errors, past which a guess is taken to do harm on one side."""
_TRIAL = 10
"""Each plan gets a first trial on one in so many of the draws."""
_FINALISTS = 3
_WORTH, _WORTH_SHARE = 0.02, 0.2
"""A gain is worth a change of plan from this size, or this share of the chance of a break."""
_FEWEST_TRIED = 5


@dataclass(frozen=True)
class Steadier:
    appraiser: Appraiser
    sample: Sample
    against: Sample
    """The stressed plan, on the same draws."""


def cautious_draws(guesses: Guesses, faring: Sample) -> list[Floats]:
    """Values of the guesses that lie on the side where rules break, to make plans for.

    A plan that is best for one draw has no room to spare there, so few of those are steady. The
    first of these lie along the direction of most harm, as the design point of Hasofer and Lind
    (1974) does. The last has every harmful guess in its tail, for rules that break independently.
    """
    from scipy.special import ndtr

    harm = np.where(np.abs(faring.harm) * math.sqrt(len(faring)) > _CLEAR, faring.harm, 0)
    if not harm.any():
        return []
    levels = [ndtr(each * harm / np.linalg.norm(harm)) for each in _DEVIATIONS]
    levels.append(np.where(harm > 0, TAILS[1], TAILS[0]))
    return [np.where(harm != 0, guesses.quantile(each), guesses.nominal) for each in levels]


def rivals_of(plan: Floats, found: Sequence[Floats | None], most: int) -> list[Floats]:
    """The distinct plans: first the earliest, which are cautious, then the most often found."""
    alike: dict[bytes, list[Floats]] = {}
    for each in found:
        if each is not None and not np.allclose(each, plan, rtol=REAL_TOLERANCE, atol=0):
            alike.setdefault(each.tobytes(), []).append(each)
    groups = list(alike.values())
    first, rest = groups[: len(_DEVIATIONS) + 1], groups[len(_DEVIATIONS) + 1 :]
    ordered = [*first, *sorted(rest, key=lambda group: -len(group))]
    return [group[0] for group in ordered[: max(most, _FEWEST_TRIED)]]


def steadier_than(
    own: Appraiser, result: Result, rivals: Sequence[Floats], draws: int, clock: Clock
) -> Steadier | None:
    """The rival whose rules hold most often, and next whose bad case is best, if it beats `own`."""
    seed, model = result.origin.options.seed, own.stressed.model
    costs = _costs(model, result)

    def tried(appraiser: Appraiser, count: int, stream: Stream) -> Sample:
        found = sample(appraiser, count, stream.random(seed), clock)
        require_time(clock)
        return found

    def best(among: Sequence[Appraiser], count: int, kept: int) -> list[Appraiser]:
        samples = {each: tried(each, count, Stream.CHOOSING) for each in among}
        ranks = {each: _rank(found, costs) for each, found in samples.items() if len(found)}
        return sorted(ranks, key=ranks.__getitem__)[:kept]

    field = []
    for plan in rivals:
        require_time(clock)
        with suppress(SpecError):
            # One that breaks a rule as the guesses stand could not be defended.
            if not (rival := Appraiser(own.stressed, plan, checked=not own.batched)).always.any():
                field.append(rival)
    if len(field) > _FINALISTS:
        field = best(field, max(FEWEST, draws // _TRIAL), _FINALISTS)
    if len(field) > 1:
        field = best(field, max(FEWEST, draws // 2), 1)
    if not field:
        return None
    winner = Appraiser(own.stressed, field[0].plan)
    found = Steadier(winner, *(tried(each, draws, Stream.JUDGING) for each in (winner, own)))
    return found if len(found.sample) and _is_clear(found, costs) else None


def gains(found: Steadier) -> Floats:
    """Draw by draw: 1 if only the steadier plan holds, and -1 if only the other does."""
    both = found.sample.kept & found.against.kept
    new, old = (each.holds[both[each.kept]] for each in (found.sample, found.against))
    return np.asarray(new.astype(float) - old)


Costs = Callable[[Sample], list[Floats]]


def _costs(model: Model, result: Result) -> Costs:
    """For each priority, a figure at each draw that is better when lower."""
    ranges = {name: ends for stage in result.stages for name, ends in stage.ranges.items()}
    levels = []
    for level in model.priorities:
        weights = {}
        for goal, weight in level:
            span = (
                abs(ranges[goal.name].best - ranges[goal.name].worst) if goal.name in ranges else 0
            )
            size = next(s for s in (span, abs(result.objectives[goal.name]), 1) if 0 < s < math.inf)
            share = 1 if len(level) == 1 else weight / size
            if share:
                weights[model.objectives.index(goal)] = -share if goal.maximize else share
        levels.append(weights)
    return lambda found: [found.objectives[:, list(w)] @ list(w.values()) for w in levels]


def _rank(found: Sample, costs: Costs) -> tuple[float, ...]:
    bad = (quantile(each, TAILS[1]) for each in costs(found))
    return -found.holds.sum() / len(found.kept), *(float(f"{each:.9g}") for each in bad)


def _is_clear(found: Steadier, costs: Costs) -> bool:
    """Whether its lead is more than chance would give, and enough to matter."""
    gain = gains(found)
    if not len(gain) or gain.sum() < 0:
        return False
    worth = min(_WORTH, _WORTH_SHARE * (1 - found.against.holds.mean())) * len(gain)
    if gain.sum() > max(worth, Z * math.sqrt(np.abs(gain).sum())):  # McNemar's test.
        return True
    for new, old in zip(costs(found.sample), costs(found.against), strict=True):
        ends = [quantile(each, TAILS[1]) for each in (new, old)]
        margin = max(quantile_margin(each, TAILS[1]) for each in (new, old))
        if ends[0] != ends[1] and abs(ends[0] - ends[1]) > slack(min(map(abs, ends))):
            return ends[0] < ends[1] - margin
    return False


def gain_margin(found: Steadier) -> float:
    return mean_margin(gains(found))
