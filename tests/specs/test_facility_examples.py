"""The location and protection examples show what their comments promise."""

import csv
import itertools
from pathlib import Path

import numpy as np
import pytest

import vallum

SPECS = Path(__file__).parents[2] / "specs"
LOCATION, PROTECTION = SPECS / "location" / "plan.vlm", SPECS / "protection" / "plan.vlm"


def depot_radii():
    """The radius after the worst attack and on an ordinary day, for each plan within $3M."""
    with LOCATION.with_name("towns.csv").open(encoding="utf-8", newline="") as stream:
        towns = list(csv.DictReader(stream))
    points = np.array([[town["x"], town["y"]] for town in towns], dtype=float)
    apart = np.linalg.norm(points[:, None] - points, axis=2)
    prices = {
        i: int(town["opening_cost"].removesuffix("k"))
        for i, town in enumerate(towns)
        if town["town"] not in ("birch", "willow", "hazel")
    }
    built = next(i for i, town in enumerate(towns) if town["built"] == "yes")
    for count in range(len(prices) + 1):
        for new in itertools.combinations(prices, count):
            if (left := 3000 - sum(prices[i] for i in new)) < 0:
                continue
            far = apart[:, [built, *new]]
            third = np.sort(far)[:, 2] if count >= 2 else np.inf
            for hard in itertools.combinations(range(count + 1), min(left // 600, count + 1)):
                safe = far[:, list(hard)].min(axis=1, initial=np.inf)
                yield np.minimum(third, safe).max(), far.min(axis=1).max()


def test_the_front_of_depots_matches_trying_every_plan():
    front = []
    for after, everyday in sorted(set(depot_radii())):
        if not front or everyday < front[-1][1]:
            front.append((after, everyday))
    points = vallum.frontier(LOCATION, exact=True).points
    found = sorted((p.objectives["radius_after_attack"], p.objectives["radius"]) for p in points)
    assert np.array(found) == pytest.approx(np.array(front))


def test_locating_first_loses_after_an_attack():
    together, first = (point.objectives for point in vallum.compare(LOCATION).points)
    assert first["radius"] < together["radius"]
    assert first["radius_after_attack"] > 1.3 * together["radius_after_attack"]


def test_the_budget_saturates_at_the_distance_from_willow_to_pine():
    points = vallum.sweep(LOCATION, {"budget": [11e6, 15e6]}).points
    assert [point.objective for point in points] == pytest.approx([17, 17])


def test_the_bands_hold_every_storm_and_the_special_cases_cost_less():
    base, *special = vallum.compare(PROTECTION).points
    assert base.status == "optimal"
    assert base["band_chance"].values.sum() == pytest.approx(1)
    assert [point.objective < base.objective for point in special] == [True, True]
