"""The discrete-event simulation: calls, ambulances, beds and transfers.

A call takes the nearest free ambulance, which drives to the patient, to a hospital, and back to
its depot. Queues for ambulances and beds serve the gravest injury first, then the longest wait.
A patient treated below the level of the injury may improve; if that is not enough, the patient
is moved to a better centre that has a free bed, or else is treated again. Incidents stop when
the last day ends, and everyone is then followed to discharge.
"""

import math
from functools import cache, partial
from heapq import heappop, heappush

import numpy as np

from ...compiler.arrays import Floats
from ..backends.deadline import require_time
from ..search.clock import Clock
from .destinations import first_hospitals, transfer_choices
from .draws import Draws
from .history import History, Patients, Stays, Trips
from .measures import measure
from .network import LOWEST_CENTRE, Network

# Events of one moment happen in this order, so that what is freed can be taken at once.
_COME_BACK, _COLLECT, _REVIEW, _ADMIT, _CALL = range(5)
_EVENTS_PER_LOOK = 4096
"""How many events pass between looks at the clock."""
_Queue = list[tuple[int, float, int]]
"""A heap of severity, time of joining, and patient."""


def replicate(network: Network, seed: int, replication: int, clock: Clock | None = None) -> Floats:
    """One value for each of `MEASURES`."""
    return measure(network, simulate(network, Draws(network, seed, replication), clock))


def simulate(network: Network, draws: Draws, clock: Clock | None = None) -> History:
    return _Simulation(network, draws).run(clock or Clock())


