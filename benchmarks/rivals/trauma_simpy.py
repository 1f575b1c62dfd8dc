"""The trauma simulation as one would write it in SimPy: a process for each patient.

It takes Vallum's random numbers and its sums over the history, so the measures must be equal.
"""

from functools import cache
from heapq import heappop, heappush

import numpy as np
import simpy

from vallum.runtime.trauma.draws import Draws
from vallum.runtime.trauma.history import History, Patients, Stays, Trips
from vallum.runtime.trauma.measures import measure


class State:
    def __init__(self, network, draws):
        self.network, self.draws = network, draws
        self.env = simpy.Environment()
        self.pace = 60 / network.miles_an_hour
        self.level = network.hospital_level.tolist()
        self.needed = dict(enumerate([*network.level_needed.tolist(), 5], start=1))
        self.idle = network.depot_ambulances.tolist()
        self.all_idle = sum(self.idle)
        self.calls = []
        self.beds = {
            hospital: simpy.PriorityResource(self.env, beds)
            for hospital, beds in enumerate(network.hospital_beds.tolist())
            if beds
        }
        self.patients, self.trips, self.stays = [], [], []
        self.place = cache(self.place)
        self.destination = cache(self.destination)

    def place(self, index, is_county):
        """Miles from each depot and to each hospital, and both in order of distance."""
        network = self.network
        depots, hospitals = (
            (network.depot_county_miles, network.county_hospital_miles)
            if is_county
            else (network.depot_hospital_miles, network.hospital_hospital_miles)
        )
        out, on = depots[:, index].tolist(), hospitals[index].tolist()
        nearest_depots = sorted(range(len(out)), key=out.__getitem__)
        return out, on, nearest_depots, sorted(self.beds, key=on.__getitem__)

    def destination(self, county, severity):
        _, miles, _, nearest = self.place(county, True)
        centres = [h for h in nearest if self.level[h] <= 4 and miles[h] <= self.network.radius]
        return (
            [h for h in centres if self.level[h] <= self.needed[severity]] or centres or nearest
        )[0]

    def incidents(self):
        for patient in self.draws.patients.tolist():
            yield self.env.timeout(max(0, float(self.draws.incident[patient]) - self.env.now))
            self.env.process(self.patient(patient))

    def patient(self, patient):
        env, draws = self.env, self.draws
        incident, severity = env.now, int(draws.severity[patient])
        county, numbers = int(draws.county[patient]), draws.first_round[:, patient].tolist()
        hospital = self.destination(county, severity)
        yield from self.ride(patient, severity, numbers, self.place(county, True), hospital)
        self.patients.append(
            (patient, incident, self.needed[severity], env.now, self.level[hospital])
        )
        rounds = 0
        while hospital is not None:
            arrived, level, following = env.now, self.level[hospital], None
            bed = self.beds[hospital].request(priority=severity)
            yield bed
            stay = bed, (patient, hospital, arrived, env.now)
            while following is None:
                yield env.timeout(numbers[3] * float(self.network.treatment_factor[hospital]))
                if (
                    level > self.needed[severity]
                    and numbers[5] < self.network.improvement_chance[severity - 1]
                ):
                    severity += 1
                if level <= self.needed[severity]:
                    break
                place = self.place(hospital, False)
                better = [h for h in place[3] if self.level[h] < level]
                if not (better and self.network.transfers):
                    break
                rounds += 1
                numbers = draws.later_round(patient, rounds)
                free = [h for h in better if self.beds[h].count < self.beds[h].capacity]
                following = next(
                    iter([h for h in free if self.level[h] <= self.needed[severity]] or free), None
                )
            if following is None:
                self.leave(*stay)
            else:
                yield from self.ride(patient, severity, numbers, place, following, stay)
            hospital = following

    def leave(self, bed, record):
        bed.resource.release(bed)
        self.stays.append((*record, self.env.now))

    def ride(self, patient, severity, numbers, place, hospital, stay=None):
        env = self.env
        call, preparation, carry, _, busy, _ = numbers
        out, on, nearest_depots, _ = place
        yield env.timeout(call)
        called = env.now
        if not self.all_idle:
            turn = env.event()
            heappush(self.calls, (severity, called, patient, turn))
            yield turn
        assigned = env.now
        waits, busy = divmod(busy, self.all_idle)
        for depot in nearest_depots:
            busy -= self.idle[depot]
            if busy < 0:
                break
        self.idle[depot] -= 1
        self.all_idle -= 1
        delay = waits * self.network.other_call_minutes
        yield env.timeout(delay + preparation + self.pace * out[depot] + carry)
        reached = env.now - carry
        if stay:
            self.leave(*stay)
        yield env.timeout(self.pace * on[hospital])
        home = self.pace * self.place(hospital, False)[0][depot]
        empty = self.pace * out[depot] + home
        self.trips.append(
            (patient, depot, hospital, called, assigned, reached, env.now, env.now + home, empty)
        )
        env.timeout(home, depot).callbacks.append(self.come_back)

    def come_back(self, event):
        self.idle[event.value] += 1
        self.all_idle += 1
        if self.calls:
            heappop(self.calls)[-1].succeed()


def replicate(network, seed, replication):
    state = State(network, Draws(network, seed, replication))
    state.env.process(state.incidents())
    state.env.run()
    patients, trips, stays = (np.array(log).T for log in (state.patients, state.trips, state.stays))
    return measure(network, History(Patients(*patients), Trips(*trips), Stays(*stays)))
