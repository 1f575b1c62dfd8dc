"""The buckets' plans are feasible, never beat trying every plan, and mostly match it."""

import numpy as np
import pytest

from support.agreement import solve
from support.generator import block_case
from support.methods import fits
from vallum.grammar.diagnostics import SpecError

PATROLS = """
    set Zone = 1..6
    var patrols[Zone]: integer >= 0, <= 30
    constraint staff: sum(k in Zone: patrols[k]) <= 70
    maximize cover: sum(k in Zone: k * sqrt(patrols[k]))
    decompose by Zone
"""


def test_generated_specs():
    reached, declined = [], []
    for seed, case in enumerate(map(block_case, range(20))):
        if not fits("buckets", case.text):
            declined.append(seed)
            continue
        outcome, plan = solve(case.text, method="buckets")
        if case.optimum is None:
            assert (outcome.status, plan) == ("unknown", None)
            continue
        assert plan is not None, case
        state = {entry: int(value) for entry, value in plan.items()}
        assert case.admits(state), case
        shortfall = (case.objective.at(state) - case.optimum) * (-1 if case.maximize else 1)
        assert shortfall >= 0
        reached.append(shortfall == 0)
    assert declined == []
    assert np.mean(reached) >= 0.8


def test_options_that_fill_several_buckets_give_a_close_plan_that_a_seed_repeats():
    outcome, plan = solve(PATROLS, method="buckets", seed=3)
    [stage], [proven] = outcome.stages, solve(PATROLS, method="compact", gap=0)[0].stages
    assert (outcome.status, stage.bound) == ("feasible", None)
    assert 0.97 * proven.objective <= stage.objective <= proven.objective + 1e-9
    assert solve(PATROLS, method="buckets", seed=3)[1] == plan


def test_a_later_priority_does_not_worsen_an_earlier_one():
    first, _ = solve(PATROLS, method="buckets")
    both, _ = solve(PATROLS + "    minimize last: patrols[6] priority 2", method="buckets")
    assert both.stages[0].objective >= first.stages[0].objective - 1e-6


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("integer", "real", "`patrols` is real"),
        ("cover: ", "cover: sqrt(patrols[1] + patrols[2]) + ", "couples the blocks"),
        ("decompose", "var spare: integer >= 0, <= 999\n    decompose", "too many"),
    ],
)
def test_objections(old, new, said):
    with pytest.raises(SpecError, match=said):
        solve(PATROLS.replace(old, new), method="buckets")
