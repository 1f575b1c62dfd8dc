"""Local search against valuing plans afresh and trying every plan, and its place in a search."""

import math
import time

import numpy as np
import pytest

from support.binding import bind, from_plan
from support.generator import block_case, discrete_case
from support.seeds import for_seeds
from support.tasks import eventually
from vallum.compiler.analysis.analyse import analyse
from vallum.runtime.search import scout
from vallum.runtime.search import search as searches
from vallum.runtime.search.clock import Clock
from vallum.runtime.search.local.descent import moved
from vallum.runtime.search.local.heuristic import Heuristic
from vallum.runtime.search.local.landscape import Landscape
from vallum.runtime.search.local.moves import Moves
from vallum.runtime.search.options import Options
from vallum.runtime.search.search import Bound, Method, Plan, Search
from vallum.runtime.tasks.check import every_objective

WIDE = """
    set Item = 1..7
    var x[Item]: binary
    var n[Item]: integer >= 0, <= 2
    let missed = prod(i in Item: 1 - min(1, i / 6) * x[i])
    constraint sure: missed + max(i in Item: i * n[i] - x[i]) <= 9
    minimize mix: min(i in Item: n[i] + x[i] / i) + (if n[1] > 0 then log(n[1]) / n[1] else 3)
"""
TIES = """
    set Item = 1..6
    var x[Item]: binary
    constraint few: sum(i in Item: x[i]) <= 2
    maximize count: sum(i in Item: x[i])
"""


def problem_of(text):
    return every_objective(analyse(bind(text)))[0]


def opened(problem, seed=0):
    heuristic = Heuristic(problem, problem.model.baseline, seed, Clock())
    heuristic.open()
    return heuristic


@np.errstate(all="ignore")
def assert_effects_are_those_of_the_plans(problem, seed):
    rng, landscape = np.random.default_rng(seed), Landscape(problem, problem.lower, problem.upper)
    plan = np.floor(rng.uniform(problem.lower, problem.upper + 1))
    point = landscape.at(plan)
    for moves in Moves(landscape, rng).draw(plan):
        effects = moves.effects(point)
        for move in rng.permutation(len(moves))[:25]:
            after = landscape.at(moved(moves, effects, point, np.array([move])))
            assert point.faults + effects.faults[move] == after.faults
            assert point.cost + effects.cost[move] == pytest.approx(after.cost, abs=1e-9)
            levels, own = point.levels.copy(), moves.row_moves == move
            levels[moves.rows[own]] += effects.levels[own]
            assert levels == pytest.approx(after.levels, abs=1e-6)
            if not after.faults and not landscape.bottleneck:
                goals = [problem.objective.at(problem.circuit.at(p))[0] for p in (plan, after.plan)]
                assert point.faults or effects.cost[move] == pytest.approx(
                    np.diff(goals)[0], abs=1e-9
                )


@for_seeds(15)
def test_moves_are_valued_as_the_plans_that_they_lead_to(seed):
    assert_effects_are_those_of_the_plans(problem_of(discrete_case(seed).text), seed)


@pytest.mark.parametrize("seed", range(8))
def test_so_are_moves_under_long_products_extremes_and_guarded_formulas(seed):
    assert_effects_are_those_of_the_plans(problem_of(WIDE), seed)


@pytest.mark.parametrize("generate", [discrete_case, block_case])
def test_the_opening_is_feasible_and_mostly_the_best_of_every_plan(generate):
    reached = []
    for case in map(generate, range(8)):
        if case.optimum is not None:
            problem = problem_of(case.text)
            plan = from_plan(problem.model, opened(problem).best.plan)
            state = {entry: int(value) for entry, value in plan.items()}
            assert case.admits(state), case
            reached.append(case.objective.at(state) == case.optimum)
    assert np.mean(reached) >= 0.8


