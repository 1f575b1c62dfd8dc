"""One formula whose entries are products of reals here, and of binaries there."""

import pytest

import vallum

SPEC = """
set Case = 0..2
set Stage = 0..1
var level[Stage]: real >= 0 <= 1
var guard[Stage]: binary
let left[k in Case] = prod(j in Stage: if {real} then level[j] else 1 - 0.5 * guard[j])
constraint low[k in Case]: left[k] <= (if {real} then 0.25 else 0.5)
maximize gain: sum(j in Stage: level[j] - guard[j])
"""


@pytest.mark.parametrize("real", ["k == 0", "k == 1", "k != 1"])
def test_each_entry_keeps_its_own_product(real, tmp_path):
    path = tmp_path / "plan.vlm"
    path.write_text(SPEC.format(real=real), encoding="utf-8")
    result = vallum.solve(path, method="global")
    # One guard is enough, and the levels are best at 1 and 1/4.
    assert result.status == "optimal"
    assert result.objective == pytest.approx(0.25, abs=1e-3)
