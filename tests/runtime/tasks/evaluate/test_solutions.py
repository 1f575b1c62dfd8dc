"""Solution files of the solvers that the round trips of the exports do not run."""

import pytest

import vallum

SPEC = """
    set Item = {a, b}
    var take[Item]: integer >= 0, <= 9
    constraint room: sum(i in Item: take[i]) <= 5
    maximize total: 2 * take[a] + take[b]
"""
CPLEX = """\
<?xml version = "1.0" encoding="UTF-8" standalone="yes"?>
<CPLEXSolution version="1.2">
 <header
   solutionStatusString="time limit exceeded"
   primalFeasible="1"/>
 <linearConstraints>
  <constraint name="room" index="0" slack="0"/>
 </linearConstraints>
 <variables>
  <variable name="take(a)" index="0" status="BS" value="3" reducedCost="-0"/>
  <variable name="take(b)" index="1" value="1.9999999999"/>
  <variable name="constant.one" index="2" value="1"/>
 </variables>
</CPLEXSolution>
"""
XPRESS = "NAME          m\n  C take(a)   3\n  C take(b)   2\n  S room   0\nENDATA\n"
HIGHS_SPARSE = """\
Model status
Optimal

# Primal solution values
Feasible
Objective 8
# Columns -2 sparse
take(a) 3 0
take(b) 2 1
"""
each_format = pytest.mark.parametrize(
    "text", [CPLEX, XPRESS, HIGHS_SPARSE], ids=["CPLEX", "Xpress", "HiGHS"]
)


@each_format
def test_the_plan_is_read(write, text):
    result = vallum.evaluate(write(SPEC), write(text, "plan.sol"))
    assert (result.status, result["take"].to_numpy().tolist()) == ("feasible", [3, 2])


@each_format
def test_a_file_cut_short_is_refused(write, text):
    with pytest.raises(vallum.SpecError, match="is damaged"):
        vallum.evaluate(write(SPEC), write(text[: text.index("take(b)")], "plan.sol"))


def test_a_cplex_file_without_a_feasible_plan_is_refused(write):
    text = CPLEX.replace('primalFeasible="1"', 'primalFeasible="0"')
    with pytest.raises(vallum.SpecError, match="CPLEX says `time limit exceeded`"):
        vallum.evaluate(write(SPEC), write(text, "plan.sol"))
