"""`vallum.compile`: the linopy model, its data, its split, and the way back to a result."""

import itertools
import math
import random
import shutil
import tracemalloc

import numpy as np
import pytest

import vallum
from support.generator import block_case, discrete_case, mixed_case
from vallum.runtime.cli.examples import examples

PORTS = examples()["ports"]
CURVED = {"event_tree"}

PICKS = """
    set Item = {a, b, c}
    param worth[Item] default 3
    worth[a] = 5
    var take[Item]: binary
    constraint room: sum(i in Item: take[i]) <= 2
    maximize total: 10 + sum(i in Item: worth[i] * take[i])
"""


def solved(model, **options):
    model.solve("highs", output_flag=False, mip_rel_gap=0, **options)
    return model.objective.value


def first_airports(folder, count=2):
    shutil.copytree(examples()["aviation"].parent, folder)
    airports = (folder / "airports.csv").read_text().splitlines()[1:]
    dropped = {line.partition(",")[0] for line in airports[:-count]}
    for table in folder.glob("*.csv"):
        lines = table.read_text().splitlines(keepends=True)
        table.write_text("".join(one for one in lines if one.partition(",")[0] not in dropped))
    return folder / "plan.vlm"


@pytest.mark.parametrize("name", sorted(examples().keys() - CURVED))
def test_every_linear_example_has_the_same_optimum_in_linopy(name, tmp_path):
    spec = first_airports(tmp_path / name) if name == "aviation" else examples()[name]
    scenario = "model1" if name == "border" else None
    best = pytest.approx(vallum.solve(spec, scenario=scenario, gap=0).objective, rel=1e-6)
    compiled = vallum.compile(spec, scenario=scenario)
    optimum = solved(compiled.model)
    assert (9e6 * math.exp(optimum) if name == "intrusion" else optimum) == best  # In logarithms.
    result = compiled.result()
    assert (result.status, result.objective) == ("feasible", best)


@pytest.mark.parametrize("name", CURVED)
def test_a_curved_example_is_refused(name):
    with pytest.raises(vallum.SpecError, match="no exact linear form"):
        vallum.compile(examples()[name])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("generate", [discrete_case, block_case, mixed_case])
def test_generated_specs_have_the_same_optimum_in_linopy(write, generate, seed):
    case = generate(seed)
    spec = write(case.text)
    own, compiled = vallum.solve(spec, gap=0), vallum.compile(spec)
    value = solved(compiled.model)
    assert compiled.model.termination_condition == own.status
    if own.has_plan:
        assert value == pytest.approx(own.objective, rel=1e-5, abs=1e-5 * case.scale)
        assert compiled.result().status == "feasible"


def test_one_long_row_among_short_ones_takes_memory_for_its_terms_only(write):
    spec = write("""
        set N = 1..1500
        var x[N] >= 0, <= 9
        var y >= 0
        constraint each[i in N]: x[i] + sum(j in N where i == 1 and j > 1: x[j]) <= y
        constraint cap: y <= 7
        maximize total: sum(i in N: x[i])
    """)
    compiled = vallum.compile(spec)
    assert solved(compiled.model) == pytest.approx(7)
    tracemalloc.start()
    compiled.model.copy()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1500**2  # Padded, it would take twelve bytes for each of these cells.
    assert compiled.model.constraints["each"].dual.sel(N=1) == pytest.approx(1)


def test_a_tiny_objective_is_not_swallowed(write):
    compiled = vallum.compile(write(PICKS.replace("10 + sum", "1e-12 * sum")))
    assert solved(compiled.model) == pytest.approx(8e-12, abs=0)


@pytest.mark.parametrize("text", ["var x: binary", "var x: binary\nconstraint c: x >= 1"])
def test_a_spec_with_no_objective_can_be_solved(write, text):
    compiled = vallum.compile(write(text))
    solved(compiled.model)
    assert compiled.result().status == "feasible"


def test_the_data_is_every_param_as_the_spec_has_it(write):
    spec = write("""
        set Day = 1..2
        set Town = {a, b}
        ## Miles apart
        param far[i in Town, j in Town where i != j] unit "mi" default 4
        param home[Town]: Town
        param open[Day]: flag default no
        param budget default 1
        home[a] = b
        open[2] = yes
        scenario wide { far[a, b] = 9 }
        var x: binary
        maximize x
    """)
    data = vallum.compile(spec, scenario="wide", inputs={"budget": 7}).data
    assert set(data) == {"far", "home", "open", "budget"}
    np.testing.assert_array_equal(data["far"], [[np.nan, 9], [4, np.nan]])
    assert data["far"].dims == ("Town", "Town_")
    assert data["far"].attrs == {"units": "mi", "long_name": "Miles apart"}
    assert data["home"].sel(Town="a") == "b"
    assert data["home"].sel(Town="b").isnull()
    assert (data["open"].sel(Day=2), data["budget"]) == (1, 7)


def test_a_vast_param_lists_only_what_was_given(write):
    text = "set N = 1..50000\nparam link[N, N] default 2\nlink[3, 4] = 5\nvar x: binary\nmaximize x"
    link = vallum.compile(write(text)).data["link"]
    assert (link.item(), link["link.N"].item(), link["link.N_"].item()) == (5, 3, 4)
    assert link.attrs["default"] == 2


