"""Values a module's formulas without a solver."""

import numpy as np
import pytest

from vallum.compiler.ground.model import Model
from vallum.compiler.resolve import read_spec


@pytest.fixture(scope="session")
def compute(tmp_path_factory):
    """`compute(text, "a", "b")` gives those quantities as arrays, at the baseline or a `plan`."""
    path = tmp_path_factory.mktemp("library") / "plan.vlm"

    def arrays(text, *names, plan=None):
        path.write_text(f"{text}\nreport {', '.join(names)}\n", encoding="utf-8")
        model = Model(read_spec(path))
        valuation = model.at(model.baseline if plan is None else plan)
        reported = {report.quantity.name: report.quantity for report in model.spec.reports}
        return [dense(valuation.entries(reported[name])) for name in names]

    return arrays


def dense(entries):
    if not entries.positions:
        return entries.values.item()
    array = np.zeros([positions.max() + 1 for positions in entries.positions])
    array[entries.positions] = entries.values
    return array
