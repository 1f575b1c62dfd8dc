"""Generated specs have the optimum, or the infeasibility, that trying every plan finds."""

from fractions import Fraction

import pytest
from hypothesis import note

from support.agreement import assert_agrees
from support.brute_force import every_plan
from support.generator import block_case, discrete_case, mixed_case
from support.seeds import for_seeds


def assert_agrees_with_and_without_tables(case):
    note(case.text)
    assert_agrees(case)
    # Small groups are tabulated by choice, which would leave the other rewritings untried.
    with pytest.MonkeyPatch.context() as monkeypatch:
        monkeypatch.setattr("vallum.compiler.reformulate.tabulation.CHOSEN_ROWS", 0)
        note("# Now with tables only where nothing else will do.")
        assert_agrees(case)


@for_seeds(70)
def test_discrete_specs(seed):
    assert_agrees_with_and_without_tables(discrete_case(seed))


@for_seeds(20)
def test_specs_with_blocks(seed):
    assert_agrees_with_and_without_tables(block_case(seed))


@for_seeds(40)
def test_specs_with_reals(seed):
    assert_agrees_with_and_without_tables(mixed_case(seed))


@pytest.mark.parametrize("generate", [discrete_case, block_case, mixed_case])
def test_the_generator_gives_both_verdicts_and_both_directions(generate):
    seen = set()
    for case in map(generate, range(60)):
        seen.add((case.optimum is None, case.maximize))
        if len(seen) == 4:
            break
    assert len(seen) == 4


@for_seeds(8)
def test_no_point_of_a_grid_beats_the_breakpoints(seed):
    case = mixed_case(seed)
    grid = {
        entry: [low + (high - low) * Fraction(step, 8) for step in range(9)]
        for entry, (low, high) in case.reals.items()
    }
    for plan in filter(case.admits, every_plan(case.choices | grid)):
        value = case.objective.at(plan)
        assert value <= case.optimum if case.maximize else value >= case.optimum
