import sys
from pathlib import Path

import vallum
from vallum.runtime.backends import isolation
from vallum.runtime.spawning import spawn

KNAPSACK = """
    var x: integer >= 0, <= 3
    var y: binary
    constraint c: 2 * x + 3 * y <= 5
    maximize g: 3 * x + 4 * y
"""


def test_a_program_may_put_a_path_object_on_its_search_path(write, monkeypatch, tmp_path):
    isolation._kill_idle()
    monkeypatch.setattr(sys, "path", [*sys.path, tmp_path])
    result = vallum.solve(write(KNAPSACK))
    assert (result.status, result.objective) == ("optimal", 7)


def test_the_package_is_found_after_the_working_directory_changes(write, monkeypatch):
    home = Path(vallum.__file__).absolute().parents[1]
    source = "def serve(text):\n    import vallum\n    print(ascii(text), vallum.__name__)"
    others = [each for each in sys.path if Path(each).absolute() != home]
    monkeypatch.setattr(sys, "path", [str(write(source, "echo.py").parent), *others])
    said, _ = spawn("echo", "it's é\\").communicate()
    assert said.decode().strip() == """"it's \\xe9\\\\" vallum"""
