"""`explain` shows the draws and the recourse, and solves no recourse."""

import json

import pytest

from vallum.runtime.cli.main import main

# Solving this recourse would be an error, since no outcome allows it a solution.
SPEC = """
set Depot = 1..{depots}
set State = 0..2
var guard[Depot]: binary
constraint few: sum(j in Depot: guard[j]) <= 1
random state[j in Depot] = draw(s in State: {chance})
recourse fix {{
  var y[j in Depot] <= state[j]
  constraint met: sum(j in Depot: y[j]) >= 1000
  minimize cost: sum(j in Depot: y[j])
}}
minimize mean: expected(fix)
"""
SWAYED = "if s == 0 then 0.5 - 0.4 * guard[j] else 0.25 + 0.2 * guard[j]"


@pytest.mark.parametrize(("depots", "chance"), [(2, SWAYED), (2, "1 / 3"), (40, SWAYED)])
def test_the_outcomes_are_counted_and_none_is_solved(write, tmp_path, capsys, depots, chance):
    spec, record = write(SPEC.format(depots=depots, chance=chance)), tmp_path / "facts.json"
    assert main(["explain", str(spec), "--json", str(record)]) == 0
    facts = json.loads(record.read_text())
    assert facts["draws"] == [{"name": "state", "draws": depots, "states": 3}]
    assert facts["recourses"][0]["outcomes"] == 3**depots
    assert "1000" not in json.dumps([facts["objections"], facts["no_linear_form"]])
    assert "Recourse fix" in capsys.readouterr().out
