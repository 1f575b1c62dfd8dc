import json
from functools import partial
from math import inf

import pandas as pd
import pytest

import vallum
from vallum.runtime.cli.examples import examples
from vallum.runtime.reports.solution import solution_report
from vallum.runtime.search.options import Options

ROUTES = """
    set Day = 1..2
    site a "Alpha"
    site b
    param worth[Site] default 1
    param home[Site]: Site default a
    param ceiling default inf
    param floors[Day] default -inf
    ## Loads moved
    var ship[i in Site, j in Site where i != j]: integer >= 0, <= 3 unit "t" default 1
    var work[Day]: binary
    constraint one_day: sum(t in Day: work[t]) == 1
    constraint under: sum(t in Day: work[t]) <= ceiling
    constraint light[i in Site]: sum(j in Site: ship[i, j]) <= 2.5
    minimize late: sum(t in Day: t * work[t]) priority 2
    maximize moved: sum(i in Site, j in Site: worth[i] * ship[i, j]) priority 1
    report ceiling, floors, home
"""


@pytest.fixture
def routes(write):
    return write(ROUTES)


def test_the_ports_example_gives_its_known_answer():
    result = vallum.solve(examples()["ports"])
    assert (result.status, result.objective) == ("optimal", pytest.approx(52.1))
    assert result.objectives["spend"] == 3_550_000
    assert result["deploy"].dims == ("Site", "Measure")
    assert result["deploy"].sel(Site="north", Measure="canine") == 1
    assert result.limits["within_budget"].tightest[0].slack == 450_000
    assert {use.limit for use in result.limits["within_appetite"].tightest} == {0.45}


def test_figures_are_arrays_over_their_sets(routes):
    result = vallum.solve(routes)
    assert result["ship"].to_numpy().tolist() == [[0, 2], [2, 0]]
    assert result["ship"].attrs == {"units": "t", "long_name": "Loads moved"}
    assert result["work"].sel(Day=1) == 1
    assert result["home"].to_numpy().tolist() == ["a", "a"]
    assert (result["moved"], result["ceiling"]) == (4, inf)
    with pytest.raises(KeyError, match="did you mean `ship`"):
        result["shop"]


def test_objectives_are_in_written_order_and_the_first_priority_leads(routes):
    result = vallum.solve(routes)
    assert list(result.objectives.items()) == [("late", 1), ("moved", 4)]
    assert (result.objective, result.goals["moved"].baseline) == (4, 2)


def test_limits_leave_out_equalities_and_infinities(routes):
    (name, limit), *others = vallum.solve(routes).limits.items()
    assert (name, others) == ("light", [])
    assert [(use.index, use.slack) for use in limit.tightest] == [(["a"], 0.5), (["b"], 0.5)]


def test_a_result_file_is_strict_and_reads_back_whole(routes, tmp_path):
    result = vallum.solve(routes, time_limit=inf)
    result.write(tmp_path / "result.json")
    values = json.loads((tmp_path / "result.json").read_text())["values"]
    assert (values["ceiling"], values["floors"]) == ("inf", [[1, "-inf"], [2, "-inf"]])
    again = vallum.Result.read(tmp_path / "result.json")
    assert again == result
    assert solution_report(again) == solution_report(result)


@pytest.mark.parametrize("worth", [{"a": 10}, pd.Series({"a": 10, "b": 1})])
def test_inputs_override_the_spec(routes, worth):
    assert vallum.solve(routes, inputs={"worth": worth}).objective == 22


def test_without_a_plan_there_are_no_figures():
    result = vallum.solve(examples()["ports"], scenario="starved")
    assert (result.status, result.objective, result.values) == ("infeasible", None, {})
    with pytest.raises(KeyError, match="no plan"):
        result["deploy"]


def test_compile_gives_a_linopy_model_with_the_same_optimum_and_axes(routes):
    model = vallum.compile(routes).model
    model.solve(solver_name="highs", output_flag=False)
    assert model.objective.value == pytest.approx(4)
    assert model.variables["ship"].dims == vallum.solve(routes)["ship"].dims


@pytest.mark.parametrize(
    "options",
    [
        {"gap": 2},
        {"time_limit": "soon"},
        {"workers": 0},
        {"method": "magic"},
        {"scenario": "absent"},
        {"inputs": {"absent": 1}},
        {"inputs": [1]},
    ],
)
def test_a_bad_option_raises_spec_error(routes, options):
    with pytest.raises(vallum.SpecError) as raised:
        vallum.solve(routes, **options)
    assert [found.severity for found in raised.value.diagnostics] == ["error"]


def test_a_faulty_spec_raises_its_diagnostics(write):
    with pytest.raises(vallum.SpecError) as raised:
        vallum.solve(write("var x: binary\nmaximize y\n"))
    assert raised.value.diagnostics[0].labels[0].line == 2


def test_the_typed_keywords_are_the_options():
    assert vallum.SearchOptions.__annotations__.keys() == Options.model_fields.keys()


@pytest.mark.parametrize(
    "search",
    [
        vallum.solve,
        vallum.compare,
        partial(vallum.evaluate, plan=[]),
        partial(vallum.sweep, over={"budget": [1]}),
        vallum.frontier,
        vallum.simulate,
    ],
)
def test_every_function_that_searches_names_a_misspelt_option(write, search):
    with pytest.raises(vallum.SpecError, match="did you mean `time_limit`"):
        search(write("param budget default 1"), timelimit=1)


def test_a_diagnostic_converts_as_a_result_does(write):
    with pytest.raises(vallum.SpecError) as raised:
        vallum.solve(write("let a = nowhere"))
    (found,) = raised.value.diagnostics
    assert found.model_dump()["labels"][0]["column"] == 9
    assert vallum.Diagnostic.model_validate(json.loads(found.model_dump_json())) == found
    assert vallum.Diagnostic.model_validate_json(found.model_dump_json()) == found
    assert found.model_copy(update={"hint": "other"}, deep=True).hint == "other"
    assert dict(found).keys() == vallum.Diagnostic.model_json_schema()["properties"].keys()


@pytest.mark.parametrize("kind", [TypeError, vallum.SpecError])
def test_an_unknown_keyword_is_caught_as_either_fault(write, kind):
    with pytest.raises(kind, match="there is no option `time_limt`"):
        vallum.solve(write("var x: binary"), time_limt=1)
