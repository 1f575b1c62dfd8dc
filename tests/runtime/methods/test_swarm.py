"""The swarm's plans are feasible, never beat trying every plan, and mostly match it."""

import itertools

import numpy as np
import pytest

import vallum
from support.agreement import solve
from support.generator import block_case, discrete_case
from support.methods import knapsacks_of
from support.paths import SPECS
from support.seeds import for_seeds
from vallum.compiler.arrays import starts_of
from vallum.grammar.diagnostics import SpecError
from vallum.runtime.methods.swarm.flock import Flock
from vallum.runtime.methods.swarm.pricing import swarm_picks
from vallum.runtime.search.options import Options

RUGGED = """
    set Item = 1..12
    var x[Item]: integer >= 0, <= 99
    constraint total: sum(i in Item: x[i]) == 500
    minimize waves: sin(sum(i in Item: i * x[i])) + sum(i in Item: cos(i * x[i]))
"""


@pytest.fixture(params=["listed", "formulas"])
def landscape(request, monkeypatch):
    if request.param == "formulas":
        monkeypatch.setattr("vallum.runtime.methods.swarm.method._MOST_CELLS", 0)


@pytest.mark.usefixtures("landscape")
@pytest.mark.parametrize("generate", [discrete_case, block_case])
def test_generated_specs(generate):
    reached = []
    for case in map(generate, range(12)):
        outcome, plan = solve(case.text, method="swarm")
        if case.optimum is None:
            assert (outcome.status, plan) == ("unknown", None)
            continue
        state = {entry: int(value) for entry, value in plan.items()}
        assert all(state[entry] in allowed for entry, allowed in case.choices.items())
        assert case.admits(state), case
        shortfall = (case.objective.at(state) - case.optimum) * (-1 if case.maximize else 1)
        assert shortfall >= 0
        reached.append(shortfall == 0)
    assert np.mean(reached) >= 0.9


def test_a_seed_repeats_its_run_on_a_spec_with_no_linear_form(monkeypatch):
    monkeypatch.setattr("vallum.runtime.methods.swarm.method._FLIGHTS", 4)
    outcome, plan = solve(RUGGED, method="swarm", seed=1)
    assert (outcome.status, outcome.stages[0].bound) == ("feasible", None)
    assert sum(plan.values()) == 500
    assert solve(RUGGED, method="swarm", seed=1)[1] == plan
    assert solve(RUGGED, method="swarm", seed=2)[1] != plan


@pytest.mark.usefixtures("landscape")
def test_priorities_hold_across_exactly_one_rows():
    text = """
        set Job = 1..5
        var does[Job, Job]: binary
        constraint done[j in Job]: sum(a in Job: does[a, j]) == 1
        constraint busy[a in Job]: sum(j in Job: does[a, j]) == 1
        maximize kept: does[1, 1] + does[2, 2] priority 1
        minimize paired: sum(a in Job, j in Job: a * j * does[a, j]) priority 2
    """
    outcome, _ = solve(text, method="swarm")
    assert [stage.objective for stage in outcome.stages] == [2, 1 + 4 + 15 + 16 + 15]


def test_a_plan_at_which_a_formula_has_no_value_is_passed_over():
    outcome, _ = solve("var x: integer >= -5, <= 5\nminimize y: sqrt(x - 2) + x", method="swarm")
    assert outcome.stages[0].objective == 2


@pytest.mark.parametrize(
    ("declared", "said"), [("real >= 0, <= 1", "`x` is real"), ("integer >= 0", "upper bound")]
)
def test_objections(declared, said):
    with pytest.raises(SpecError, match=said):
        solve(f"var x: {declared}\nminimize y: x", method="swarm")


@for_seeds(25)
def test_pricing_picks_are_legal_and_mostly_the_cheapest(seed):
    rng = np.random.default_rng(seed)
    block_starts, limits = starts_of(rng.integers(0, 4, 20)), rng.integers(3)
    group_starts = starts_of(rng.integers(1, 5, block_starts[-1]))
    usage, costs = rng.uniform(-1, 2, (group_starts[-1], limits)), rng.normal(size=group_starts[-1])
    knapsacks = knapsacks_of(block_starts, group_starts, usage, rng.uniform(-1, 3, (20, limits)))
    blocks, forms = swarm_picks(knapsacks, costs, rng, Options())
    found = {block: tuple(forms.take(np.array([at])).columns) for at, block in enumerate(blocks)}
    missed = 0
    for block, groups in enumerate(itertools.pairwise(block_starts)):
        options = [range(*group_starts[group : group + 2]) for group in range(*groups)]
        legal = {
            pick: costs[list(pick)].sum()
            for pick in itertools.product(*options)
            if (usage[list(pick)].sum(axis=0) <= knapsacks.capacity[block]).all()
        }
        assert block not in found or found[block] in legal
        missed += legal.get(found.get(block)) != min(legal.values(), default=None)
    assert missed <= 2


@pytest.fixture
def landings(monkeypatch):
    """How many particles there are at each landing."""
    counts, land = [], Flock.land

    def counting(flock, positions, *fitness):
        counts.append(positions.shape[1])
        land(flock, positions, *fitness)

    monkeypatch.setattr(Flock, "land", counting)
    return counts


@pytest.mark.parametrize(("swarms", "particles", "iterations"), [(1, 1, 1), (7, 5, 15)])
def test_sizes_and_iterations_are_those_asked_for(landings, swarms, particles, iterations):
    text = "var x: integer >= 0, <= 9\nmaximize gain: x * (8 - x)"
    solve(text, method="swarm", swarms=swarms, particles=particles, iterations=iterations)
    assert landings == [swarms * particles] * iterations


def test_pricing_takes_them_too(landings):
    spec = SPECS / "ports" / "plan.vlm"
    options = {"swarms": 3, "particles": 5, "iterations": 2}
    limit = ["all(k in Site: sum(d in Measure: outlay[k, d]) <= 1.6M)"]
    found = vallum.solve(spec, require=limit, method="decompose", pricing="swarm", **options)
    assert found.objective == pytest.approx(vallum.solve(spec, require=limit).objective)
    assert set(landings) == {15}
