"""Module `attack_graph`, against every set of controls and every path."""

import itertools
import math

import numpy as np
import pytest

import vallum
from support.methods import table
from support.paths import SPECS

NODES, MEASURES = 6, 4


def network(seed):
    rng = np.random.default_rng(seed)
    steps = [pair for pair in itertools.permutations(range(NODES), 2) if rng.random() < 0.35]
    steps = list(dict.fromkeys([(0, 2), (2, 5), *steps]))
    succeeds = rng.integers(1, 10, len(steps)) / 10
    blocks = rng.choice([0, 0, 0.5, 0.8, 1], (MEASURES, len(steps)), p=[0.3, 0.3, 0.2, 0.15, 0.05])
    return steps, succeeds, blocks, rng.integers(1, 5, MEASURES)


def best_path(steps, passes):
    def onwards(node, seen):
        going = (
            chance * onwards(head, {*seen, head})
            for (tail, head), chance in zip(steps, passes, strict=True)
            if tail == node and head not in seen
        )
        return max([{4: 30, 5: 100}.get(node, 0), *going])

    return max(onwards(0, {0}), 0.4 * onwards(1, {1}))


@pytest.mark.parametrize("seed", range(4))
def test_it_finds_the_best_controls(write, seed):
    steps, succeeds, blocks, costs = network(seed)
    text = f"use attack_graph\nset Node = 0..{NODES - 1}\nset Step = 0..{len(steps) - 1}\n"
    text += f"set Measure = 0..{MEASURES - 1}\nbudget = 5\nminimize loss: intruder\n"
    text += "entry[0] = 1\nentry[1] = 0.4\nworth[4] = 30\nworth[5] = 100\n"
    tails, heads = np.array(steps).T
    given = {"tail": tails, "head": heads, "succeeds": succeeds, "blocks": blocks, "cost": costs}
    result = vallum.solve(write(text + "".join(map(table, given, given.values()))), gap=1e-7)
    losses = [
        best_path(steps, succeeds * (1 - blocks.T * plan).prod(axis=1))
        for plan in itertools.product((0, 1), repeat=MEASURES)
        if costs @ plan <= 5
    ]
    assert result.status == "optimal"
    assert result.objective == pytest.approx(min(losses), rel=1e-6)
    assert result.goals["loss"].baseline == pytest.approx(losses[0])


def test_the_example_draws_both_paths(tmp_path):
    result = vallum.solve(SPECS / "intrusion" / "plan.vlm")
    assert result.objective == pytest.approx(math.prod([0.3, 0.6, 0.3, 4e6]))
    assert result.values["intruder.takes"] == [["plug_in", 1], ["browse", 1]]
    result.report(page := tmp_path / "report.html")
    assert "Each arrow is one Step" in page.read_text(encoding="utf-8")
