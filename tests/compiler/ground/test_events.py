"""Totals of events, against published values, closed forms and plain simulation.

All other figures are made up.
"""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from support.binding import bind, shown, values
from vallum.compiler.functions import compound
from vallum.compiler.functions.compound import Compound, survival
from vallum.compiler.functions.distributions import Distributions, Family
from vallum.compiler.functions.events import EventsTail
from vallum.grammar.diagnostics import SpecError

Z = stats.norm.ppf(0.95)


def valued(head, *formulas):
    lets = "".join(f"let v{at} = {formula}\nreport v{at}\n" for at, formula in enumerate(formulas))
    return [each[0] for each in shown(f"{head}\n{lets}").values()]


def single(rate, size):
    return f"param loss >= 0\nloss = {size}\nrisk r\nrandom year = events(r in Risk: {rate}, loss)"


@pytest.mark.parametrize(
    ("rate", "published"), [(0.1, 105.36), (10, 1779.1), (100, 5853.1), (1000, 21149)]
)
@pytest.mark.parametrize("unit", [1e-9, 1e12])
def test_heavy_tails_have_their_published_quantiles_in_any_unit(rate, published, unit):
    """Shevchenko (2010), Calculation of aggregate loss distributions."""
    head = single(rate, f"between({unit * np.exp(-2 * Z)}, {unit * np.exp(2 * Z)})")
    edge, mean = valued(head, "quantile(99.9%, year)", "expected(year)")
    assert edge / unit == pytest.approx(published, rel=1e-4)
    assert mean / unit == pytest.approx(rate * np.exp(2), rel=1e-12)


def test_a_rare_risk_has_the_tail_of_its_one_loss():
    size = stats.lognorm(2)
    head = single(1e-4, f"between({size.ppf(0.05)}, {size.ppf(0.95)})")
    found = valued(
        head,
        *("quantile(95%, year)", "tail_mean(95%, year)"),
        *("quantile(99.999%, year)", "expected(year > 5000)"),
    )
    exact = [0, 1e-4 * size.mean() / 0.05, size.ppf(0.9), 1e-4 * size.sf(5000)]
    assert found == pytest.approx(exact, rel=3e-4)


def test_ten_thousand_events_follow_the_edgeworth_series():
    moments = 1e4 * np.array([stats.uniform(0, 2).moment(n) for n in (1, 2, 3)])
    z, skew = stats.norm.ppf(0.99), moments[2] / moments[1] ** 1.5
    edge = moments[0] + moments[1] ** 0.5 * (z + skew * (z**2 - 1) / 6)
    found = valued(single(1e4, "uniform(0, 2)"), "quantile(99%, year)", f"expected(year > {edge})")
    assert found == [pytest.approx(edge, rel=2e-5), pytest.approx(0.01, rel=1e-3)]


@pytest.mark.parametrize("rate", [0.5, 3, 1e4])
def test_sizes_that_are_figures_give_the_poisson_distribution_itself(rate):
    count = stats.poisson(rate)
    n = count.ppf(0.9)
    beyond = np.arange(n, 2 * n + 60)
    found = valued(
        single(rate, "0.7"),
        *("quantile(90%, year)", "tail_mean(90%, year)"),
        *(f"expected(year {relation} 0.7 * {n})" for relation in (">", ">=", "==", "<")),
    )
    mean = n + (beyond - n) @ count.pmf(beyond) / 0.1
    exact = [0.7 * n, 0.7 * mean, count.sf(n), count.sf(n - 1), count.pmf(n), count.cdf(n - 1)]
    assert found == pytest.approx(exact, rel=1e-6)


@pytest.mark.parametrize(("size", "amount"), [(0.1, 1), (100_000, 1_000_000)])
def test_the_excess_over_a_whole_number_of_losses_is_the_same_in_any_unit(size, amount):
    counts = np.arange(10, 70)
    [excess] = valued(single(8, size), f"expected(max(year - {amount}, 0))")
    assert excess == pytest.approx(size * (counts - 10) @ stats.poisson.pmf(counts, 8), rel=1e-6)


def test_an_atom_is_told_apart_among_sizes_that_vary():
    head = """param rate[Risk]\nparam loss[Risk] >= 0
        \nrisk fine { rate: 2, loss: 100 }\nrisk theft { rate: 0.5, loss: between(10, 1000) }
        \nrandom year = events(r in Risk: rate[r], loss[r])"""
    [atom] = valued(head, "expected(year == 200)")
    assert atom == pytest.approx(stats.poisson.pmf(2, 2) * np.exp(-0.5), rel=1e-3)


