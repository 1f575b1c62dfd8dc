"""Commands with known answers. Each `cases/GROUP/expected.toml` is a list of `Case`.

A command runs in its group's folder, from which public data is at `../../data`. To add a group,
add a folder. `pytest tests/test_known_cases.py -k traps` runs one.
"""

import json
import re
import shlex
import tomllib
from dataclasses import dataclass, field, replace

import numpy as np
import pytest

from support.paths import CASES
from vallum.runtime.cli.main import main

EXIT_CODES = {"optimal": 0, "feasible": 0, "infeasible": 3, "unknown": 4}


@dataclass(frozen=True)
class Case:
    group: str
    run: str
    """The words after `vallum`."""
    source: str
    """How the answer is known, without Vallum."""
    data: str | None = None
    """The public data set that it reads."""
    status: str = "optimal"
    objective: float | None = None
    """The optimum. The answer must be within `gap` of it, with a bound that proves so."""
    maximize: bool = False
    gap: float = 1e-4
    objectives: dict[str, float] = field(default_factory=dict)
    values: dict[str, float] = field(default_factory=dict)
    """Figures that the spec reports."""
    front: list | str | None = None
    """Every point of the front, or a CSV file of them."""
    says: str | None = None
    """A pattern that standard error must hold."""


KNOWN = [
    Case(path.parent.name, **case)
    for path in sorted(CASES.glob("*/expected.toml"))
    for case in tomllib.loads(path.read_text(encoding="utf-8"))["case"]
]


def assert_front(case, result):
    known = case.front
    if isinstance(known, str):
        known = np.loadtxt(known, delimiter=",", skiprows=1).tolist()
    found = [list(point["objectives"].values()) for point in result["points"]]
    assert np.array(sorted(found)) == pytest.approx(np.array(sorted(known)), rel=1e-7, abs=0)
    assert result["complete"]


def assert_answer(case, result):
    assert result["status"] == case.status
    for kind, figures in (("objectives", case.objectives), ("values", case.values)):
        for name, known in figures.items():
            assert result[kind][name] == pytest.approx(known, rel=1.1 * case.gap)
    if case.objective is not None:
        value, bound, known = result["objective"], result["bound"], case.objective
        assert value == pytest.approx(known, rel=1.1 * case.gap)
        assert abs(value - bound) <= 1.001 * case.gap * max(abs(value), abs(bound))
        passed_by = known - bound if case.maximize else bound - known
        assert passed_by <= 1e-5 * abs(known)


@pytest.fixture
def check(cases, public_data, capsys, monkeypatch):
    def check_case(case):
        if case.data:
            public_data(case.data)
        monkeypatch.chdir(cases / case.group)
        code = main([*shlex.split(case.run), "--json", "-"])
        out, err = capsys.readouterr()
        assert code == EXIT_CODES[case.status], err
        if case.says:
            assert re.search(case.says, err), err
        (assert_answer if case.front is None else assert_front)(case, json.loads(out))

    return check_case


@pytest.mark.parametrize("case", KNOWN, ids=lambda case: f"{case.group}: {case.run}")
def test_known_answer(check, case):
    check(case)


@pytest.mark.parametrize(
    "wrong",
    [
        {"objective": 1018},
        {"objective": 1016.95},
        {"objective": 1017.05, "maximize": True},
        {"objectives": {"total": 1018}},
        {"status": "infeasible"},
        {"says": "warning"},
    ],
    ids=str,
)
def test_a_wrong_answer_is_caught(check, wrong):
    [right] = [case for case in KNOWN if case.run == "solve closed_gate.vlm"]
    with pytest.raises(AssertionError):
        check(replace(right, **wrong))
