"""The cases of `../shared/cases/expected.toml`, each run as the command that it names."""

import json
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

GROUPS = ["core", "decompose", "frontier", "protection"]
EXPECTED = Path(__file__).resolve().parents[2] / "shared" / "cases" / "expected.toml"


def cases():
    if not EXPECTED.is_file():
        return [pytest.param(None, marks=pytest.mark.skip(reason="../shared is absent"))]
    listed = tomllib.loads(EXPECTED.read_text(encoding="utf-8"))["case"]
    assert set(GROUPS) <= {case["group"] for case in listed}
    return [pytest.param(case, id=case["run"]) for case in listed if case["group"] in GROUPS]


def assert_front(case, result):
    known = case["front"]
    if isinstance(known, str):
        lines = (EXPECTED.parent / known).read_text(encoding="utf-8").splitlines()
        known = [line.split(",") for line in lines[1:]]
    found = [point["objectives"].values() for point in result["points"]]

    def rounded(rows):
        return sorted([round(float(value), 4) for value in row] for row in rows)

    assert rounded(found) == rounded(known)
    assert result["complete"]


def assert_answer(case, result):
    assert result["status"] == case.get("status", "optimal")
    gap = case.get("gap", 1e-4)
    for name, known in case.get("objectives", {}).items():
        assert result["objectives"][name] == pytest.approx(known, rel=1.1 * gap)
    if "objective" in case:
        value, bound, known = result["objective"], result["bound"], case["objective"]
        assert value == pytest.approx(known, rel=1.1 * gap)
        assert abs(value - bound) <= 1.001 * gap * max(abs(value), abs(bound))
        passed_by = known - bound if case.get("maximize") else bound - known
        assert passed_by <= 1e-5 * abs(known)


@pytest.mark.parametrize("case", cases())
def test_known_answer(case):
    command = [sys.executable, "-m", "vallum", *shlex.split(case["run"]), "--json", "-"]
    done = subprocess.run(
        command, cwd=EXPECTED.parent, capture_output=True, encoding="utf-8", check=False
    )
    assert done.returncode == (3 if case.get("status") == "infeasible" else 0), done.stderr
    check = assert_front if "front" in case else assert_answer
    check(case, json.loads(done.stdout))