def test_a_changed_model_s_optimum_is_not_called_the_spec_s(write):
    compiled = vallum.compile(write(PICKS))
    compiled.model.add_constraints(compiled.model.variables["take"].sel(Item="a") <= 0)
    solved(compiled.model)
    for result in (compiled.result(), compared := compiled.result(against_best=True)):
        assert (result.status, result.objective, result.solver) == ("feasible", 16, "highs")
    assert compared.best.objectives == {"total": 18}


def test_a_plan_as_good_as_the_best_is_optimal(write):
    compiled = vallum.compile(write(PICKS))
    solved(compiled.model)
    assert compiled.result(against_best=True).status == "optimal"


def test_a_plan_is_valued_by_the_spec_and_not_by_a_new_objective(write):
    compiled = vallum.compile(write(PICKS))
    compiled.model.add_objective(compiled.model.variables["take"].sum(), overwrite=True)
    assert (solved(compiled.model), compiled.result().objective) == (0, 10)


def test_a_plan_that_breaks_a_removed_constraint_is_infeasible(write):
    compiled = vallum.compile(write(PICKS))
    compiled.model.remove_constraints("room")
    solved(compiled.model)
    result = compiled.result()
    assert (result.status, [breach.name for breach in result.broken]) == ("infeasible", ["room"])


def test_the_result_records_the_spec_as_it_was_compiled(write):
    spec = write(PICKS)
    compiled, files = vallum.compile(spec), vallum.solve(spec).origin.files
    write(PICKS + "# edited")
    solved(compiled.model)
    assert compiled.result().origin.files == files


def test_a_model_without_a_current_plan_says_why(write):
    compiled = vallum.compile(write(PICKS))
    model = compiled.model

    def assert_refused(why):
        with pytest.raises(vallum.SpecError, match=why):
            compiled.result()

    assert_refused("has not been solved")
    solved(model, time_limit=0.0, presolve="off")
    assert_refused("no plan: highs says `time limit`")
    solved(model)
    model.add_constraints(model.variables["take"].sum() >= 3, name="all")
    assert_refused("as it now stands")
    solved(model)
    assert_refused("no plan: highs says `infeasible`")
    model.remove_constraints("all")
    solved(model)
    model.add_variables(0, 1, name="mine")
    assert_refused("variables that its last solve did not")
    model.remove_constraints("room")
    model.remove_variables("take")
    solved(model)
    assert_refused(r"no longer has `take\[a\]`")


def test_a_plan_at_a_limit_comes_with_a_warning(write):
    spec = write("""
        set N = 1..40
        set K = 1..5
        param size[N, K]
        var x[N]: binary
        constraint room[k in K]: sum(i in N: size[i, k] * x[i]) <= 2000
        maximize total: sum(i in N, k in K: size[i, k] * x[i])
    """)
    chance = random.Random(0)
    size = {(i, k): chance.randint(50, 200) for i in range(1, 41) for k in range(1, 6)}
    compiled = vallum.compile(spec, inputs={"size": size})
    solved(compiled.model, mip_max_improving_sols=1)
    result = compiled.result()
    assert result.status == "feasible"
    assert "may not be the best plan" in result.diagnostics[-1].message


TEAMS = """
    set Site = {north, south}
    set Shift = {day, night}
    set Team = 1..3
    param weight[Site] default 1
    weight[north] = 2
    var hire[Site, Shift, Team]: binary
    constraint room[k in Site, s in Shift]: sum(t in Team: (t + 1) * hire[k, s, t]) <= 6
    constraint pay: sum(k in Site, s in Shift, t in Team: t * hire[k, s, t]) <= 9.5
    maximize cover: sum(k in Site, s in Shift, t in Team: weight[k] * (t + 2) * hire[k, s, t])
    decompose by Site
"""


def test_the_split_has_the_dantzig_wolfe_bound_and_prices_that_prove_it(write):
    split = vallum.compile(write(TEAMS)).split()
    assert list(split.pricing) == ["north", "south"]
    crews = [
        crew
        for size in range(4)
        for crew in itertools.combinations((1, 2, 3), size)
        if sum(crew) + size <= 6
    ]

    def best(weight, price):
        return 2 * max(sum(weight * (t + 2) - price * t for t in crew) for crew in crews)

    bound = min(9.5 * price + best(2, price) + best(1, price) for price in np.arange(0, 7, 1 / 12))
    assert solved(split.master) == pytest.approx(bound)
    price = abs(split.master.constraints["pay"].dual.item())
    for site, weight in (("north", 2), ("south", 1)):
        assert solved(split.pricing[site]) == pytest.approx(best(weight, price))
        assert split.pricing[site].variables["hire"].coords["Site"].item() == site


def test_blocks_that_follow_no_set_are_numbered(write):
    split = vallum.compile(write(TEAMS.replace("by Site", "across pay"))).split()
    assert list(split.pricing) == [1, 2, 3, 4]


def test_a_spec_with_no_plan_has_no_split():
    with pytest.raises(vallum.SpecError, match="infeasible"):
        vallum.compile(PORTS, scenario="starved").split()
