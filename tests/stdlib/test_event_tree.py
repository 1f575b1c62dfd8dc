"""The event_tree module against plain numpy, a known optimum, and optima found by hand."""

from pathlib import Path

import numpy as np
import pytest
from scipy.special import expit, logit

import vallum
from support.paths import CASES

EXAMPLE = Path(__file__).parents[2] / "specs" / "event_tree" / "plan.vlm"

# One branch with chances of 50%, on which a unit of each resource has an effect of 1.
BRANCH = """
use event_tree
capability c { mount_chance: 50% }
site s
outcome o
measure spies { cost: 1, stock: 2.5, denies: { c: 1 } }
measure signs { cost: 1, stock: 2.5 }
relief medics { relief_cost: 1, relief_stock: 1.5 }
attack_chance[c, s] = 50%
success_chance[c, s, o] = 50%
damage[c, s, o] = 100
deters[signs, c, s] = 1
shields[signs, c, s, o] = 1
relieves[medics, c, s, o] = 1
"""


def branch_loss(deny=2.5, guard=2.5, respond=1.5):
    return 100 * expit(-deny) * expit(-guard) ** 2 * np.exp(-respond)


def given(name, array, sets, where=True):
    """A line for each entry, whose members are named by a letter of `sets` and a number."""
    return [
        f"{name}[{', '.join(f'{s}{k}' for s, k in zip(sets, at, strict=True))}]"
        f" = {array[tuple(at)]}"
        for at in np.argwhere(np.broadcast_to(where, array.shape))
    ]


@pytest.mark.parametrize("form", ["chance", "odds"])
@pytest.mark.parametrize("seed", range(3))
def test_a_sparse_tree_matches_numpy_at_a_random_plan(compute, form, seed):
    rng = np.random.default_rng(seed)
    applies = rng.random((3, 3, 2)) < 0.6
    applies[0], applies[1, 0], applies[2] = False, False, True
    threatens = applies.any(axis=2)
    in_tree = threatens.any(axis=1)
    mount, attack, success = (rng.uniform(0.1, 0.9, applies.shape[:k]) for k in (1, 2, 3))
    damage = rng.uniform(1, 100, applies.shape) * applies
    denies, deters, shields = (rng.uniform(0.1, 1, (2, *applies.shape[:k])) for k in (1, 2, 3))
    relieves = rng.uniform(0.1, 1, shields.shape)
    deny, guard, respond = rng.random((2, 3)) * in_tree, rng.random((2, 3)), rng.random((2, 2))

    written = logit if form == "odds" else np.asarray
    lines = [
        "use taxonomy\nuse event_tree",
        *(f"capability i{k}\nsite n{k}" for k in range(3)),
        *(f"outcome j{k}\nmeasure d{k} {{ cost: 2 }}" for k in range(2)),
        *(f"relief r{k} {{ relief_cost: 3 }}" for k in range(2)),
        *given(f"mount_{form}", written(mount), "i", in_tree),
        *given(f"attack_{form}", written(attack), "in", threatens),
        *given(f"success_{form}", written(success), "inj", applies),
        *given("damage", damage, "inj", applies),
        *given("denies", denies, "di"),
        *given("deters", deters, "din"),
        *given("shields", shields, "dinj"),
        *given("relieves", relieves, "rinj"),
    ]
    plan = np.concatenate([deny[:, in_tree].ravel(), guard.ravel(), respond.ravel()])
    names = "expected_loss", "capability_loss", "site_loss", "outcome_loss", "resource_spend"
    total, *parts, spend = compute("\n".join(lines), *names, plan=plan)

    loss = np.einsum(
        "i,in,inj,inj->inj",
        expit(logit(mount) - np.einsum("di,di->i", denies, deny)),
        expit(logit(attack) - np.einsum("din,dn->in", deters, guard)),
        expit(logit(success) - np.einsum("dinj,dn->inj", shields, guard)),
        damage * np.exp(-np.einsum("rinj,rj->inj", relieves, respond)),
    )
    assert total == pytest.approx(loss.sum())
    for part, index in zip(parts, "inj", strict=True):
        assert part == pytest.approx(np.einsum(f"inj->{index}", loss))
    assert spend == pytest.approx(2 * (deny.sum() + guard.sum()) + 3 * respond.sum())


def test_a_branch_needs_its_chance(write):
    text = BRANCH.replace("success_chance[c, s, o] = 50%", "minimize expected_loss")
    with pytest.raises(vallum.SpecError, match="success_chance"):
        vallum.solve(write(text))


def test_the_small_case_has_its_known_optimum():
    result = vallum.solve(CASES / "event_tree" / "plan.vlm")
    assert result.status == "optimal"
    assert result.objective == pytest.approx(24.8818, rel=1e-3)
    assert result.bound <= 24.8819


@pytest.mark.parametrize(
    ("line", "loss"),
    [
        ("", branch_loss()),
        ("budget = 2", branch_loss(0, 2, 0)),
        ("whole[spies] = yes", branch_loss(deny=2)),
        ("whole[signs] = yes", branch_loss(guard=2)),
        ("relief_whole[medics] = yes", branch_loss(respond=1)),
        ("mount_floor[c] = 20%", branch_loss(deny=np.log(4))),
        ("attack_floor[c, s] = 20%", branch_loss(guard=np.log(4))),
        ("success_floor[c, s, o] = 25%", branch_loss(guard=np.log(3))),
        (
            "constraint sums_to_one: 2 * aims[c, s] + 2 * succeeds[c, s, o] == 1",
            branch_loss(guard=np.log(3)),
        ),
    ],
)
def test_each_limit_holds_the_loss_up(write, line, loss):
    result = vallum.solve(write(f"{BRANCH}{line}\nminimize expected_loss"), gap=1e-3)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(loss, rel=2e-3)


@pytest.mark.parametrize(
    "ceiling", ["mount_ceiling[c]", "attack_ceiling[c, s]", "success_ceiling[c, s, o]"]
)
def test_each_ceiling_takes_money(write, ceiling):
    result = vallum.solve(write(f"{BRANCH}{ceiling} = 20%\nminimize resource_spend"))
    assert result.objective == pytest.approx(np.log(4))


def test_the_example_is_proven_and_its_breakdowns_add_up():
    result = vallum.solve(EXAMPLE)
    assert (result.status, result.method) == ("optimal", "global")
    for name in ("capability_loss", "site_loss", "outcome_loss"):
        assert float(result[name].sum()) == pytest.approx(result.objective)


@pytest.mark.parametrize("scenario", ["safe_water", "few_attacks", "whole_teams"])
def test_each_scenario_of_the_example_changes_the_plan(scenario):
    base, limited = (vallum.solve(EXAMPLE, scenario=name) for name in (None, scenario))
    assert limited.status == "optimal"
    assert limited.objective > base.bound
    assert not np.allclose(
        [*limited["guard"].values.flat, *limited["deny"].values.flat],
        [*base["guard"].values.flat, *base["deny"].values.flat],
        atol=0.01,
    )
