"""The simulator against queueing theory, cases worked by hand, and its own books."""

import pickle
import runpy
from dataclasses import replace
from math import factorial
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vallum.runtime.backends.deadline import OutOfTimeError
from vallum.runtime.search.clock import Clock
from vallum.runtime.trauma.destinations import first_hospitals, transfer_choices
from vallum.runtime.trauma.draws import Draws
from vallum.runtime.trauma.engine import replicate, simulate
from vallum.runtime.trauma.measures import MEASURES, measure
from vallum.runtime.trauma.network import Duration, Network

YEAR = 365 * 24 * 60
INSTANT = Duration(0, 0)


def road(counties=(0,), depots=(0,), hospitals=(0,), incidents=2000, **changes):
    """Places along one road, driven at a mile a minute."""

    def miles(here, there):
        return np.abs(np.subtract.outer(here, there)).astype(float)

    rates = np.full(len(counties), incidents / len(counties))
    fields = {
        "county_incidents": rates,
        "unprevented_incidents": rates,
        "severity_share": [0.25] * 4,
        "level_needed": [1, 2, 3, 4],
        "improvement_chance": [0.0] * 4,
        "transfers": True,
        "depot_ambulances": [100] * len(depots),
        "hospital_level": [1] * len(hospitals),
        "hospital_beds": [1000] * len(hospitals),
        "treatment_factor": [1.0] * len(hospitals),
        "depot_county_miles": miles(depots, counties),
        "county_hospital_miles": miles(counties, hospitals),
        "depot_hospital_miles": miles(depots, hospitals),
        "hospital_hospital_miles": miles(hospitals, hospitals),
        "miles_an_hour": 60,
        "radius": 30,
        "busy_chance": 0,
        "other_call_minutes": 30,
        "call": INSTANT,
        "preparation": INSTANT,
        "carry": INSTANT,
        "treatment": Duration(60, 0),
        "warm_up_days": 0,
        "days": 365,
    } | changes
    return Network(**{k: np.array(v) if isinstance(v, list) else v for k, v in fields.items()})


def crowded(seed):
    """A random network with queues, transfers and ambulances on other calls."""
    random = np.random.default_rng(seed)
    return road(
        *random.uniform(0, 80, (3, 4)),
        incidents=25_000,
        depot_ambulances=random.integers([1, 0, 0, 0], 5),
        hospital_level=random.integers(1, 6, 4),
        hospital_beds=random.integers([1, 0, 0, 0], 6),
        treatment_factor=random.uniform(0.5, 1, 4),
        improvement_chance=[0.05, 0.1, 0.15, 0.2],
        busy_chance=0.5,
        call=Duration(3.5, 1),
        preparation=Duration(3, 1),
        carry=Duration(5, 1),
        treatment=Duration(200, 60),
        warm_up_days=1,
        days=4,
    )


def history_of(network, seed=1):
    return simulate(network, Draws(network, seed, 0))


def measured(network, history=None):
    values = measure(network, history or history_of(network))
    return dict(zip((each.name for each in MEASURES), values, strict=True))


def erlang_c(servers, load):
    queued = load**servers / factorial(servers) / (1 - load / servers)
    return queued / (queued + sum(load**k / factorial(k) for k in range(servers)))


def most_at_once(since, until):
    steps = np.repeat([-1, 1], len(since))
    order = np.lexsort((steps, np.concatenate([until, since])))
    return np.cumsum(steps[order]).max(initial=0)


def waits_with_exponential_service(resource):
    """M/M/3 with a load of 2 and a mean service of 20 minutes."""
    limit, row = {"ambulance": ("depot_ambulances", 2), "bed": ("hospital_beds", 3)}[resource]
    network = road(incidents=YEAR / 10, **{limit: [3]})
    draws = Draws(network, 1, 0)
    draws.first_round[row] = np.random.default_rng(2).exponential(20, len(draws.incident))
    _, trips, stays = simulate(network, draws)
    if resource == "ambulance":
        return trips.assigned - trips.called, draws.severity[trips.patient.astype(int)]
    return stays.bedded - stays.arrived, draws.severity[stays.patient.astype(int)]


