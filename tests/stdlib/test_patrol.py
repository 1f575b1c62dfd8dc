"""Module `patrol`, against a published game and against one linear program for each response."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

import vallum
from support.methods import table

NAMES = ("defender_covered", "defender_uncovered", "attacker_covered", "attacker_uncovered")


def game(payoffs, extra=""):
    _, types, sites = np.shape(payoffs)
    text = f"use patrol\nset Attacker = 0..{types - 1}\nset Site = 0..{sites - 1}\n{extra}\n"
    return text + "maximize defender_payoff\n" + "".join(map(table, NAMES, np.array(payoffs)))


# Kukreja, Halfond and Tambe (2013).
PUBLISHED = [[[2, 7, 6, 9, 9]], [[-10, -4, -1, -9, -9]], [[-7, -1, -6, -3, -10]], [[4, 3, 5, 7, 3]]]


def test_it_gives_the_published_coverage(write):
    coverage = vallum.solve(write(game(PUBLISHED)))["coverage"].values
    assert coverage == pytest.approx([0.1398, 0.1344, 0.2307, 0.4538, 0.0414], abs=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_several_types_agree_with_a_program_for_each_response(write, seed):
    payoffs = np.random.default_rng(seed).integers(1, 10, (4, 2, 4))
    payoffs *= np.array([1, -1, -1, 1])[:, None, None]
    covered, bare, caught, free = payoffs
    shares, unit, values = [0.25, 0.75], np.eye(4), []
    for picks in itertools.product(range(4), repeat=2):
        rows, limits, gains, sure = [np.ones(4)], [2], np.zeros(4), 0
        for a, k in enumerate(picks):
            slopes = unit * (caught - free)[a]
            rows += list(slopes - slopes[k])
            limits += list(free[a, k] - free[a])
            gains[k] += shares[a] * (covered - bare)[a, k]
            sure += shares[a] * bare[a, k]
        if (solved := linprog(-gains, rows, limits, bounds=(0, 1))).success:
            values.append(sure - solved.fun)
    result = vallum.solve(write(game(payoffs, "patrols = 2\nlikelihood[1] = 3")), gap=1e-7)
    assert result.objective == pytest.approx(max(values), abs=1e-6)


def test_the_roster_matches_the_coverage_and_follows_its_seed(write):
    path = write(game(PUBLISHED, "patrols = 2\ndays = 90"))
    results = [vallum.solve(path, inputs={"roster_seed": seed}) for seed in (1, 1, 2)]
    first, again, other = (result["roster"].values for result in results)
    assert (first == again).all()
    assert (first != other).any(axis=1).mean() > 0.5
    for roster in (first, other):
        assert (roster.sum(axis=1) == 2).all()
        assert np.abs(roster.sum(axis=0) - 90 * results[0]["coverage"].values).max() <= 1
