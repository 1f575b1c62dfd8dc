"""Subsets, the order of members, recurrences and `mod`, against plain Python. All is made up."""

import itertools
import random

import highspy
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import vallum
from support.agreement import solve
from support.binding import bind, shown, values
from vallum.runtime.cli.main import main

NAMES = ["oak", "elm", "fir", "ash", "yew"]
quick = settings(max_examples=25, deadline=None, derandomize=True)


def best(text):
    outcome, _ = solve(text)
    return outcome.stages[0].objective if outcome.status == "optimal" else outcome.status


def records(word, **columns):
    rows = zip(*columns.values(), strict=True)
    fields = ([f"{key}: {value}" for key, value in zip(columns, row, strict=True)] for row in rows)
    return "\n".join(
        f"{word} {at} {{ {', '.join(row)} }}" for at, row in zip(NAMES, fields, strict=False)
    )


@quick
@given(
    st.permutations(NAMES), st.integers(1, 5), st.integers(0, 5), st.randoms(use_true_random=True)
)
def test_a_subset_stands_for_its_parent_and_keeps_its_own_order(order, ports, hubs, rng):
    port = order[:ports]
    hub = port[::-1][:hubs]
    gain = dict(zip(NAMES, rng.choices(range(-4, 9), k=5), strict=True))
    text = f"""
set Hub in Port = {{{", ".join(hub)}}}
set Port in Site = {{{", ".join(port)}}}
param gain[Site]
{records("site", gain=gain.values())}
var x[Site]: binary
var y[Port]: binary
constraint needs[p in Port]: y[p] <= x[p]
constraint apart[p in Port where p != last(Port)]: y[p] + y[next(p)] <= 1
constraint few: sum(k in Site: x[k]) <= 3
maximize total: sum(p in Port: (gain[p] + position(p)) * y[p]) + sum(h in Hub: 2 * y[h])
  - sum(k in Site, h in Hub where k < h: x[k])
"""

    def total(x, y):
        gains = sum(gain[p] + port.index(p) + 1 + 2 * (p in hub) for p in y)
        return gains - sum(NAMES.index(k) < NAMES.index(h) for k in x for h in hub)

    def subsets(of):
        return (each for size in range(4) for each in itertools.combinations(of, size))

    legal = (
        total(x, y)
        for x in subsets(NAMES)
        for y in subsets([k for k in x if k in port])
        if not any(a in y and b in y for a, b in itertools.pairwise(port))
    )
    assert best(text) == pytest.approx(max(legal))


STEPS = {
    "held[previous(t)] + 2 * buy[t] - use[t]": lambda past, buy, use: past[-1] + 2 * buy - use,
    "max(held[previous(t)] - use[t], 0) + buy[t]": lambda past, buy, use: (
        max(past[-1] - use, 0) + buy
    ),
    "held[previous(t)] * (1 - buy[t]) + use[t]": lambda past, buy, use: past[-1] * (1 - buy) + use,
    "sum(u in Year where u < t: held[u]) - buy[t]": lambda past, buy, _: sum(past) - buy,
    "mod(held[previous(t)] + use[t] + buy[t], 3)": lambda past, buy, use: (
        (past[-1] + use + buy) % 3
    ),
    "if held[previous(t)] >= 2 and buy[t] then 0 else held[first(Year)] + use[t]": (
        lambda past, buy, use: 0 if past[-1] >= 2 and buy else past[0] + use
    ),
}


@pytest.mark.parametrize("step", STEPS)
@pytest.mark.parametrize("seed", range(4))
def test_a_recurrence_over_decisions_has_the_optimum_of_trying_every_plan(step, seed):
    rng = random.Random(seed)
    use, worth = rng.choices(range(4), k=5), rng.choices(range(-3, 4), k=5)
    text = f"""
set Year
param use[Year]
param worth[Year]
{records("year", use=use, worth=worth)}
var buy[Year]: binary
let held[t in Year] = if t == first(Year) then 1 + buy[t] else {step}
constraint few: sum(t in Year: buy[t]) <= 3
constraint left: held[last(Year)] >= -1
maximize total: sum(t in Year: worth[t] * held[t])
"""
    totals = []
    for buy in itertools.product((0, 1), repeat=5):
        held = [1 + buy[0]]
        for t in range(1, 5):
            held.append(STEPS[step](held, buy[t], use[t]))
        if sum(buy) <= 3 and held[-1] >= -1:
            totals.append(sum(a * b for a, b in zip(worth, held, strict=True)))
    assert best(text) == (pytest.approx(max(totals)) if totals else "infeasible")