@pytest.mark.parametrize("resource", ["ambulance", "bed"])
def test_waits_follow_erlang_c_and_cobhams_priority_formula(resource):
    waits, severity = waits_with_exponential_service(resource)
    chance = erlang_c(3, 2)
    assert (waits > 0).mean() == pytest.approx(chance, rel=0.04)
    assert waits.mean() == pytest.approx(chance * 20, rel=0.1)
    for k in (1, 2, 3, 4):
        cobham = chance * 20 / 3 / ((1 - (k - 1) / 6) * (1 - k / 6))
        assert waits[severity == k].mean() == pytest.approx(cobham, rel=0.12)


def test_the_queue_for_beds_is_measured_as_erlang_gives_it():
    network = road(incidents=YEAR / 10, hospital_beds=[3], warm_up_days=10)
    draws = Draws(network, 1, 0)
    draws.first_round[3] = np.random.default_rng(2).exponential(20, len(draws.incident))
    found = measured(network, simulate(network, draws))
    assert found["queued_share"] == pytest.approx(100 * erlang_c(3, 2), rel=0.04)
    assert found["queue_wait"] == pytest.approx(20 / (3 - 2), rel=0.08)
    assert found["bed_utilisation"] == pytest.approx(100 * 2 / 3, rel=0.02)


def test_a_transfer_is_counted_but_is_no_response_to_an_incident():
    """The three gravest injuries of four go on from the near hospital to the far one."""
    found = measured(road(depots=[-2], hospitals=[5, 60], hospital_level=[4, 1], warm_up_days=50))
    assert found["transfers"] == found["lower_care"] == pytest.approx(1500, rel=0.06)
    assert found["response_time"] == pytest.approx(2)


def test_measures_follow_littles_law():
    network = road(
        depots=[-4],
        hospitals=[10],
        incidents=20_000,
        call=Duration(3.5, 1),
        preparation=Duration(3, 0.5),
        carry=Duration(5, 1),
        treatment=Duration(480, 60),
        treatment_factor=[0.94],
        hospital_level=[2],
        warm_up_days=30,
    )
    rate = 20_000 / YEAR
    expected = [rate * 25.5, 25.5, 200 * 18, rate * 36, rate * 480 * 0.94, 5000, 25]
    expected += [7, 0, 0, 0, rate * 480 * 0.94 / 10, rate * 36]
    assert replicate(network, 1, 0) == pytest.approx(expected, rel=0.03)


def test_the_nearest_ambulance_goes_unless_it_is_on_another_call():
    network = road(depots=[9, 1, 5], depot_ambulances=[50, 1, 2], busy_chance=0.6, days=36_500)
    rates = np.array([100.0])
    trips = history_of(replace(network, county_incidents=rates, unprevented_incidents=rates)).trips
    shares = np.bincount(trips.depot.astype(int)) / len(trips.depot)
    assert shares == pytest.approx([0.6**3, 0.4, 0.6 * (1 - 0.6**2)], abs=0.015)


def test_a_call_waits_when_all_are_on_other_calls():
    network = road(depot_ambulances=[2], busy_chance=0.5, days=3650)
    assert measured(network)["time_to_hospital"] == pytest.approx(30 * 0.25 / 0.75, rel=0.1)


def test_destinations_follow_algorithm_3():
    network = road(
        counties=[0, 35, 100],
        hospitals=[1, 2, 5, 10, 31, 90],
        hospital_level=[5, 1, 4, 2, 1, 5],
        hospital_beds=[1, 0, 1, 1, 1, 1],
    )
    assert first_hospitals(network).tolist() == [[2, 3, 3, 2], [4] * 4, [5] * 4]
    assert transfer_choices(network, 0, 1) == [4, 2, 3]
    assert transfer_choices(network, 2, 2) == [3, 4]


