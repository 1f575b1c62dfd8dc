"""Seeds for the property tests. `VALLUM_EXAMPLES=2000 pytest` tries more, and fresh ones."""

import os

from hypothesis import HealthCheck, Phase, given, settings, strategies


def for_seeds(count):
    """Run a test that takes `seed` on `count` seeds, the same ones every time."""
    asked = os.environ.get("VALLUM_EXAMPLES")
    chosen = settings(
        max_examples=int(asked or count),
        derandomize=not asked,
        database=None,
        deadline=None,
        # A smaller seed does not give a smaller spec, so there is nothing to shrink.
        phases=[Phase.explicit, Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    return lambda test: chosen(given(seed=strategies.integers(0, 2**32))(test))