@quick
@given(st.integers(-9, 9), st.integers(-5, 5).filter(bool), st.integers(-3, 3), st.booleans())
def test_a_remainder_of_decisions(shift, divisor, slope, open_divisor):
    low, high = sorted((divisor, divisor * (1 + open_divisor)))
    text = f"""
        var x: integer >= -6, <= 7
        var b: integer >= {low}, <= {high}
        maximize total: 4 * mod(x + {shift}, {"b" if open_divisor else divisor}) + {slope} * x
    """
    totals = (4 * ((x + shift) % b) + slope * x for x in range(-6, 8) for b in range(low, high + 1))
    assert best(text) == pytest.approx(max(totals))


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("7, 3", 1),
        ("-7, 3", 2),
        ("7, -3", -2),
        ("0.3, 0.1", 0),
        ("5.5, 2", 1.5),
        ("1e15 - 1, 1e7", 1e7 - 1),
    ],
)
def test_a_remainder_has_the_sign_of_the_divisor(formula, expected):
    assert shown(f"let a = mod({formula})\nreport a") == {"a": [expected]}


def test_a_default_builds_on_the_entries_that_are_given():
    text = """
        set Year = 1..5
        param price[t in Year] default 2 * price[t - 1]
        price[1] = 3
        price[4] = 1
        report price
    """
    assert shown(text) == {"price": [3, 6, 12, 1, 2]}
    assert shown(text, "price[2]=1") == {"price": [3, 1, 2, 1, 2]}


def test_a_recurrence_may_step_back_along_any_of_its_indices():
    assert shown("""
        set State = 0..1
        set Year = 1..3
        let paths[s in State, t in Year] =
          if t == 1 then s + 1 else sum(u in State: paths[u, t - 1])
        let pascal[n in Year, k in Year where k <= n] =
          if k == 1 or k == n then 1 else pascal[n - 1, k - 1] + pascal[n - 1, k]
        let ever[t in Year] = t == 2 or (t > 1 and ever[t - 1])
        report paths, pascal, ever
    """) == {"paths": [1, 3, 6, 2, 3, 6], "pascal": [1, 1, 1, 1, 2, 1], "ever": [0, 1, 1]}


def test_a_recurrence_over_a_large_tree():
    assert shown("""
        set Node = 1..600
        let above[n in Node] = floor(n / 2)
        let depth[n in Node] = 1 + sum(m in Node where above[n] == m: depth[m])
        let pairs = sum(n in Node, m in Node where n == m + 1: depth[n] * (depth[m] < depth[n]))
        report pairs
    """) == {"pairs": [sum(range(2, 11))]}


def test_a_recurrence_may_be_a_member():
    assert shown("""
        set Class = {low, mid, high}
        set Year = 1..4
        let grade[t in Year] =
          if t == 1 then first(Class) else if t == 3 then grade[t - 1] else next(grade[t - 1])
        let rank[t in Year] = position(grade[t])
        report rank
    """) == {"rank": [1, 2, 2, 3]}


def test_a_recurrence_of_real_decisions_is_checked_to_the_size_of_its_terms():
    assert best("""
        set Day = 1..60
        var make[Day] >= 0, <= 1M
        let left[t in Day] = make[t] - 1M / 3 + (if t > 1 then 0.9 * left[t - 1] else 0)
        constraint met[t in Day]: left[t] >= 0
        minimize total: sum(t in Day: make[t])
    """) == pytest.approx(20e6)