def test_those_who_do_not_improve_enough_are_transferred():
    network = road(
        hospitals=[0, 50],
        hospital_level=[2, 1],
        severity_share=[1.0, 0, 0, 0],
        improvement_chance=[0.3, 0, 0, 0],
    )
    patients, _, stays = history_of(network)
    assert (stays.hospital == 1).sum() / len(patients.number) == pytest.approx(0.7, abs=0.03)
    for change in ({"transfers": False}, {"level_needed": np.array([2, 2, 3, 4])}):
        assert set(history_of(replace(network, **change)).stays.hospital) == {0}


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.integers(0, 10_000))
def test_nobody_is_lost_or_counted_twice_and_no_limit_is_passed(seed):
    network = crowded(seed)
    patients, trips, stays = history_of(network, seed)
    rides = sorted(zip(trips.patient, trips.delivered, trips.hospital, strict=True))
    assert rides == sorted(zip(stays.patient, stays.arrived, stays.hospital, strict=True))
    first = {patient: delivered for patient, delivered, _ in reversed(rides)}
    assert sorted(first.items()) == list(zip(patients.number, patients.delivered, strict=True))
    order = np.lexsort((stays.arrived, stays.patient))
    same = np.diff(stays.patient[order]) == 0
    assert (stays.left[order][:-1] <= stays.arrived[order][1:])[same].all()
    for depot, ambulances in enumerate(network.depot_ambulances):
        own = trips.depot == depot
        assert most_at_once(trips.assigned[own], trips.back[own]) <= ambulances
    for hospital, beds in enumerate(network.hospital_beds):
        own = stays.hospital == hospital
        assert most_at_once(stays.bedded[own], stays.left[own]) <= beds


def test_a_seed_repeats_exactly():
    network = crowded(3)
    once = replicate(network, 7, 2).tolist()
    assert replicate(pickle.loads(pickle.dumps(network)), 7, 2).tolist() == once
    assert replicate(network, 7, 3).tolist() != once
    assert replicate(network, 8, 2).tolist() != once


def test_plans_share_their_patients_and_prevention_thins_them():
    network = replace(crowded(3), days=100)
    invested = replace(
        network,
        county_incidents=network.county_incidents * [0.89, 1, 1, 1],
        depot_ambulances=network.depot_ambulances + 1,
        hospital_level=np.ones(4, dtype=int),
    )
    before, after = Draws(network, 1, 0), Draws(invested, 1, 0)
    for name in ("incident", "county", "severity", "first_round"):
        assert np.array_equal(getattr(before, name), getattr(after, name))
    before.later_round(900, 1)
    assert before.later_round(5, 2) == after.later_round(5, 2) != after.later_round(5, 1)
    spared = np.setdiff1d(before.patients, after.patients)
    assert set(before.county[spared]) == {0}
    assert len(spared) / (before.county == 0).sum() == pytest.approx(0.11, abs=0.02)


def test_negative_times_are_left_out():
    calls = Draws(road(incidents=20_000, call=Duration(0, 1)), 1, 0).first_round[0]
    assert calls.min() >= 0
    assert calls.mean() == pytest.approx(np.sqrt(2 / np.pi), rel=0.02)


def test_no_incidents_measure_nothing():
    assert replicate(road(incidents=0), 1, 0).tolist() == [0] * len(MEASURES)


@pytest.mark.parametrize("seed", range(10))
def test_simpy_measures_the_same(seed):
    rival = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks/rivals/trauma_simpy.py"))
    network = crowded(seed)
    assert replicate(network, seed, 0) == pytest.approx(rival["replicate"](network, seed, 0))


def test_a_replication_stops_midway_when_the_clock_does():
    looks = iter([False, True])
    with pytest.raises(OutOfTimeError):
        replicate(road(incidents=5000), 0, 0, Clock(cancelled=looks.__next__))
