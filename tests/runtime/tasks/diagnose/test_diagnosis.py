"""Conflicts are minimal and real, remedies are least, and runaways are named."""

import itertools
import random

import pytest

import vallum
from support.paths import SPECS
from support.seeds import for_seeds

PORTS = SPECS / "ports" / "plan.vlm"


def named(result):
    return {(entry.constraint, *entry.index) for entry in result.conflict}


def test_a_starved_budget_is_told_what_it_needs():
    result = vallum.solve(PORTS, scenario="starved")
    assert ("within_budget",) in named(result)
    [mend] = [m for m in result.causes.remedies if m.constraint == "within_budget"]
    assert (mend.needs, mend.has, mend.complete, mend.least) == (2.25e6, 1e6, True, True)
    assert result.causes.statements["within_budget"].text.endswith("spend <= budget")


@for_seeds(25)
def test_conflicts_are_minimal_by_brute_force(tmp_path_factory, seed):
    rng = random.Random(seed)
    rows = {
        f"c{at}": (
            [rng.randint(-3, 3) for _ in range(4)],
            rng.choice(["<=", ">=", "=="]),
            rng.randint(-2, 4),
        )
        for at in range(6)
    }
    formulas = {
        name: "{} * a + {} * b + {} * n + {} * a * n".format(*w) + f" {r} {k}"
        for name, (w, r, k) in rows.items()
    }
    plans = [dict(zip("abn", p, strict=True)) for p in itertools.product((0, 1), (0, 1), range(4))]

    def feasible(names):
        return any(all(eval(formulas[name], plan) for name in names) for plan in plans)

    path = tmp_path_factory.mktemp("conflict") / "plan.vlm"
    lines = [f"constraint {name}: {formula}" for name, formula in formulas.items()]
    path.write_text(
        "\n".join(["var a: binary", "var b: binary", "var n: integer >= 0, <= 3", *lines])
    )
    result = vallum.solve(path)
    assert (result.status == "infeasible") == (not feasible(rows))
    if result.status == "infeasible":
        conflict = {name for (name,) in named(result)}
        assert result.causes.minimal
        assert not feasible(conflict)
        assert all(feasible(conflict - {name}) for name in conflict)


def test_integrality_alone_can_be_the_cause(write):
    result = vallum.solve(
        write("""
            var x: integer >= 0
            var y: integer >= 0
            constraint roomy: x + y <= 100
            constraint odd: 2 * x + 4 * y == 7
        """)
    )
    assert named(result) == {("odd",)}
    assert abs(result.causes.remedies[0].needs - 7) == 1


def test_crossed_bounds_are_named(write):
    result = vallum.solve(write("var x: integer >= 0.2, <= 0.8\nminimize x"))
    assert (result.status, result.conflict) == ("infeasible", [])
    assert [entry.decision for entry in result.causes.crossed] == ["x"]


@pytest.mark.parametrize(("aim", "rises"), [("maximize", True), ("minimize", False)])
def test_the_runaway_is_named(write, aim, rises):
    result = vallum.solve(
        write(f"""
            set Site = {{north, south}}
            var flow[Site]: integer
            var idle >= 0
            constraint held: -3 <= flow[north] <= 3
            {aim} total: sum(k in Site: flow[k])
        """)
    )
    assert result.status == "unbounded"
    assert [(r.decision, r.index, r.rises) for r in result.causes.runaways] == [
        ("flow", ["south"], rises)
    ]
