"""A plan tried on random draws of the guesses, and the margins of what that shows."""

import math
import time
from contextlib import suppress
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ....compiler.arrays import Bools, Floats, Ints
from ...backends.deadline import OutOfTimeError
from ...search.clock import Clock
from ...search.executor import OnProgress
from .appraisal import Appraiser

Z = 1.959963984540054
"""A margin is this many standard errors, for 95% confidence."""
TAILS = 0.05, 0.95
FEWEST = 20


class Stream(IntEnum):
    """Each purpose has its own draws, so that no plan is judged on those that chose it."""

    FARING = 0
    SOLVING = 1
    CHOOSING = 2
    JUDGING = 3

    def random(self, seed: int) -> np.random.Generator:
        return np.random.default_rng([seed, self])


@dataclass(frozen=True)
class Sample:
    """Void draws are counted, and are otherwise left out."""

    objectives: Floats
    holds: Bools
    kept: Bools
    """Which of all the draws are not void."""
    breaks: Ints
    """For each watched entry, the number of draws that break it."""
    harm: Floats
    """Each guess's correlation with the number of entries that break."""
    sway: Floats
    """Each guess's strongest correlation with an objective, without its sign."""
    first_void: Floats | None

    def __len__(self) -> int:
        return len(self.holds)


def sample(
    appraiser: Appraiser,
    count: int,
    random: np.random.Generator,
    clock: Clock,
    seconds: float = math.inf,
    on_progress: OnProgress | None = None,
) -> Sample:
    """Up to `count` draws. If they would take over `seconds`, it stops at a round number."""
    guesses, goals = appraiser.stressed.guesses, len(appraiser.stressed.model.objectives)
    figures, kept, first_void = [np.zeros((0, goals + 1))], [np.zeros(0, dtype=bool)], None
    breaks = np.zeros(len(appraiser.watched), dtype=np.int64)
    moments = np.zeros((len(guesses), goals + 2))
    done, started, stops = 0, time.thread_time(), round_numbers(count)
    with suppress(OutOfTimeError), np.errstate(all="ignore"):
        for levels in guesses.levels(count, random):
            block, values = levels, guesses.quantile(levels)
            while len(block) and stops:
                size = min(appraiser.step, stops[0] - done, len(block))
                found = appraiser.at(values[:size], clock)
                sound, done = ~found.void, done + size
                if first_void is None and found.void.any():
                    first_void = values[np.argmax(found.void)]
                own = np.column_stack([found.objectives, found.broken.sum(axis=1)])[sound]
                terms = np.column_stack([np.where(np.isfinite(own), own, 0), np.ones(len(own))])
                moments += (block[:size][sound] - 0.5).T @ terms
                breaks += found.broken[sound].sum(axis=0)
                figures.append(own)
                kept.append(sound)
                block, values = block[size:], values[size:]
                if done == stops[0]:
                    pace = (time.thread_time() - started) / done
                    stops = stops[1:] if stops[1:] and pace * stops[1] <= seconds else []
                if on_progress:
                    on_progress(done, count)
            if not stops:
                break
    every = np.concatenate(figures)
    correlations = _correlations(moments, every)
    return Sample(
        objectives=every[:, :-1],
        holds=every[:, -1] == 0,
        kept=np.concatenate(kept),
        breaks=breaks,
        harm=correlations[:, -1],
        sway=np.abs(correlations[:, :-1]).max(axis=1, initial=0),
        first_void=first_void,
    )


def round_numbers(most: int, least: int = FEWEST) -> list[int]:
    """20, 50, 100, 200 and so on, and last `most`."""
    steps = (digit * 10**power for power in range(len(str(most))) for digit in (1, 2, 5))
    return [*(each for each in steps if least <= each < most), most]


def chance_margin(chance: float, count: int) -> float:
    """To the further end of the interval of Wilson (1927), which is not empty at 0 or 100%."""
    shrink = 1 + Z**2 / count
    half = Z * math.sqrt(chance * (1 - chance) / count + (Z / (2 * count)) ** 2) / shrink
    return half + abs((chance + Z**2 / (2 * count)) / shrink - chance)


def mean_margin(values: Floats) -> float:
    if not np.isfinite(values).all() or len(values) < 2:
        return math.inf
    return Z * float(np.std(values - values[0], ddof=1)) / math.sqrt(len(values))


def quantile(values: Floats, level: float) -> float:
    return float(np.quantile(values, min(max(level, 0), 1), method="inverted_cdf"))


def quantile_margin(values: Floats, level: float) -> float:
    """From the order statistics that enclose it, whatever the distribution."""
    step, own = Z * math.sqrt(level * (1 - level) / len(values)), quantile(values, level)
    if not step <= level <= 1 - step and (values != own).any():
        return math.inf
    ends = quantile(values, level - step), quantile(values, level + step)
    return max(0.0 if end == own else abs(end - own) for end in ends)


@np.errstate(all="ignore")
def _correlations(moments: Floats, figures: Floats) -> Floats:
    """Of each guess's level, which is uniform, with each figure."""
    if not len(figures):
        return moments[:, :-1]
    finite = np.where(np.isfinite(figures), figures, 0)
    covariance = (moments[:, :-1] - moments[:, -1:] * finite.mean(axis=0)) / len(finite)
    spread = (finite - finite[0]).std(axis=0) / math.sqrt(12)
    return np.where(spread > 0, covariance / spread, 0.0)
