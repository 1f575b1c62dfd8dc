"""Estimates, against `scipy.stats`. All figures are made up."""

import numpy as np
import pytest
from scipy import special, stats

import vallum
from support.binding import bind, values
from vallum.compiler.functions.distributions import Distributions, Family
from vallum.grammar.diagnostics import SpecError
from vallum.runtime.tasks.loading import load_model

Z = stats.norm.ppf(0.95)
LAWS = {
    Family.NORMAL: ((-1, 0, 3), stats.norm(1, 2 / Z)),
    Family.LOGNORMAL: ((1, 0, 100), stats.lognorm(np.log(10) / Z, scale=10)),
    Family.LOGIT_NORMAL: ((0.1, 0, 0.5), stats.johnsonsb(Z, Z / np.log(3))),
    Family.PERT: ((2, 3, 10), stats.beta(1.5, 4.5, 2, 8)),
    Family.UNIFORM: ((2, 0, 5), stats.uniform(2, 3)),
}


@pytest.mark.parametrize("family", LAWS)
def test_each_family_is_the_distribution_that_it_claims(family):
    points, law = LAWS[family]
    one = Distributions(np.array([family]), *np.array(points, dtype=float)[:, None])
    levels = np.array([0.05, 0.5, 0.95, 0.999])
    assert one.mean[0] == pytest.approx(law.mean(), rel=1e-7)
    assert one.quantile(levels[:, None])[:, 0] == pytest.approx(law.ppf(levels))
    above = law.expect(lb=law.ppf(0.9), conditional=True)
    assert one.tail_mean(np.array([0.9]))[0] == pytest.approx(above, rel=1e-5)


@pytest.mark.parametrize(
    ("declared", "given", "mean"),
    [
        ("", "between(-1, 3)", 1),
        (">= 0", "between(1, 100)", LAWS[Family.LOGNORMAL][1].mean()),
        ("> 0", "between(1, 100)", LAWS[Family.LOGNORMAL][1].mean()),
        (": probability", "between(10%, 50%)", LAWS[Family.LOGIT_NORMAL][1].mean()),
        (": probability", "uniform(0, 100%)", 0.5),
        ("> 0", "pert(0, 3, 12)", 4),
        (": integer", "uniform(2, 4)", 3),
    ],
)
def test_an_estimate_stands_for_its_mean_wherever_it_is_given(declared, given, mean):
    head = f"param x[Site] {declared}"
    models = [
        bind(f"{head}\nsite a {{ x: {given} }}"),
        bind(f"{head}\nsite a\nx[Site] = {given}"),
        bind(f"{head} default {given}\nsite a"),
        bind(f"{head}\nsite a {{ x: 1 }}\nscenario s {{ x[a] = {given} }}", scenario="s"),
        bind(f"{head}\nsite a {{ x: 1 }}", f"x[a]={given}"),
        bind(f"{head}\nsite a", inputs={"x": {"a": given}}),
        bind(f"{head}\ndef guess(unused) = {given}\nsite a {{ x: guess(1) }}"),
    ]
    for model in models:
        assert values(model, "x") == {("a",): pytest.approx(mean)}
        assert model.estimates.names == ["x[a]"]


def test_python_gives_estimates_as_objects_or_text():
    given = {"a": vallum.pert(0, 3, 12), "b": "1 to 3", "c": 7}
    model = bind("param x[Site]\nparam y[Site]", inputs={"x": given, "y": vallum.uniform(0, 1)})
    assert list(values(model, "x").values()) == [4, 2, 7]
    assert model.estimates.names == ["x[a]", "x[b]", "y[a]", "y[b]", "y[c]"]


def test_equal_ends_and_overrides_leave_plain_numbers():
    model = bind("param x >= 0\nparam y\nx = between(0, 0)\ny = uniform(1, 2)", "y=5")
    assert not model.estimates
    assert (values(model, "x"), values(model, "y")) == ({(): 0}, {(): 5})


def test_a_spec_keeps_its_own_meaning_for_the_words():
    model = bind("def between(a, b) = a + b\nparam uniform\nuniform = between(1, 2)")
    assert values(model, "uniform") == {(): 3}


def loaded(folder, text, table):
    (folder / "t.csv").write_text(table, encoding="utf-8")
    (folder / "plan.vlm").write_text(text, encoding="utf-8")
    return load_model(folder / "plan.vlm")


@pytest.mark.parametrize(
    ("load", "table", "means"),
    [
        ('Site from "t.csv" { x: pert("L", "M", "H") }', "site,H,L,M\na,12,0,3\nb,2,2,2", [4, 2]),
        ('x from "t.csv" { x: pert(0, "M", "H") }', "M,H,place\n3,12,a\n0,6,b", [4, 1]),
        ('Site from "t.csv" { x: uniform("L", 10) }', "site,L\na,2\nb,4", [6, 7]),
        ('Site from "t.csv" { x: uniform(2, 4) }', "site\na\nb", [3, 3]),
        ('Site from "t.csv"', "site,x\na,$1k to $3k\nb,5", [2000, 5]),
        ('Site from "t.csv"', "site;x\na;0,5 to 1,5\nb;pert(0, 3, 12)", [1, 4]),
    ],
)
def test_tables_give_estimates(tmp_path, load, table, means):
    model = loaded(tmp_path, f"param x[Site]\nload {load}", table)
    assert list(values(model, "x").values()) == means


