"""The order of rows, and of columns found by their headers, never changes the optimum."""

import random
from itertools import product

import pytest

import vallum

SPEC = """
param cost[Measure]
param weight[Site]
param gain[Site, Measure]
param fits[Site, Measure] default 0
load Measure from "measures.csv"
load weight from "weights.csv"
load gain from "gains.csv"
load fits from "fits.csv"
var x[Site, Measure]: binary
constraint budget: sum(s in Site, m in Measure: cost[m] * x[s, m]) <= 15
maximize total: sum(s in Site, m in Measure: weight[s] * gain[s, m] * fits[s, m] * x[s, m])
"""
SITES, MEASURES = ["north", "river", "bay"], ["dog", "gate", "radar"]


def write_shuffled(path, rows, chance, fixed=0):
    header, *body = rows
    columns = [*range(fixed), *chance.sample(range(fixed, len(header)), len(header) - fixed)]
    rows = [header, *chance.sample(body, len(body))]
    path.write_text("\n".join(",".join(str(row[at]) for at in columns) for row in rows))


@pytest.mark.parametrize("seed", range(12))
def test_shuffled_tables_give_the_brute_force_optimum(tmp_path, seed):
    chance, pairs = random.Random(seed), list(product(SITES, MEASURES))
    cost, weight, gain, fits = (
        {key: chance.randint(1, 9) for key in keys} for keys in (MEASURES, SITES, pairs, pairs)
    )
    tables = {
        "measures": [("measure", "cost"), *cost.items()],
        "weights": [("site", "weight"), *weight.items()],
        "gains": [("site", "measure", "gain"), *((*pair, gain[pair]) for pair in pairs)],
        "fits": [("site", *MEASURES), *((s, *(fits[s, m] for m in MEASURES)) for s in SITES)],
    }
    for name, rows in tables.items():
        write_shuffled(tmp_path / f"{name}.csv", rows, chance, fixed=int(name == "fits"))
    (tmp_path / "plan.vlm").write_text(SPEC)

    plans = (
        [pair for pair, taken in zip(pairs, choice, strict=True) if taken]
        for choice in product((0, 1), repeat=len(pairs))
    )
    best = max(
        sum(weight[s] * gain[s, m] * fits[s, m] for s, m in plan)
        for plan in plans
        if sum(cost[m] for _, m in plan) <= 15
    )
    assert vallum.solve(tmp_path / "plan.vlm").objective == pytest.approx(best)
