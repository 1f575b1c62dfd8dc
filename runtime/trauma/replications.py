"""Running replications side by side, and screening portfolios with them."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from functools import lru_cache
from itertools import compress

import numpy as np

from ...compiler.arrays import Floats
from ..results.simulation import Round
from ..search.clock import Clock
from ..tasks.studies.crew import Crew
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

OnProgress = Callable[[int, int | None], None]


class Replicator:
    """The crew shares the seed. A replication's number, not its worker, decides what happens."""

    def __init__(
        self, requests: Requests, crew: Crew[int], clock: Clock, on_progress: OnProgress | None
    ) -> None:
        self._network = lru_cache(_NETWORKS_KEPT)(requests.network)
        self._crew, self._clock, self._on_progress = crew, clock, on_progress
        self._done = 0

    def run(self, candidates: Sequence[Candidate], replications: int) -> None:
        """In an order that leaves the most to compare if the run is cut short."""
        jobs = [(each, number) for each in candidates for number in range(FEWEST)]
        jobs += [(each, number) for number in range(FEWEST, replications) for each in candidates]
        waiting = [(each, number) for each, number in reversed(jobs) if number not in each.runs]
        total = self._done + len(waiting)
        running: dict[Future[Floats], tuple[Candidate, int]] = {}
        while (waiting or running) and not self._clock.over:
            while waiting and len(running) < 2 * self._crew.size:
                candidate, number = job = waiting.pop()
                point = self._network(candidate.funded), number
                running[self._crew.submit(_replicate, point)] = job
            for future in wait(running, timeout=0.1, return_when=FIRST_COMPLETED).done:
                candidate, number = running.pop(future)
                candidate.runs[number] = future.result()
                self._done += 1
            if self._on_progress:
                self._on_progress(self._done, total)

    def screen(
        self, others: Sequence[Candidate], field: list[Candidate], most: int
    ) -> tuple[list[Candidate], list[Round]]:
        """Halve the field and double its replications, up to `most`. `others` always run."""
        rounds: list[Round] = []
        replications = FEWEST
        while True:
            self.run([*others, *field], replications)
            if not (field := [each for each in field if each.done >= FEWEST]):
                return field, rounds
            done = min(each.done for each in field)
            if not rounds or done > rounds[-1].replications:
                rounds.append(Round(portfolios=len(field), replications=done))
            if replications == most or self._clock.over:
                return field, rounds
            field = list(compress(field, survivors(losses_of(field, done))))
            replications = min(2 * replications, most)


def losses_of(candidates: Iterable[Candidate], replications: int) -> Floats:
    """The mean of each criterion for each candidate, signed so that less is better."""
    signs = np.array([-1.0 if MEASURES[at].maximize else 1.0 for at in CRITERIA])
    means = [each.samples(replications).mean(axis=0)[CRITERIA] for each in candidates]
    return np.asarray(means * signs, dtype=np.float64)


def _replicate(seed: int, point: tuple[Network, int], _: Clock) -> Floats:
    network, number = point
    return replicate(network, seed, number)
