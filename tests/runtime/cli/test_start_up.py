"""A command loads only what it needs."""

import subprocess
import sys

import pytest

from support.paths import SPECS

HEAVY = {
    *("distributed", "highspy", "lark", "linopy", "matplotlib", "numpy", "pandas", "polars"),
    *("pydantic", "pygments", "python_calamine", "rich", "scipy", "xarray", "xlsxwriter"),
}
PORTS = SPECS / "ports" / "plan.vlm"
SCRIPT = """
import sys
from vallum.runtime.cli.main import main
assert main(sys.argv[1:]) == 0
print(*sys.modules, file=sys.stderr)
"""


@pytest.mark.parametrize(
    ("words", "allowed"),
    [
        (["--help"], set()),
        (["check", PORTS], {"lark", "numpy", "rich"}),
        (["solve", PORTS], {"highspy", "lark", "numpy", "pydantic", "rich"}),
    ],
    ids=["help", "check", "solve"],
)
def test_a_command_imports_no_heavy_package_that_it_does_not_need(words, allowed):
    command = [sys.executable, "-c", SCRIPT, *words]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stderr.split()
    assert "vallum.runtime.cli.main" in loaded
    assert HEAVY.intersection(loaded) <= allowed
    assert not {"vallum.runtime.api", "vallum.runtime.tasks.studies"}.intersection(loaded)
