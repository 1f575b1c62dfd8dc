"""The screening module against the model written out in full, and against figures by hand."""

from pathlib import Path
from textwrap import dedent

import numpy as np
import pytest

import vallum
from support.paths import CASES
from vallum.runtime.tasks.loading import load_model

EXAMPLE = Path(__file__).parents[2] / "specs" / "aviation" / "plan.vlm"

# The module's name for each constraint of the written-out model.
CONSTRAINTS = {
    "one_scanner": "one_of_family",
    "within_budget": "within_site_budget",
    "false_clears": "few_false_clears",
    "in_time": "in_time",
    "in_stock": "in_stock",
}

TERMINAL = """
    use screening
    risk bomb
    area bags { items: 2 }
    class all { share: 1, threat: 10%, hides: { bags: 1 } }
    site a { demand: 100 }
    site b { demand: 40, existing: { xray: 1 } }
    measure xray {
      area: bags, detects: 80%, clears: 90%, throughput: 90, mitigates: [bomb]
      cost: 100, upkeep: 10, per_item: 0.5, seconds: 10, recheck: 2
    }
    measure dog { area: bags, detects: 50%, clears: 100%, cost: 30, seconds: 5, mitigates: [bomb] }
"""


@pytest.fixture
def regional(write):
    """The written-out model of twelve airports, and the example on the same tables."""
    folder = CASES / "aviation"
    for table in [*map(EXAMPLE.with_name, ["overlap.csv", "mitigates.csv"]), *folder.glob("*.csv")]:
        write(table.read_text(encoding="utf-8").replace(",none,", ",,"), table.name)
    return folder / "plan.vlm", write(EXAMPLE.read_text(encoding="utf-8"))


def test_values_and_constraints_agree_with_the_written_out_model(regional):
    theirs, ours = load_model(regional[0]), load_model(regional[1])
    assert np.array_equal(theirs.lower, ours.lower)
    their_lets, our_lets = ({let.name: let for let in m.spec.lets} for m in (theirs, ours))
    our_lets["spend"] = our_lets["site_spend"]
    our_constraints = {constraint.name: constraint for constraint in ours.constraints}
    chance, verdicts = np.random.default_rng(0), set()
    for density in np.linspace(0, 1, 9):
        plan = np.maximum(chance.random(ours.size) < density, ours.lower)
        expected, found = theirs.at(plan), ours.at(plan)
        for name, let in their_lets.items():
            values = found.entries(our_lets[name]).values
            assert values == pytest.approx(expected.entries(let).values, rel=1e-12), name
        for constraint in theirs.constraints:
            holds = found.standing(our_constraints[CONSTRAINTS[constraint.name]]).holds
            assert np.array_equal(holds, expected.standing(constraint).holds)
            verdicts |= {(constraint.name, verdict) for verdict in holds.tolist()}
    assert len(verdicts) == 2 * len(CONSTRAINTS)


def test_the_example_on_twelve_airports_has_the_known_optimum(regional):
    result = vallum.solve(regional[1])
    assert result.status == "optimal"
    assert result.objective == pytest.approx(288.77333, rel=1e-4)


def test_figures_by_hand(compute):
    names = ["units", "bought", "site_spend", "false_clear", "false_alarms", "security"]
    values = compute(dedent(TERMINAL), *names, "screening_time", plan=np.array([1.0, 1, 1, 0]))
    expected = [
        [[3, 1], [1, 0]],
        [[3, 1], [0, 0]],
        [30 + 300 + 100 + 30, 10 + 40],
        [0.01, 0.02],
        2 * 0.9 * 0.1,
        200 * 0.9 + 80 * 0.8,
        [[10 * (1 + 2 * 0.17) + 5], [10 * (1 + 2 * 0.17)]],
    ]
    for found, wanted in zip(values, expected, strict=True):
        assert found == pytest.approx(np.array(wanted))


@pytest.mark.parametrize(
    ("lines", "screen"),
    [
        ("maximize posture", [[1, 1], [1, 1]]),
        ("maximize posture\nbudget = 110", [[0, 1], [1, 1]]),
        ("maximize posture\nsite_budget[b] = 49", [[1, 1], [0, 1]]),
        ("maximize posture\nstock[xray] = 2", [[0, 1], [1, 1]]),
        ("maximize posture\ntime_allowed[bags] = 13", [[0, 1], [0, 1]]),
        ("maximize posture\nfamily one\nfamily[d in Measure, one] = yes", [[1, 0], [1, 0]]),
        # The x-ray takes 13.4 s and the dog 5 s, for each of 200 bags at a and 80 at b.
        ("maximize posture\nstation_capacity[k in Site, bags] = 3680", [[1, 1], [1, 1]]),
        ("maximize posture\nstation_capacity[k in Site, bags] = 3679", [[1, 0], [1, 1]]),
        ("maximize posture\nstation_capacity[k in Site, bags] = 1071", [[0, 1], [0, 1]]),
        ("minimize spend", [[0, 0], [0, 0]]),
        ("minimize spend\nrequired[dog] = yes", [[0, 1], [0, 1]]),
        ("minimize spend\nfalse_clear_limit = 2%", [[1, 0], [1, 0]]),
    ],
)
def test_each_limit_changes_the_plan(write, lines, screen):
    result = vallum.solve(write(f"{dedent(TERMINAL)}{lines}\n"))
    assert result["screen"].sel(Class="all").values.tolist() == screen
