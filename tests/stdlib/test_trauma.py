"""The trauma module against brute force on tiny networks, and its example."""

import csv
import itertools
import math
import random
from collections import Counter
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pytest

import vallum

EXAMPLE = Path(__file__).parents[2] / "specs" / "trauma" / "plan.vlm"
SEEDS = range(20)
RULES = ["budget", "top level", "once", "level", "ambulances", "beds"]
KINDS = ["upgrade", "prevention", "equipment", "ambulance"]
# Every place is on the equator, where a degree is this many miles, or minutes at 60 mph.
DEGREE = 3958.76 * math.pi / 180
HANDLING, TREATMENT, SAVING, PERIOD, DEPOT_RANGE = 11.5, 150, 0.3, 30, 25
# Times and severities in the second region, whose two patients compete for one bed.
SECOND = [(0, 3), (100, 4)]


@dataclass(frozen=True)
class Place:
    region: int
    mile: float
    units: int = 0
    level: int = 0


@dataclass(frozen=True)
class Patient:
    at: Place
    time: int
    severity: int
    preventable: bool


@dataclass(frozen=True)
class Request:
    kind: str
    target: int
    cost: int
    beds: int


class Network:
    """Two regions, of which the first is crowded. It is valued without the module's formulas."""

    def __init__(self, seed):
        rng = random.Random(seed)

        def place(level=0):
            return Place(0, rng.uniform(0, 30), rng.choice([0, 1, 1, 1]), level)

        self.depots = [place(), place(), Place(1, 5, units=1)]
        self.hospitals = [place(rng.randint(1, 3)), place(2), Place(1, 15, units=1, level=3)]
        self.patients = [
            Patient(place(), rng.randrange(240), rng.randint(1, 4), rng.random() < 0.3)
            for _ in range(4)
        ]
        self.patients += [Patient(Place(1, 10), time, severity, False) for time, severity in SECOND]
        self.requests = [
            Request(kind, 0 if kind == "prevention" else rng.choice([0, 0, 1, 2]), cost, beds)
            for kind in [*KINDS, "upgrade", "equipment"]
            for cost, beds in [(rng.randint(1, 3), rng.randint(0, 1))]
        ]
        self.budget = rng.randint(2, 8)

    def text(self):
        lines = [
            f"use trauma\nset Region = {{r0, r1}}\nbudget = {self.budget}\nspeed = 60",
            f"treatment_time = {TREATMENT}\nequipment_effect = {SAVING}\nbusy_chance = 0",
            f"depot_range = {DEPOT_RANGE}\nunserved_penalty[s in Severity] = 500 - 100 * s",
            "minimize patient_minutes",
        ]

        def add(kind, k, place, fields):
            lines.append(
                f"county at_{kind}{k} {{ county_region: r{place.region}, county_latitude: 0, "
                f"county_longitude: {place.mile / DEGREE} }}\n"
                f"{kind} {kind}{k} {{ {kind}_county: at_{kind}{k}, {fields} }}"
            )

        for k, d in enumerate(self.depots):
            add("depot", k, d, f"ambulances: {d.units}")
        for k, h in enumerate(self.hospitals):
            add("hospital", k, h, f"beds: {h.units}, trauma_level: {h.level}")
        for k, p in enumerate(self.patients):
            injury = f"severity: {p.severity}, preventable: {int(p.preventable)}"
            add("patient", k, p.at, f"incident_time: {p.time}, {injury}")
        for k, q in enumerate(self.requests):
            target = {"prevention": "region: r", "ambulance": "depot: depot"}.get(
                q.kind, "hospital: hospital"
            )
            lines.append(
                f"request q{k} {{ request_kind: {q.kind}, request_{target}{q.target}, "
                f"request_cost: {q.cost}, request_beds: {q.beds} }}"
            )
        return "\n".join(lines)

    def optimum(self, without=None):
        """The best of every portfolio and every routing, ignoring one rule or kind of request."""
        offered = [q for q in self.requests if q.kind != without]
        return min(
            self.best_routing(funded, without)
            for count in range(len(offered) + 1)
            for funded in itertools.combinations(offered, count)
            if without == "budget" or sum(q.cost for q in funded) <= self.budget
        )

    def best_routing(self, funded, without):
        count = Counter((q.kind, q.target) for q in funded)
        levels = [h.level - count["upgrade", k] for k, h in enumerate(self.hospitals)]
        if min(levels) < 1 and without != "top level":
            return math.inf
        room = Counter()
        for k, d in enumerate(self.depots):
            room["ambulances", k] = d.units + count["ambulance", k]
        for k, h in enumerate(self.hospitals):
            added = sum(q.beds for q in funded if (q.kind, q.target) == ("upgrade", k))
            room["beds", k] = h.units + added
        if without == "level":
            levels = [1] * len(levels)
        injured = [
            p for p in self.patients if not (p.preventable and count["prevention", p.at.region])
        ]
        options = [list(self.trips(p, levels, count)) for p in injured]
        if without == "once":
            options = [[*each, *twice(each)] for each in options]

        def search(rest, held):
            if any(n > room[what] and what[0] != without for (what, _), n in held.items()):
                return math.inf
            if not rest:
                return 0
            return min(minutes + search(rest[1:], held + holds) for minutes, holds in rest[0])

        return search(options, Counter())

    def trips(self, patient, levels, count):
        """Each option's minutes, and what it holds in which period. The first is no trip."""
        yield 500 - 100 * patient.severity, Counter()
        for (i, d), (j, h) in itertools.product(enumerate(self.depots), enumerate(self.hospitals)):
            out = abs(d.mile - patient.at.mile)
            local = d.region == h.region == patient.at.region
            if local and out <= DEPOT_RANGE and levels[j] <= patient.severity:
                minutes = HANDLING + out + abs(h.mile - patient.at.mile)
                spans = {
                    ("ambulances", i): minutes + abs(h.mile - d.mile),
                    ("beds", j): minutes + TREATMENT * (1 - SAVING) ** count["equipment", j],
                }
                holds = Counter(
                    (what, t)
                    for what, span in spans.items()
                    for t in range(
                        patient.time // PERIOD, math.ceil((patient.time + span) / PERIOD)
                    )
                )
                yield minutes, holds


