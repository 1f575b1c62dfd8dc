"""Method `minimax`, held against trying every plan against every move."""

import math
from dataclasses import replace

import pytest

from support.binding import read
from support.games import KINDS, game
from support.seeds import for_seeds
from vallum.compiler.ground.model import Model
from vallum.compiler.reformulate.inner.master import Policy
from vallum.runtime.methods.minimax import Minimax
from vallum.runtime.search.clock import Clock
from vallum.runtime.search.options import Options
from vallum.runtime.tasks.oracle import InnerSolver
from vallum.runtime.tasks.solve import campaign_for, conclude

POLICIES = {"rewriting": Policy(), "generating": Policy(duals=False, most_copied=0)}


def outcome_of(text, policy):
    model = Model(read(text), oracle=InnerSolver())
    campaign = campaign_for(model, Options(gap=1e-7, workers=1), Clock(60))
    return conclude(replace(campaign, method=Minimax(POLICIES[policy])), diagnosis_seconds=0)


def assert_right(played, policy):
    outcome, goals, text = outcome_of(played.text, policy), played.goals, played.text
    assert outcome.status == ("optimal" if goals else "infeasible"), text
    if not goals:
        return
    sign = -1 if played.use == "turned" else 1
    best = sign * min(sign * goal for goal in goals.values())
    plan = tuple(round(each) for each in outcome.plan)
    assert goals.get(plan, math.nan) == pytest.approx(best, abs=1e-6), text
    assert outcome.stages[0].objective == pytest.approx(best, abs=1e-6), text
    for moment in outcome.history:
        assert moment.bound is None or sign * moment.bound <= sign * best + 1e-6, text


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("kind", KINDS)
@for_seeds(2)
def test_it_agrees_with_every_plan_against_every_move(kind, policy, seed):
    assert_right(game(kind, seed), policy)
