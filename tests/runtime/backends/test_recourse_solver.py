"""The recourse solver against scipy, outcome by outcome."""

import uuid
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import csr_array

from vallum.compiler.ir.affine import Affine
from vallum.compiler.ir.outcomes import Outcomes
from vallum.compiler.ir.program import Program
from vallum.runtime.backends.deadline import OutOfTimeError
from vallum.runtime.backends.recourse import lanes, single
from vallum.runtime.search.clock import Clock
from vallum.runtime.search.recourse import RecourseSolver, solving_recourses


class Stage:
    """Small whole numbers make it degenerate. `spread` disguises it by changes of units."""

    def __init__(self, seed, sizes=(4, 3, 6), *, spread=0, integer=False, fixed=True):
        random = np.random.default_rng(seed)
        height, width = random.integers(3, 8), random.integers(4, 11)
        self.outcomes = Outcomes((), (), sizes)
        self.key, self.fixed, self.asked = uuid.uuid4().bytes, fixed, 0
        self.matrix = random.integers(-2, 4, (height, width)) * (
            random.random((height, width)) < 0.6
        )
        self.costs = random.integers(-2, 6, width).astype(float)
        self.equal = random.random(height) < 0.25
        self.lower = random.choice([0, 0, 0, 0, 1, -2, -5 if integer else -np.inf], width)
        self.upper = self.lower.clip(-3) + random.choice([0, 2, 5, 9 if integer else np.inf], width)
        self.integer = (random.random(width) < 0.5) & integer
        self.base = self.matrix @ self.upper.clip(None, 1) + random.integers(0, 3, height)
        self.varying = np.flatnonzero(random.random(height) < 0.7)
        self.shifts = np.zeros((height, len(sizes)))
        self.shifts[self.varying] = random.integers(-1, 2, (len(self.varying), len(sizes)))
        self.by_row, self.by_column, (self.by_cost,) = (
            10 ** random.uniform(-spread, spread, count) for count in (height, width, 1)
        )

    def costs_in(self, states):
        return self.costs if self.fixed else self.costs + states[0]

    def program(self, states):
        self.asked += 1
        rows = Affine.from_matrix(csr_array(self.matrix * self.by_column * self.by_row[:, None]))
        return Program.plain(
            Affine.row(self.costs_in(states) * self.by_column, states.sum()) * self.by_cost,
            rows.with_constant(-(self.base + self.shifts @ states) * self.by_row),
            self.equal,
            lower=self.lower / self.by_column,
            upper=self.upper / self.by_column,
            integer=self.integer,
        )

    def constants(self, states):
        self.asked += len(states)
        constants = -(self.base + states @ self.shifts.T) * self.by_row
        return constants[:, self.varying], states.sum(axis=1) * self.by_cost

    def by_scipy(self, states):
        limits, equal = self.base + self.shifts @ states, self.equal
        rows = self.matrix[~equal], limits[~equal], self.matrix[equal], limits[equal]
        given = {
            "bounds": np.column_stack([self.lower, self.upper]),
            "integrality": self.integer,
            "options": {"presolve": False, "mip_rel_gap": 0},
        }
        found = linprog(self.costs_in(states), *rows, **given)
        if found.success:
            return found.fun + states.sum()
        return -np.inf if linprog(0 * self.costs, *rows, **given).success else np.inf

    def table(self):
        every = self.outcomes.states(np.arange(self.outcomes.count))
        return np.array([self.by_scipy(states) for states in every])


def assert_right(stage, tolerance=1e-9):
    found = RecourseSolver()(stage, None) / stage.by_cost
    np.testing.assert_allclose(found, stage.table(), rtol=tolerance, atol=tolerance)


@pytest.mark.parametrize("seed", range(10))
def test_a_table_agrees_with_scipy_in_any_units(seed):
    assert_right(Stage(seed, spread=12 * (seed % 2)))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("kind", [{}, {"integer": True}, {"fixed": False, "spread": 9}])
def test_outcomes_solved_one_by_one_agree_with_scipy(seed, kind):
    assert_right(Stage(seed, (2, 3), **kind), 1e-5 if "integer" in kind else 1e-9)


@pytest.mark.parametrize("penalty", [50, 1e10])
def test_a_transport_problem_agrees_with_scipy(penalty):
    stage, random = Stage(0, (4, 4, 4)), np.random.default_rng(1)
    served, shipped = np.kron(np.eye(20), np.ones(4)), np.tile(np.eye(4)[:3], 20)
    stage.matrix, stage.equal = np.vstack([served, shipped]), np.arange(23) < 20
    stage.costs = np.where(shipped.any(axis=0), random.uniform(0.1, 9, 80), penalty)
    stage.lower, stage.upper, stage.integer = np.zeros(80), np.full(80, np.inf), np.zeros(80, bool)
    stage.base = np.append(random.integers(1, 9, 20), np.zeros(3))
    stage.varying, stage.shifts = np.arange(20, 23), 17 * np.eye(23)[:, 20:]
    stage.by_row, stage.by_column = np.ones(23), np.ones(80)
    assert_right(stage)


def test_the_pivots_do_the_work_and_not_the_solver(monkeypatch):
    calls, solve = [], single.Warm.minimum
    monkeypatch.setattr(single.Warm, "minimum", lambda *given: calls.append(1) or solve(*given))
    tables = [RecourseSolver()(Stage(seed, (8, 8, 8)), None) for seed in range(10)]
    assert len(calls) < np.size(tables) / 20


@pytest.mark.parametrize("seed", range(2))
def test_faulty_pivots_cannot_give_a_wrong_value(seed, monkeypatch):
    update = lanes.Lanes._subtract_products
    monkeypatch.setattr(
        lanes.Lanes, "_subtract_products", lambda self, at, a, b: update(self, at, a, b * 1.01)
    )
    assert_right(Stage(seed))


def test_batches_on_several_threads_land_in_order():
    stage = Stage(0, (9, 8, 9, 8))
    with solving_recourses(Clock(), workers=3):
        table, numbers = RecourseSolver()(stage, None), np.arange(0, 5184, 97)
    wanted = [stage.by_scipy(states) for states in stage.outcomes.states(numbers)]
    np.testing.assert_allclose(table[numbers], wanted, atol=1e-9)


def test_given_states_are_solved_once():
    stage, states = Stage(0), np.array([[1, 2, 3], [0, 0, 0], [1, 2, 3]])
    solver = RecourseSolver()
    first = solver(stage, states)
    np.testing.assert_allclose(first, [stage.by_scipy(each) for each in states], atol=1e-9)
    asked = stage.asked
    assert solver(stage, states[1:]).tolist() == first[1:].tolist()
    assert solver(stage, states[:0]).shape == (0,)
    assert stage.asked == asked


def test_threads_share_one_table():
    stage, solver = Stage(0), RecourseSolver()
    with ThreadPoolExecutor(4) as pool:
        tables = list(pool.map(lambda _: solver(stage, None), range(4)))
    assert all(table is tables[0] for table in tables)


def test_a_stage_may_have_no_draws():
    assert_right(Stage(0, ()))


def test_running_out_of_time_leaves_no_half_table():
    stage, solver = Stage(0), RecourseSolver()
    with pytest.raises(OutOfTimeError), solving_recourses(Clock(0)):
        solver(stage, None)
    np.testing.assert_array_equal(solver(stage, None), RecourseSolver()(stage, None))
