from collections import Counter
from itertools import combinations
from math import comb

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from vallum import SpecError
from vallum.runtime.trauma import portfolios
from vallum.runtime.trauma.portfolios import Portfolios
from vallum.runtime.trauma.statistics import differ, half_widths, picks, survivors


def brute_force(costs, regions, budget):
    every = range(len(costs))
    for size in range(len(costs) + 1):
        for chosen in combinations(every, size):
            left = budget - sum(costs[at] for at in chosen)
            exhausts = left >= 0 and all(costs[at] > left for at in every if at not in chosen)
            if exhausts and {regions[at] for at in chosen} == set(regions):
                yield chosen


@settings(max_examples=300)
@given(
    st.lists(st.tuples(st.integers(0, 9), st.integers(0, 2)), max_size=9),
    st.integers(-1, 40),
    st.sampled_from([1, 10, 0.001]),
)
def test_portfolios_match_brute_force(requests, budget, divisor):
    costs, regions = [cost for cost, _ in requests], [region for _, region in requests]
    expected = sorted(brute_force(costs, regions, budget))
    found = Portfolios([cost / divisor for cost in costs], regions, budget / divisor)
    assert found.count == len(expected)
    assert sorted(found.sample(1000, seed=0)) == expected


def test_a_count_beyond_floats_is_exact():
    found = Portfolios([5.0] * 100, [0] * 50 + [1] * 50, 254)
    assert found.count == comb(100, 50) - 2
    assert len(set(found.sample(20, seed=1))) == 20


def test_an_unlimited_budget_funds_everything():
    assert Portfolios([1, 2], [0, 1], float("inf")).sample(5, seed=0) == [(0, 1)]


def test_samples_are_uniform_and_without_repeats():
    found = Portfolios([1, 2, 3, 4, 5, 6, 7], [0, 1, 0, 1, 0, 1, 0], 13)
    samples = [found.sample(3, seed) for seed in range(1500)]
    assert all(len(set(sample)) == 3 for sample in samples)
    seen = Counter(each for sample in samples for each in sample)
    assert len(seen) == found.count
    assert stats.chisquare(list(seen.values())).pvalue > 0.01


def test_too_many_sums_are_refused(monkeypatch):
    monkeypatch.setattr(portfolios, "MOST_STATES", 100)
    with pytest.raises(SpecError, match="too many ways"):
        Portfolios([1000 + 2**n for n in range(12)], [0] * 12, 8000)


def test_margins_are_those_of_students_interval():
    samples = np.random.default_rng(0).normal(size=(6, 1))
    low, high = stats.ttest_1samp(samples[:, 0], 0).confidence_interval()
    assert half_widths(samples)[0] == pytest.approx((high - low) / 2)


def test_pairing_sees_a_small_steady_difference_and_no_other():
    luck, noise = np.random.default_rng(0).normal(size=(2, 10, 3))
    assert differ(100 * luck + 1 + noise / 10, 100 * luck, rivals=3)
    assert not differ(luck + noise - noise.mean(axis=0), luck, rivals=3)
    assert not differ(luck, luck, rivals=3)


def test_the_pick_is_the_cheapest_of_those_on_most_fronts():
    # They are on 2, 3, 3, 2 and 0 fronts.
    losses = np.array([[1, 1, 5], [0, 2, 2], [0, 2, 2], [9, 9, 1], [9, 9, 9]], dtype=float)
    assert picks(losses, np.array([1.0, 5, 4, 1, 0])).tolist() == [2]
    assert picks(losses, np.array([1.0, 4, 4, 1, 0])).tolist() == [1, 2]


def test_screening_halves_the_field_but_keeps_the_nondominated():
    steps = np.arange(10.0)
    assert survivors(np.column_stack([steps, steps])).tolist() == [True] * 5 + [False] * 5
    assert survivors(np.column_stack([steps, -steps])).all()