def register(seed, years=40_000):
    """The text of some risks, and each one's losses in many years, drawn by numpy."""
    random, lines, totals = np.random.default_rng(seed), [], []
    for risk in range(random.integers(1, 6)):
        rate, low = 10 ** random.uniform(-1.5, 1), 10 ** random.uniform(2, 4)
        high, likely = low * random.uniform(2, 15), random.uniform()
        counts = random.poisson(rate, years)
        n, middle = counts.sum(), low + likely * (high - low)
        spread, beta = np.log(high / low) / (2 * Z), random.beta(1 + 4 * likely, 5 - 4 * likely, n)
        given, sizes = [
            (f"between({low}, {high})", random.lognormal(np.log(low * high) / 2, spread, n)),
            (f"pert({low}, {middle}, {high})", low + (high - low) * beta),
            (f"uniform({low}, {high})", random.uniform(low, high, n)),
            (f"{low}", np.full(n, low)),
        ][random.integers(4)]
        lines.append(f"risk r{risk} {{ rate: {rate}, loss: {given} }}")
        totals.append(0.8 * np.bincount(np.repeat(np.arange(years), counts), sizes, years))
    head = """param rate[Risk]\nparam loss[Risk] >= 0\nlet net[r in Risk] = loss[r] * 4 / 5
        \nrandom year = events(r in Risk: rate[r], net[r])
        \nrandom lost[s in Risk] = events(r in Risk where r == s: rate[r], net[r])\n"""
    return head + "\n".join(lines), np.array(totals)


def assert_is_mean(found, samples):
    error = samples.std() / len(samples) ** 0.5
    assert abs(found - samples.mean()) <= 4.5 * error + 1e-3 * abs(found)


@settings(max_examples=6, derandomize=True, deadline=None)
@given(st.integers(0, 10**6))
def test_totals_agree_with_plain_simulation(seed):
    head, totals = register(seed)
    year, limit = totals.sum(axis=0), 1.7 * totals.sum(axis=0).mean()
    weighted = year + 2 * totals[0]
    means = {
        "year": year,
        f"year > {limit}": year > limit,
        f"if year <= {limit} then 3 else 1": 1 + 2 * (year <= limit),
        f"max({limit} - year, 0)": np.maximum(limit - year, 0),
        f"min(year / 2 + 5, {limit})": np.minimum(year / 2 + 5, limit),
        f"sum(r in Risk: lost[r]) + 2 * lost[r0] > {limit}": weighted > limit,
        f"min(max(year - {limit}, 0), {limit})": np.clip(year - limit, 0, limit),
    }
    tails = ["quantile(90%, year)", "tail_mean(90%, year)", "tail_mean(30%, 7 - year)"]
    *found, edge, worst, best = valued(head, *(f"expected({each})" for each in means), *tails)
    for value, samples in zip(found, means.values(), strict=True):
        assert_is_mean(value, samples)
    low, high = np.quantile(year, [0.893, 0.907])
    assert low * 0.999 <= edge <= high * 1.001
    assert_is_mean(worst, edge + np.maximum(year - edge, 0) / 0.1)
    start = np.quantile(7 - year, 0.3)
    assert_is_mean(best, start + np.maximum(7 - year - start, 0) / 0.7)


def test_any_formula_may_read_one_total_and_some_draws():
    head = (
        single(4, "between(1, 30)")
        + """
        \nset State = 0..1\nrandom storm = draw(s in State: if s == 1 then 25% else 75%)"""
    )
    found = valued(
        head,
        *("quantile(90%, sqrt(year))^2", "tail_mean(90%, max(year - 20, 0)) + 20"),
        *("expected(year * storm) * 4", "expected(10 < year <= 50)"),
    )
    direct = valued(
        head,
        *("quantile(90%, year)", "tail_mean(90%, year)"),
        *("expected(year)", "expected(year > 10) - expected(year > 50)"),
    )
    assert found == pytest.approx(direct, rel=2e-3)


@pytest.mark.parametrize(
    ("size", "formula"),
    [
        ("between(1k, 100k)", "expected(exp(year / 1M))"),
        ("between(1k, 10M)", "expected(year^2)"),
        ("between(1k, 10M)", "tail_mean(95%, year^2)"),
    ],
)
def test_a_formula_that_the_far_tail_settles_is_refused(size, formula):
    with pytest.raises(SpecError, match="grows so fast"):
        valued(single(2, size), formula)


def test_a_square_is_valued_where_the_tail_allows():
    size = stats.lognorm(np.log(10) / Z, scale=1e4)
    [found] = valued(single(2, "between(1k, 100k)"), "expected(year^2)")
    assert found == pytest.approx(2 * size.moment(2) + (2 * size.mean()) ** 2, rel=1e-3)


def test_a_tail_of_an_estimate_reads_its_distribution_even_where_a_value_is_drawn():
    model = bind("""
        param p: probability
        p = between(10%, 50%)
        param u
        u = uniform(0, 10)
        let low = quantile(5%, p)
        let turned = quantile(5%, 3 - 2 * p)
        let top = tail_mean(80%, u)
        let bottom = tail_mean(80%, -u)
        let sure = quantile(5%, 3)
    """)
    for each in (model, model.drawn_at(np.array([0.3, 1.0]))):
        found = [values(each, name)[()] for name in ("low", "turned", "top", "bottom", "sure")]
        assert found == pytest.approx([0.1, 2, 9, -1, 3])


