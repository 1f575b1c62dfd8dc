"""Common random numbers: in one replication, a patient has the same draws under every plan.

Prevention thins one Poisson stream of incidents (Lewis and Shedler 1979).
"""

import numpy as np

from ...compiler.arrays import Floats
from .network import MINUTES_A_YEAR, Duration, Network

_BATCH = 512


class Draws:
    """Patients are numbered in order of incident, counting those whom prevention spares.

    A patient's care comes in rounds: a call, a trip and a treatment. Each round has six
    numbers: the minutes of call, preparation, carrying and treatment, how many ambulances
    are found busy before one is free, and a uniform number that decides improvement.
    """

    def __init__(self, network: Network, seed: int, replication: int) -> None:
        self._network = network
        self._seed = seed
        self._replication = replication
        self._later: dict[tuple[int, int], Floats] = {}

        random = self._stream(0, 0)
        rates, end = network.unprevented_incidents, network.window[1]
        counts = random.poisson(rates * end / MINUTES_A_YEAR)
        self.county = random.permutation(np.repeat(np.arange(len(rates)), counts))
        size = len(self.county)
        self.incident = np.sort(random.uniform(0, end, size))
        shares = network.severity_share / network.severity_share.sum()
        self.severity = 1 + random.choice(len(shares), size, p=shares)
        happens = random.random(size) * rates[self.county] < network.county_incidents[self.county]
        self.patients = np.flatnonzero(happens)
        self.first_round = self._rounds(random, size)

    def later_round(self, patient: int, number: int) -> list[float]:
        """Few patients need these, and any number of them, so they are drawn on demand."""
        batch, row = divmod(patient, _BATCH)
        key = number, batch
        if key not in self._later:
            self._later[key] = self._rounds(self._stream(*key), _BATCH)
        numbers: list[float] = self._later[key][:, row].tolist()
        return numbers

    def _stream(self, *key: int) -> np.random.Generator:
        sequence = np.random.SeedSequence(self._seed, spawn_key=(self._replication, *key))
        return np.random.default_rng(sequence)

    def _rounds(self, random: np.random.Generator, size: int) -> Floats:
        network = self._network
        durations = network.call, network.preparation, network.carry, network.treatment
        minutes = [_minutes(random, duration, size) for duration in durations]
        # One geometric number stands for a coin tossed for each ambulance, nearest first.
        busy = random.geometric(1 - network.busy_chance, size) - 1
        return np.stack([*minutes, busy, random.random(size)])


def _minutes(random: np.random.Generator, duration: Duration, size: int) -> Floats:
    minutes = random.normal(duration.mean, duration.deviation, size)
    while len(negative := np.flatnonzero(minutes < 0)):
        minutes[negative] = random.normal(duration.mean, duration.deviation, len(negative))
    return minutes
