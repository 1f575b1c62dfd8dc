"""Which guesses matter: each is moved alone, while the others keep their values."""

from dataclasses import replace

import numpy as np

from ....compiler.arrays import Bools, Floats, Ints
from ....compiler.numbers import NOISE
from ...results.stress import Driver, Threshold
from ...search.clock import Clock
from .appraisal import Appraisal, Appraiser
from .faring import rule_of
from .guesses import Guesses
from .sampling import TAILS, Sample

_ENDS = 1e-4, 1 - 1e-4
"""A guess is followed this far, in the search for where it breaks a rule."""
_STOPS = np.array([1 / 16, 1 / 4, 1 / 2, 3 / 4, 1])
_HALVINGS = 26
_FURTHER = 1e-6
"""Rules that break within this share of the way to the far end are named together."""
_FEWEST_MOVED, _MOST_MOVED = 8, 2000
_FEWEST_FOLLOWED, _MOST_FOLLOWED = 2, 40
_MOST_KEPT, _MOST_RULES = 100, 20
_LEVELS = 20_000


def most_moved(effort: int) -> int:
    return min(max(effort // 4, _FEWEST_MOVED), _MOST_MOVED)


def drivers_of(appraiser: Appraiser, sample: Sample, effort: int, clock: Clock) -> list[Driver]:
    """Those likeliest to break a rule come first, and then those that move an objective most.

    It values about `effort` draws. If that is too few to move every guess, it
    moves those that went most with the sample's outcomes.
    """
    guesses = appraiser.stressed.guesses
    most = most_moved(effort)
    moved = np.argsort(-np.maximum(np.abs(sample.harm), sample.sway), kind="stable")[:most]
    tails, ends = (np.array([guesses.quantile(q)[moved] for q in qs]) for qs in (TAILS, _ENDS))
    at_tails = _alone(appraiser, np.tile(moved, 2), tails.ravel(), clock, rules_only=False)
    at_ends = _alone(appraiser, np.tile(moved, 2), ends.ravel(), clock)
    breaking = (_breaks(appraiser, at_tails) | _breaks(appraiser, at_ends)).reshape(2, -1)

    by_harm = np.argsort(-np.abs(sample.harm[moved]), kind="stable")
    pairs = [(side, at) for at in by_harm for side in (0, 1) if breaking[side, at]]
    pairs = pairs[: np.clip(effort // 60, _FEWEST_FOLLOWED, _MOST_FOLLOWED)]
    sides, places = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
    # The spec may not allow the very end, and a rule may hold again there.
    far = np.where(_breaks(appraiser, at_ends).reshape(2, -1), ends, tails)[sides, places]
    found = dict(zip(pairs, _thresholds(appraiser, moved[places], far, clock), strict=True))

    objectives = at_tails.objectives.reshape(2, len(moved), -1)
    sound = ~np.logical_or(*at_tails.void.reshape(2, -1))
    shares = _shares(objectives, sound)
    drivers = []
    for at in np.flatnonzero(shares.any(axis=1) | breaking.any(axis=0)):
        param, kin, row = guesses.locate(int(moved[at]))
        model, positions = guesses.model, [each[row] for each in kin.entries.positions]
        sets = param.domain.sets
        driver = Driver(
            name=model.entry_name(param, positions),
            param=param.name,
            index=[model.members(of).keys[p] for of, p in zip(sets, positions, strict=True)],
            sets=[of.name for of in sets],
            unit=param.unit or ("%" if param.type == "probability" else None),
            value=guesses.nominal[moved[at]],
            low=tails[0, at],
            high=tails[1, at],
            objectives={
                goal.name: tuple(objectives[:, at, place])
                for place, goal in enumerate(model.objectives)
                if shares[at, place]
            },
            thresholds=[found[side, at] for side in (0, 1) if (side, at) in found],
        )
        chance = round(sum(each.chance for each in driver.thresholds), 3)
        drivers.append(((-chance, -shares[at].max(initial=0), moved[at]), driver))
    drivers.sort(key=lambda pair: pair[0])
    # Those that move an objective most are kept, however many others break rules.
    widest = sorted(drivers, key=lambda pair: pair[0][1])[:_MOST_KEPT]
    kept = {key for key, _ in widest}
    return [each for key, each in drivers if each.thresholds or (each.objectives and key in kept)]


@np.errstate(all="ignore")
def _shares(objectives: Floats, sound: Bools) -> Floats:
    """Each guess's swing of each objective, as a share of the widest."""
    low, high = objectives
    swings = np.where((low == high) | ~sound[:, None], 0, np.abs(high - low))
    swings[swings <= NOISE * np.minimum(np.abs(low), np.abs(high))] = 0
    widest = np.where(np.isfinite(swings), swings, 0).max(axis=0)
    return np.where(np.isinf(swings), 1.0, swings / np.where(widest > 0, widest, 1))


def _alone(
    appraiser: Appraiser, moved: Ints, values: Floats, clock: Clock, *, rules_only: bool = True
) -> Appraisal:
    nominal, parts, step = appraiser.stressed.guesses.nominal, [], appraiser.step
    for first in range(0, max(len(moved), 1), step):
        own = moved[first : first + step]
        draws = np.tile(nominal, (len(own), 1))
        draws[np.arange(len(own)), own] = values[first : first + step]
        parts.append(appraiser.at(draws, clock, rules_only=rules_only))
    return Appraisal.stack(parts)


def _breaks(appraiser: Appraiser, found: Appraisal) -> Bools:
    """The draws that break a rule which holds as the guesses stand."""
    return np.asarray((found.broken & ~appraiser.always).any(axis=1) & ~found.void)


def _thresholds(appraiser: Appraiser, moved: Ints, far: Floats, clock: Clock) -> list[Threshold]:
    """Step from each guess's value towards `far`, where a rule breaks, and then bisect."""
    if not len(moved):
        return []
    guesses, each = appraiser.stressed.guesses, np.arange(len(moved))
    nominal = guesses.nominal[moved]
    whole = np.array([guesses.locate(int(guess))[1].whole for guess in moved])

    def allowed(values: Floats) -> Floats:
        return np.where(whole, np.round(values), values)

    stops = np.vstack([nominal, allowed(nominal + _STOPS[:-1, None] * (far - nominal)), far])
    tried = _alone(appraiser, np.tile(moved, len(_STOPS)), stops[1:].ravel(), clock)
    first = _breaks(appraiser, tried).reshape(len(_STOPS), -1).argmax(axis=0)
    holding, breaking = stops[first, each], stops[first + 1, each]
    for _ in range(_HALVINGS):
        middle = allowed((holding + breaking) / 2)
        breaks = _breaks(appraiser, _alone(appraiser, moved, middle, clock))
        holding, breaking = np.where(breaks, holding, middle), np.where(breaks, middle, breaking)
    beyond = np.where(whole, breaking, breaking + _FURTHER * (far - breaking))
    broken = _alone(appraiser, np.tile(moved, 2), np.append(breaking, beyond), clock).broken
    broken = (broken[: len(moved)] | broken[len(moved) :]) & ~appraiser.always
    thresholds = []
    for at, guess in enumerate(moved.tolist()):
        entries, rises = np.flatnonzero(broken[at]), bool(far[at] > nominal[at])
        value = _rounded(holding[at], abs(far[at] - nominal[at]))
        thresholds.append(
            Threshold(
                side="above" if rises else "below",
                value=value,
                chance=_chance_beyond(guesses, guess, value, rises=rises),
                rules=[
                    rule_of(guesses.model, *appraiser.watched[e]) for e in entries[:_MOST_RULES]
                ],
                count=len(entries),
            )
        )
    return thresholds


def _rounded(value: float, span: float) -> float:
    """Without the digits that only the tolerance of a comparison put there."""
    if float(value).is_integer():
        return float(value)
    return round(float(value), 5 - int(np.floor(np.log10(span)))) + 0.0


def _chance_beyond(guesses: Guesses, guess: int, value: float, *, rises: bool) -> float:
    _, kin, row = guesses.locate(guess)
    rows = np.array([row])
    one = replace(
        kin,
        distributions=kin.distributions.take(rows),
        lower=kin.lower[rows],
        upper=kin.upper[rows],
    )
    values = one.quantile((np.arange(_LEVELS)[:, None] + 0.5) / _LEVELS)
    return float((values > value if rises else values < value).mean())