def twice(options):
    """Two trips for one patient, which would each save the penalty."""
    (penalty, _), *trips = options
    return [(a + b - penalty, x + y) for (a, x), (b, y) in itertools.combinations(trips, 2)]


@cache
def optimum(seed, without=None):
    return Network(seed).optimum(without)


@pytest.mark.parametrize("seed", SEEDS)
def test_routing_matches_brute_force(write, seed):
    method = "decompose" if seed % 4 == 0 else "compact"
    result = vallum.solve(write(Network(seed).text()), method=method, gap=0)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(optimum(seed))


@pytest.mark.parametrize("without", RULES + KINDS)
def test_each_rule_and_kind_of_request_decides_some_network(without):
    assert any(abs(optimum(seed, without) - optimum(seed)) > 1e-6 for seed in SEEDS)


@pytest.mark.parametrize("seed", range(2))
def test_a_swarm_finds_the_optimum_of_a_tiny_network(write, seed):
    result = vallum.solve(write(Network(seed).text()), method="swarm", seed=1)
    assert result.objective == pytest.approx(optimum(seed))


@pytest.mark.parametrize("seed", range(3))
def test_with_no_requests_it_is_plain_routing(write, seed):
    network = Network(seed)
    network.requests = []
    assert vallum.solve(write(network.text()), gap=0).objective == pytest.approx(network.optimum())


NO_PATIENTS = """
use trauma
set Region = {east, west}
county a { county_region: east, county_latitude: 0, county_longitude: 0, population: 1 }
county b { county_region: west, county_latitude: 0, county_longitude: 1, population: 3 }
county_area[b] = 600
depot d { depot_county: a, ambulances: 8 }
hospital g { hospital_county: a, trauma_level: 2, beds: 3 }
hospital h { hospital_county: b, trauma_level: 4, beds: 1 }
request q1 { request_kind: upgrade, request_hospital: g, request_beds: 2 }
request q2 { request_kind: upgrade, request_hospital: h }
request q3 { request_kind: prevention, request_region: west }
request q4 { request_kind: equipment, request_hospital: h }
request q5 { request_kind: equipment, request_hospital: h }
request q6 { request_kind: ambulance, request_depot: d }
constraint all_funded[q in Request]: fund[q] == 1
"""


def test_investments_change_a_network_with_no_patients(write):
    expected = {
        "hospital_level": [1, 3],
        "hospital_beds": [5, 1],
        "treatment_factor": [1, 0.94**2],
        "depot_ambulances": [9],
        "county_incidents": [6250, 18750 * 0.89],
        "request_cost": [500e3, 150e3, 90e3, 50e3, 50e3, 260e3],
        "depot_miles": [0, math.hypot(DEGREE, 10)],
        "scene_miles": [0, DEGREE, math.hypot(DEGREE, 10), 10],
        "transfer_miles": [0, DEGREE, DEGREE, 0],
    }
    result = vallum.solve(write(f"{NO_PATIENTS}report {', '.join(expected)}"))
    for name, values in expected.items():
        assert result[name].values.ravel() == pytest.approx(values), name


def column(table, name):
    with EXAMPLE.with_name(f"{table}.csv").open(encoding="utf-8", newline="") as stream:
        return [row[name] for row in csv.DictReader(stream)]


def test_the_example_has_the_counts_of_table_5_1():
    assert Counter(column("hospitals", "trauma_level")) == {
        "1": 5,
        "2": 9,
        "3": 6,
        "4": 5,
        "5": 110,
    }
    ambulances = [int(n) for n in column("depots", "ambulances")]
    assert (len(ambulances), sum(ambulances)) == (285, 2300)
    kinds = Counter(column("requests", "request_kind"))
    assert [kinds[kind] for kind in KINDS] == [9 + 6 + 5, 10, 50, 9]
    assert len(column("patients", "patient")) == round(25_000 / 365)


def test_the_example_is_proven_and_accounts_for_every_patient():
    result = vallum.solve(EXAMPLE)
    assert result.status == "optimal"
    assert result.objectives["request_spend"] <= 5e6
    others = float(result["patients_averted"]) + float(result["patients_unserved"])
    assert result["trip"].values.sum() + others == 68