@pytest.mark.parametrize("measure", ["quantile", "tail_mean", ">", ">=", "excess"])
@pytest.mark.parametrize("seed", range(3))
def test_a_bracket_holds_the_value(measure, seed):
    random = np.random.default_rng(seed)
    low = 10 ** random.uniform(0, 3, 5)
    families = random.choice([Family.LOGNORMAL, Family.UNIFORM, Family.FIGURE][: seed + 1], 5)
    sizes = Distributions(families, low, low, low * random.uniform(2, 50, 5))
    rates = 10 ** random.uniform(-2.5, 1.5, (5, 1)) * random.choice([0, 0.3, 1], (5, 8))
    point = 0.95 if measure in ("quantile", "tail_mean") else (rates.T @ sizes.mean).mean()
    arguments = np.vstack([np.full(8, point), rates, random.choice([0.4, 1], (5, 8))])
    tail = EventsTail("tail", None, measure=measure, sizes=sizes)
    least, most = tail.bracket(arguments)
    [exact] = tail.value(arguments, np.array([0, 11]))
    assert (least <= exact * (1 + 1e-12)).all()
    assert (exact <= most * (1 + 1e-12)).all()
    assert np.median(most - least) < 0.2 * np.median(exact)


@pytest.mark.parametrize("measure", ["quantile", ">"])
@pytest.mark.parametrize(("rate", "low", "high"), [(8000, 0, 2), (1, 999.9, 1000.1)])
def test_a_bracket_holds_where_the_total_is_steeper_than_its_grids(measure, rate, low, high):
    sizes = Distributions(np.array([Family.UNIFORM]), *np.array([[low], [low], [high]], float))
    tail = EventsTail("tail", None, measure=measure, sizes=sizes)
    scales = np.linspace(0.99, 1.01, 6)
    point = 0.5 if measure == "quantile" else rate * sizes.mean[0]
    arguments = np.vstack([np.full(6, point), np.full(6, rate), scales])
    least, most = tail.bracket(arguments)
    [exact] = tail.value(arguments, np.array([0, 3]))
    assert ((least <= exact) & (exact <= most)).all()


def test_tail_weights_bound_the_tail_mean_of_many_small_losses():
    rates, high = np.array([9000.0, 300.0]), np.array([2.0, 10.0])
    sizes = Distributions(np.full(2, Family.UNIFORM), 0 * high, 0 * high, high)
    weights = Compound.of(rates, np.ones(2), sizes).tail_weights(0.99)
    for scales in np.array([[1, 0.8], [0.8, 1], [1, 0.5]]):
        bound = weights @ (rates * scales * sizes.mean)
        assert 0.99 < bound / Compound.of(rates, scales, sizes).tail_mean(0.99) <= 1


def test_a_tail_mean_does_not_wait_for_a_steep_quantile(monkeypatch):
    """Many small losses set the quantile, and a rare vast one nearly all of the tail mean."""
    grids = []
    monkeypatch.setattr(compound, "survival", lambda j: grids.append(len(j)) or survival(j))
    low, high = np.array([1e7, 10.0]), np.array([2e10, 900.0])
    sizes = Distributions(np.array([Family.LOGNORMAL, Family.UNIFORM]), low, low, high)
    found = Compound.of(np.array([0.002, 9000.0]), np.ones(2), sizes).tail_mean(0.995)
    assert found == pytest.approx(0.002 * sizes.mean[0] / 0.005 + 9000 * 455, rel=1e-4)
    assert max(grids) <= 2**14


TWO = "param a >= 0\nparam b >= 0\nparam c\na = between(1, 2)\nb = uniform(1, 2)\nc = between(1, 2)"


@pytest.mark.parametrize(
    ("events", "formula", "says"),
    [
        ("1, a + b", "expected(x)", "one estimate times a factor"),
        ("1, min(a, 5)", "expected(x)", "one estimate times a factor"),
        ("1, a * b", "expected(x)", "multiplies two estimates"),
        ("1, c", "expected(x)", "could be negative"),
        ("-1, a", "expected(x)", "the rate of an event is -1"),
        ("1", "expected(x)", "takes a rate and a size"),
        ("1, a", "quantile(95, x)", "must be from 0 to 100%"),
        ("1, a", "quantile(x, 95%)", "a level cannot depend on a random value"),
        ("1, a", "quantile(95%, x - y)", "not combined in this way"),
        ("1, a", "quantile(5%, b - a)", "one estimate times a factor"),
    ],
)
def test_what_cannot_be_computed_is_refused(events, formula, says):
    randoms = f"random x = events(r in Risk: {events})\nrandom y = events(r in Risk: 1, 1)"
    with pytest.raises(SpecError, match=says):
        valued(f"{TWO}\nrisk r\n{randoms}", formula)


def test_expected_leaves_an_estimate_at_its_mean():
    head = f"{TWO}\nrisk r\nrandom x = events(r in Risk: 2, a * expected(b))"
    mean, plain = valued(head, "expected(x)", "2 * a * b")
    assert mean == pytest.approx(plain)
