"""No method or study depends on the units, or on a constant in an objective."""

import pytest

from support.seeds import for_seeds
from support.units import TRIALS, proven


@pytest.mark.parametrize("kind", TRIALS)
@for_seeds(8)
def test_the_answer_is_right_and_proven_in_any_units(kind, seed):
    assert proven(kind, seed)
