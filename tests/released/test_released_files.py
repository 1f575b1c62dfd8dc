"""Files of each released format keep opening. They are never edited: a format adds a folder."""

import json
from pathlib import Path

import pytest

import vallum

FORMAT_1 = Path(__file__).parent / "format-1"


def holds(whole, part):
    """Whether `whole` has all that `part` does. Later releases may add keys."""
    if isinstance(part, dict):
        return all(key in whole and holds(whole[key], value) for key, value in part.items())
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(holds, whole, part))
    return whole == part


@pytest.mark.parametrize(
    ("name", "kind"), [("solve", "Result"), ("infeasible", "Result"), ("frontier", "Study")]
)
def test_a_result_file_opens_whole(name, kind):
    path = FORMAT_1 / f"{name}.json"
    again = getattr(vallum, kind).read(path).to_json()
    assert holds(json.loads(again), json.loads(path.read_text(encoding="utf-8")))


def test_the_spec_still_gives_its_stored_answer():
    stored = vallum.Result.read(FORMAT_1 / "solve.json").objectives
    assert vallum.solve(FORMAT_1 / "ports.vlm").objectives == pytest.approx(stored)
    judged = vallum.evaluate(FORMAT_1 / "ports.vlm", FORMAT_1 / "solve.json")
    assert (judged.status, judged.objectives) == ("feasible", pytest.approx(stored))