class _Simulation:
    """Its state is in lists, which Python indexes several times faster than arrays.

    Places are numbered with the counties first and then the hospitals, so that a transfer is
    a call like any other.
    """

    def __init__(self, network: Network, draws: Draws) -> None:
        self.network = network
        self.draws = draws
        self.events: list[tuple[float, int, int]] = []
        self.trips: list[float] = []
        self.stays: list[float] = []

        pace = 60 / network.miles_an_hour
        from_depot = np.hstack([network.depot_county_miles, network.depot_hospital_miles]).T
        to_hospital = np.vstack([network.county_hospital_miles, network.hospital_hospital_miles])
        self.counties = len(network.county_incidents)
        self.depot_minutes: list[list[float]] = (pace * from_depot).tolist()
        self.hospital_minutes: list[list[float]] = (pace * to_hospital).tolist()
        self.nearest_depots: list[list[int]] = from_depot.argsort(kind="stable").tolist()
        self.transfer_choices = cache(partial(transfer_choices, network))

        self.idle: list[int] = network.depot_ambulances.tolist()
        self.all_idle = sum(self.idle)
        self.calls: _Queue = []
        self.level: list[int] = network.hospital_level.tolist()
        self.factor: list[float] = network.treatment_factor.tolist()
        self.free_beds: list[int] = network.hospital_beds.tolist()
        self.waiting: list[_Queue] = [[] for _ in self.free_beds]
        # The mildest injury can ease too, and then any hospital will do.
        self.needed: list[int] = [*network.level_needed.tolist(), LOWEST_CENTRE + 1]
        self.improvement_chance: list[float] = network.improvement_chance.tolist()

        self.first_hospital = first_hospitals(network)[draws.county, draws.severity - 1]
        self.hospital: list[int] = self.first_hospital.tolist()
        self.place: list[int] = draws.county.tolist()
        self.severity: list[int] = draws.severity.tolist()
        self.numbers: list[list[float]] = draws.first_round.T.tolist()
        size = len(self.place)
        self.round = [0] * size
        self.delivered = [0.0] * size
        self.arrived = [0.0] * size
        self.bedded = [0.0] * size

    def run(self, clock: Clock) -> History:
        draws, events = self.draws, self.events
        handlers = self.come_back, self.collect, self.review, self.admit, self.call
        called = (draws.incident + draws.first_round[0])[draws.patients]
        order = called.argsort(kind="stable")
        # First calls are known beforehand. Keeping them out of the heap keeps it small.
        times, patients = [*called[order].tolist(), math.inf], draws.patients[order].tolist()
        at = 0
        while True:
            require_time(clock)
            for _ in range(_EVENTS_PER_LOOK):
                if events and events[0][0] <= times[at]:
                    time, kind, subject = heappop(events)
                    handlers[kind](time, subject)
                elif at < len(patients):
                    self.call(times[at], patients[at])
                    at += 1
                else:
                    return self.history()

    def call(self, now: float, patient: int) -> None:
        if self.all_idle:
            self.dispatch(now, patient, now)
        else:
            heappush(self.calls, (self.severity[patient], now, patient))

    def dispatch(self, now: float, patient: int, called: float) -> None:
        _, preparation, carry, _, busy, _ = self.numbers[patient]
        place, hospital, idle = self.place[patient], self.hospital[patient], self.idle
        if busy >= self.all_idle:
            # All are out on other calls, and are asked again when those end.
            waits, busy = divmod(busy, self.all_idle)
            preparation += waits * self.network.other_call_minutes
        for depot in self.nearest_depots[place]:
            busy -= idle[depot]
            if busy < 0:
                break
        idle[depot] -= 1
        self.all_idle -= 1

        out = self.depot_minutes[place][depot]
        home = self.depot_minutes[self.counties + hospital][depot]
        reached = now + preparation + out
        collected = reached + carry
        delivered = collected + self.hospital_minutes[place][hospital]
        back = delivered + home
        if place < self.counties:
            self.delivered[patient] = delivered
        else:
            heappush(self.events, (collected, _COLLECT, patient))
        heappush(self.events, (delivered, _ADMIT, patient))
        heappush(self.events, (back, _COME_BACK, depot))
        self.trips += patient, depot, hospital, called, now, reached, delivered, back, out + home

    def come_back(self, now: float, depot: int) -> None:
        self.idle[depot] += 1
        self.all_idle += 1
        if self.calls:
            _, called, patient = heappop(self.calls)
            self.dispatch(now, patient, called)

    def admit(self, now: float, patient: int) -> None:
        hospital = self.hospital[patient]
        self.arrived[patient] = now
        if self.free_beds[hospital]:
            self.free_beds[hospital] -= 1
            self.bedded[patient] = now
            self.treat(now, patient, hospital)
        else:
            heappush(self.waiting[hospital], (self.severity[patient], now, patient))

    def treat(self, now: float, patient: int, hospital: int) -> None:
        done = now + self.numbers[patient][3] * self.factor[hospital]
        heappush(self.events, (done, _REVIEW, patient))

    def review(self, now: float, patient: int) -> None:
        hospital, severity = self.hospital[patient], self.severity[patient]
        level, needed = self.level[hospital], self.needed[severity - 1]
        if level > needed and self.numbers[patient][5] < self.improvement_chance[severity - 1]:
            self.severity[patient], needed = severity + 1, self.needed[severity]
        if level <= needed or not (choices := self.transfer_choices(hospital, needed)):
            self.vacate(now, patient, hospital)
            return
        self.round[patient] += 1
        numbers = self.numbers[patient] = self.draws.later_round(patient, self.round[patient])
        for better in choices:
            if self.free_beds[better]:
                self.place[patient], self.hospital[patient] = self.counties + hospital, better
                heappush(self.events, (now + numbers[0], _CALL, patient))
                return
        self.treat(now, patient, hospital)

    def collect(self, now: float, patient: int) -> None:
        self.vacate(now, patient, self.place[patient] - self.counties)

    def vacate(self, now: float, patient: int, hospital: int) -> None:
        self.stays += patient, hospital, self.arrived[patient], self.bedded[patient], now
        if self.waiting[hospital]:
            _, _, following = heappop(self.waiting[hospital])
            self.bedded[following] = now
            self.treat(now, following, hospital)
        else:
            self.free_beds[hospital] += 1

    def history(self) -> History:
        draws = self.draws
        level = self.network.hospital_level[self.first_hospital]
        numbers = np.arange(len(level))
        needed = self.network.level_needed[draws.severity - 1]
        patients = np.stack([numbers, draws.incident, needed, self.delivered, level])
        return History(
            Patients(*patients[:, draws.patients]),
            Trips(*_columns(self.trips, len(Trips._fields))),
            Stays(*_columns(self.stays, len(Stays._fields))),
        )


def _columns(records: list[float], width: int) -> Floats:
    return np.fromiter(records, np.float64, len(records)).reshape(-1, width).T