def test_the_worst_site_is_raised_though_no_one_move_raises_it():
    """Two layers at every site is all that the budget buys."""
    problem = problem_of("""
        set Site = 1..40
        set Layer = 1..5
        var x[Site, Layer]: binary
        constraint budget: sum(k in Site, d in Layer: x[k, d]) <= 80
        maximize worst: min(k in Site: 1 - prod(d in Layer: 1 - x[k, d] / 2))
    """)
    assert opened(problem).best.value == pytest.approx(-0.75)


def test_an_assignment_is_built_from_nothing():
    """By the rearrangement inequality, the best pairs the least with the greatest."""
    problem = problem_of("""
        set Job = 1..6
        var does[Job, Job]: binary
        constraint done[j in Job]: sum(a in Job: does[a, j]) == 1
        constraint busy[a in Job]: sum(j in Job: does[a, j]) == 1
        minimize paired: sum(a in Job, j in Job: a * j * does[a, j])
    """)
    heuristic = opened(problem)
    heuristic.finish()
    assert heuristic.best.value == sum(a * (7 - a) for a in range(1, 7))


def test_reals_are_completed():
    """Depots 1 and 2 ship 10 and 5, for 3 + 6 + 10 + 10."""
    problem = problem_of("""
        set Depot = 1..4
        var open[Depot]: binary
        var ship[Depot] >= 0
        constraint gate[k in Depot]: ship[k] <= 10 * open[k]
        constraint served: sum(k in Depot: ship[k]) >= 15
        minimize cost: sum(k in Depot: 3 * k * open[k] + k * ship[k])
    """)
    assert opened(problem).best.value == pytest.approx(29)


def test_a_seed_repeats_its_opening():
    problem = problem_of(WIDE)
    assert np.array_equal(opened(problem, 3).best.plan, opened(problem, 3).best.plan)


class Scripted(Method):
    name = "scripted"

    def __init__(self, script):
        self._script = script

    def objection(self, _problem):
        return None

    def run(self, _problem, search):
        yield from self._script(search)


def searched(script, clock=None):
    search = Search(problem_of(TIES), Options(), 0.0, clock or Clock(), scouted=True)
    search.run(Scripted(script))
    return search


def test_a_method_that_finds_nothing_ends_with_the_scouts_plan():
    search = searched(lambda _: [Bound(-6.0)])
    assert (search.status, search.value, search.bound) == ("feasible", -2, -6)


def test_with_no_time_at_all_the_baseline_is_the_plan():
    search = searched(lambda _: [], Clock(0.0))
    assert (search.status, search.value) == ("feasible", 0)


def test_a_quick_proof_does_not_wake_the_scout(monkeypatch):
    monkeypatch.setattr(scout, "_DELAY", 60)
    monkeypatch.setattr(scout, "Heuristic", None)
    search = searched(lambda _: [Plan(np.array([1.0, 1, 0, 0, 0, 0])), Bound(-2.0)])
    assert search.status == "optimal"


def test_a_proof_keeps_its_own_plan_though_the_scout_was_first(monkeypatch):
    monkeypatch.setattr(scout, "_DELAY", 0)
    own = []

    def script(search):
        assert eventually(lambda: search.leader and search.leader.value == -2)
        own.append(np.roll(search.leader.plan, 1))
        yield Bound(-2.0)
        yield Plan(own[0])

    search = searched(script)
    assert search.status == "optimal"
    assert np.array_equal(search.incumbent.plan, own[0])


def test_a_long_search_ends_when_its_bound_proves_the_scouts_plan(monkeypatch):
    monkeypatch.setattr(searches, "_UNDISTURBED", 0)

    def script(search):
        while not search.clock.over:
            time.sleep(0.01)
            yield Bound(-2.0)

    search = searched(script, Clock(60))
    assert (search.status, search.clock.over) == ("optimal", False)


def test_the_scouts_plan_overturns_a_false_verdict(monkeypatch):
    monkeypatch.setattr(scout, "_DELAY", 0)
    monkeypatch.setattr(searches, "plain_plans", lambda _: [])

    def script(search):
        if search.incumbent is None:
            assert eventually(lambda: search.leader)
            yield Bound(math.inf)

    assert searched(script).status == "feasible"