@pytest.mark.parametrize(
    ("options", "table", "says"),
    [
        ('{ x: between("L", "H") }', "site,L,H\na,1,\nb,1,2", "this cell is empty"),
        ('{ x: between("L", "H") }', "site,L,H\na,3,1", "starts above its end"),
        ('{ x: between("L", "Hi") }', "site,L,H\na,1,3", "no column headed `Hi`"),
        ("", "site,x\na,1 to 5M", "write both ends in full"),
        ("", "site,x\na,10%-50%", "write a range with `to`"),
    ],
)
def test_a_faulty_table_is_refused(tmp_path, options, table, says):
    with pytest.raises(SpecError) as refusal:
        loaded(tmp_path, f'param x[Site]\nload Site from "t.csv" {options}', table)
    [fault] = refusal.value.diagnostics
    assert says in f"{fault.message} {fault.hint}"


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("param x >= 0\nx = between(0, 5)", "starts at 0"),
        ("param x: probability\nx = between(50%, 100%)", "ends at 100%"),
        ("param x: probability\nx = between(50, 70)", "must be a probability"),
        ("param x <= 3\nx = uniform(1, 4)", "at most 3 at both ends"),
        ("param x\nx = pert(1, 5, 3)", "most likely value outside"),
        ("param x\nx = uniform(1, inf)", "infinite end"),
        ("param x: integer\nx = uniform(1, 2)", "not a whole number"),
        ("param x: flag\nx = uniform(0, 1)", "cannot be an estimate"),
        ("param x\nx = 2 * uniform(0, 1)", "the whole of a param's value"),
        ("param x\nx = pert(0, 1)", "takes 3 arguments"),
        ("param x\nx = uniform(2, 4)\nset T = 1..x", "cannot decide the members of T"),
        (
            (
                "param x[Site]\nsite a { x: uniform(2, 4) }\nlet big[k in Site] = x[k] > 3\n"
                "var y[k in Site where big[k]]"
            ),
            "cannot decide which entries `y` has",
        ),
    ],
)
def test_a_faulty_estimate_is_refused(text, says):
    with pytest.raises(SpecError, match=says):
        bind(text)


def test_a_condition_that_no_draw_changes_may_read_an_estimate():
    model = bind("param x[Site] >= 0\nsite a { x: between(2, 4) }\nvar y[k in Site where x[k] > 0]")
    assert model.size == 1


SIGNED = """param a[Site]\nparam b[Site]\nparam c[Site]\nparam d[k in Site] default a[k] + b[k]
    \nsite s { a: uniform(1, 3), b: uniform(-2.5, -0.5), c: -1.5 }\nsite t { a: 1, b: -2, c: 0 }
    \nparam e[Site]\ne[s] = uniform(1, 3)\ne[t] = -1.5\n"""


@pytest.mark.parametrize(
    "amount",
    [
        "a[k] + b[k]",
        "a[k] + c[k]",
        "2 * (a[k] + -1.5)",
        "d[k]",
        "d[k] + 0.1",
        "sum(j in Site: e[j])",
    ],
)
def test_terms_of_opposite_signs_cannot_decide_the_entries(amount):
    with pytest.raises(SpecError, match="cannot decide which entries `y` has"):
        bind(f"{SIGNED}var y[k in Site where {amount} > 0]")


@pytest.mark.parametrize(
    "amount", ["a[k] + 1", "a[k] - b[k]", "-(b[k] + c[k])", "sum(j in Site: a[j] + b[j] * c[j])"]
)
def test_terms_of_one_sign_may_decide_the_entries(amount):
    assert bind(f"{SIGNED}var y[k in Site where {amount} > 0]").size == 2


def test_draws_keep_to_the_declaration_and_stand_in_for_the_means():
    model = bind("""
        param p: probability
        param n: integer >= 1 <= 5
        param cost[Site] > 0 <= 10
        param twice default 2 * p
        site a { cost: 3 }
        site b { cost: between(2, 9) }
        p = between(10%, 50%)
        n = uniform(1, 5)
    """)
    assert model.estimates.names == ["p", "n", "cost[b]"]
    draws = model.estimates.draw(4000, np.random.default_rng(0))
    assert stats.kstest(special.logit(draws[:, 0]), "norm", (-np.log(3), np.log(3) / Z))[1] > 0.01
    assert set(draws[:, 1]) == {1, 2, 3, 4, 5}
    assert draws[:, 2].max() == 10
    drawn = model.drawn_at(draws[0])
    assert values(drawn, "twice") == {(): 2 * draws[0, 0]}
    assert values(drawn, "cost") == {("a",): 3, ("b",): draws[0, 2]}


@pytest.mark.parametrize(
    ("formula", "warns"),
    [
        ("expected(loss > 50k)", True),
        ("expected(2 * excess)", True),
        ("expected(2 * loss)", False),
        ("expected(max(quantile(90%, loss), 1))", False),
    ],
)
def test_expected_says_that_it_does_not_average_over_an_estimate(write, formula, warns):
    text = f"""param loss >= 0\nloss = between(1k, 100k)\nlet excess = max(loss - 50k, 0)
        \nvar x: binary\nconstraint c: x <= 1\nminimize g: x + {formula}"""
    said = [each.message for each in vallum.solve(write(text)).diagnostics]
    assert sum("does not average" in each for each in said) == warns
