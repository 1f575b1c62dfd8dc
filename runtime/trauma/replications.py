"""Replications, and screening by successive halving (Karnin, Koren and Somekh 2013)."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import compress

import numpy as np

from ...compiler.arrays import Floats
from ..results.simulation import Round
from ..search.clock import Clock
from ..search.executor import Executor, OnProgress
from .candidates import Candidate, Requests
from .engine import replicate
from .measures import MEASURES
from .network import Network
from .statistics import survivors

FEWEST = 2
"""An interval needs so many replications."""
CRITERIA = [1, 2, 6]
"""The measures that judge a portfolio, by their places: m2, m3 and m7 of Leonard's Table 5.6."""
_NETWORKS_KEPT = 256


class Replicator:
    """The workers share the seed. A replication's number, not its worker, decides what happens."""

    def __init__(
        self,
        requests: Requests,
        executor: Executor[int],
        clock: Clock,
        on_progress: OnProgress | None,
    ) -> None:
        self._network = lru_cache(_NETWORKS_KEPT)(requests.network)
        self._executor, self._clock, self._on_progress = executor, clock, on_progress
        self._done = 0

    def run(self, candidates: Sequence[Candidate], replications: int) -> None:
        """In an order that leaves the most to compare if the run is cut short."""
        jobs = [(each, number) for each in candidates for number in range(FEWEST)]
        jobs += [(each, number) for number in range(FEWEST, replications) for each in candidates]
        jobs = [(each, number) for each, number in jobs if number not in each.runs]
        total, executor = self._done + len(jobs), self._executor
        calls = (((each, number), (self._network(each.funded), number)) for each, number in jobs)
        for (candidate, number), measures in executor.as_completed(
            _replicate, lambda _: next(calls, None), backlog=executor.size
        ):
            candidate.runs[number] = measures
            self._done += 1
            if self._on_progress:
                self._on_progress(self._done, total)

    def screen(
        self, others: Sequence[Candidate], contenders: list[Candidate], most: int
    ) -> tuple[list[Candidate], list[Round]]:
        """Halve the contenders and double their replications, up to `most`. `others` always run."""
        rounds: list[Round] = []
        replications = FEWEST
        while True:
            self.run([*others, *contenders], replications)
            if not (contenders := [each for each in contenders if each.done >= FEWEST]):
                return contenders, rounds
            done = min(each.done for each in contenders)
            if not rounds or done > rounds[-1].replications:
                rounds.append(Round(portfolios=len(contenders), replications=done))
            if replications == most or self._clock.over:
                return contenders, rounds
            contenders = list(compress(contenders, survivors(losses_of(contenders, done))))
            replications = min(2 * replications, most)


def losses_of(candidates: Iterable[Candidate], replications: int) -> Floats:
    """The mean of each criterion for each candidate, signed so that less is better."""
    signs = np.array([-1.0 if MEASURES[at].maximize else 1.0 for at in CRITERIA])
    means = [each.samples(replications).mean(axis=0)[CRITERIA] for each in candidates]
    return np.asarray(means * signs, dtype=np.float64)


def _replicate(seed: int, point: tuple[Network, int], clock: Clock) -> Floats:
    network, number = point
    return replicate(network, seed, number, clock)