def test_a_recurrence_may_read_random_values():
    def mean(buy):
        total = 0
        for hits in itertools.product((0, 1), repeat=3):
            left = 0
            for bought, hit in zip(buy, hits, strict=True):
                left = max(left + 2 * bought - hit, 0)
            total += left * 0.3 ** sum(hits) * 0.7 ** (3 - sum(hits))
        return total

    assert best("""
        set Year = 1..3
        set Hit = 0..1
        var buy[Year]: binary
        random hit[Year] = draw(h in Hit: if h == 1 then 0.3 else 0.7)
        let left[t in Year] = max((if t > 1 then left[t - 1] else 0) + 2 * buy[t] - hit[t], 0)
        constraint one: sum(t in Year: buy[t]) == 1
        minimize kept: expected(left[3])
    """) == pytest.approx(min(map(mean, [(1, 0, 0), (0, 1, 0), (0, 0, 1)])))


def test_a_subset_of_a_range_can_be_computed_with():
    model = bind("""
        set Year = 2020..2025
        set Late in Year = 2023..2025
        set Audit in Late = {2025, 2023}
        param load[t in Year] default t - 2000
        param fee[Audit] default 1
        fee[2023] = 7
        load[t in Audit] = 0
        let a[t in Audit] = fee[t] + load[t - 1] + load[t] + 100 * position(t) + (t == last(Year))
    """)
    assert values(model, "a") == {(2025,): 126, (2023,): 229}


def test_the_records_of_subsets_make_a_set_that_has_no_other_members():
    assert shown("""
        set Port in Site
        set Airport in Site
        param traffic[Site]
        port north { traffic: 5 }
        airport east { traffic: 7 }
        let at_ports = sum(p in Port: traffic[p]) + position(east)
        report traffic, at_ports
    """) == {"traffic": [5, 7], "at_ports": [7]}


@pytest.mark.parametrize(
    ("sites", "ports"),
    [
        ("Site,traffic\na,1\nb,2\nc,4\n", "Port,berths\nC,10\na,20\n"),
        ("Site\na\nb\nc\n", "Site,berths,traffic\nc,10,4\na,20,1\n"),
    ],
)
def test_a_subset_comes_from_a_table(tmp_path, sites, ports):
    (tmp_path / "sites.csv").write_text(sites)
    (tmp_path / "ports.csv").write_text(ports)
    (tmp_path / "plan.vlm").write_text(
        "set Port in Site\nparam traffic[Site] default 0\nparam berths[Port]\n"
        'load Site from "sites.csv"\n'
        'load Port from "ports.csv"\nlet a[p in Port] = traffic[p] * berths[p]\nreport a\n'
    )
    assert vallum.solve(tmp_path / "plan.vlm")["a"].to_series().to_dict() == {"c": 40, "a": 20}


def test_a_spec_keeps_its_own_use_of_the_new_words():
    assert shown("""
        set Warn
        param position[Warn]
        param hint default 2
        warn first "First" { position: 4 }
        warn next { position: 5 }
        def mod(a, b) = a + b
        let last = mod(position[first], position[next]) * hint
        report last
    """) == {"last": [18]}


ALL = """
set Year = 1..4
set Port in Site = {c, a}
set Site = {a, b, c}
var buy[Port, Year]: integer >= 0, <= 2
let held[p in Port, t in Year] = buy[p, t] + (if t > first(Year) then held[p, previous(t)] else 0)
constraint odd[p in Port]: mod(held[p, last(Year)], 2) == 1
constraint cap: sum(p in Port, t in Year: buy[p, t]) <= 5
maximize total: sum(p in Port, t in Year: position(p) * held[p, t])
decompose by Site
"""


def test_they_are_explained_exported_and_decomposed(tmp_path, capsys):
    spec, exported = tmp_path / "plan.vlm", tmp_path / "plan.lp"
    spec.write_text(ALL)
    optimum = 4 + 2 * (2 * 4 + 3)
    assert vallum.solve(spec, method="decompose").objective == optimum
    assert main(["explain", str(spec)]) == 0
    account = capsys.readouterr().out
    for phrase in ("held[p,previous(t)]", "first(Year)", "position(p)", "mod(", "2 blocks"):
        assert phrase in account
    assert main(["export", str(spec), "-o", str(exported)]) == 0
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(exported))
    highs.run()
    assert abs(highs.getObjectiveValue()) == pytest.approx(optimum)
