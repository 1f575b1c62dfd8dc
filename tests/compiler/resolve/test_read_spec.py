import pickle
import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vallum.compiler.ir import expressions as ex
from vallum.compiler.resolve import modules, read_override, read_spec
from vallum.grammar.diagnostics import SpecError

ROOT = Path(__file__).resolve().parents[3]

MODULES = {
    "base": "set Tier\nparam cost[Measure]\nparam budget\nparam demand[Site]",
    "plans": """use base
param has[Site, Measure]
param deep[Site, Measure, Risk]
var deploy[Site, Measure]: binary
let spend = sum(k in Site, d in Measure: cost[d] * deploy[k, d])
constraint within: spend <= budget
decompose by Site
report deploy, spend""",
    "other": "use base\nlet spend = budget",
}


@pytest.fixture
def read(tmp_path, monkeypatch):
    library = tmp_path / "library"
    library.mkdir()
    for name, text in MODULES.items():
        (library / f"{name}.vlm").write_text(text)
    monkeypatch.setattr(modules, "LIBRARY", library)

    def read(text, **others):
        for name, content in {"plan": text, **others}.items():
            (tmp_path / f"{name}.vlm").write_text(content, encoding="utf-8")
        return read_spec(tmp_path / "plan.vlm")

    return read


def shown(expr):
    match expr:
        case ex.Constant():
            return f"{expr.value:g}"
        case ex.IndexValue():
            return expr.index.name
        case ex.NamedMember():
            return repr(expr.name)
        case ex.Read():
            members = f"[{', '.join(map(shown, expr.members))}]" if expr.members else ""
            return expr.quantity.name + members
    words = ("function", "relation", "connective", "kind")
    head = next((getattr(expr, word) for word in words if hasattr(expr, word)), type(expr).__name__)
    return f"{head}({', '.join(map(shown, expr.parts))})"


def named(declarations, name):
    return next(found for found in declarations if found.name == name)


DECLARED = """set T = 0..3
set C = {low, high}
param a
param b
param on: flag
param at[T]
param by[C]
param hub: Site
param demand[Site]
def pick(c) = by[c]
"""


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a / b * 2", "Multiply(Divide(a, b), 2)"),
        ("a * 2 / b / 3", "Divide(Multiply(a, 2), Multiply(b, 3))"),
        ("-a ^ -2", "Add(power(a, -2))"),
        ("1 <= a < 3", "and(<=(1, a), <(a, 3))"),
        ("a and on implies b", "implies(and(!=(a, 0), on), !=(b, 0))"),
        ("at[t] + at[t - 1]", "Add(at[t], at[MemberAt(Add(NumberOf(t), 1))])"),
        ("t == 2", "==(NumberOf(t), 2)"),
        ("low < c", "<('low', c)"),
        ("demand[hub] + demand[007] + demand[a]", "Add(demand[hub], demand['007'], demand['a'])"),
        ("by[if on then low else c]", "by[If(on, 'low', c)]"),
        ("pick(high) + pick(c)", "Add(by['high'], by[c])"),
        ("any(a in C where a != c: by[a])", "any(!=(a, c), !=(by[a], 0))"),
        ("demand[x]", "demand['x']"),
    ],
)
def test_formulas(read, text, expected):
    assert shown(read(f"{DECLARED}let x[t in T, c in C] = {text}").lets[0].body) == expected


def test_each_call_has_its_own_indices(read):
    spec = read(f"{DECLARED}def f(x) = sum(c in C: x * by[c])\nlet y[c in C] = f(f(by[c]))")
    (let,) = spec.lets
    sums = [part for part in let.body.walk() if isinstance(part, ex.Aggregate)]
    assert len({part.domain.indices[0] for part in sums}) == 2
    assert let.body.free_indices == set(let.domain.indices)


def test_in_sum_follows_the_nearest_aggregate(read):
    body = read(f"{DECLARED}let x = sum(c in C where on: a * max(t in T: b))").lets[0].body
    reads = {part.quantity.name: part.in_sum for part in body.walk() if isinstance(part, ex.Read)}
    assert reads == {"on": False, "a": True, "b": False}


def test_a_member_may_share_a_name_with_a_let(read):
    spec = read("use base\nlet guard = cost[fence]\nlet fence = 2 * guard + cost[fence]")
    assert shown(spec.lets[0].body) == "cost['fence']"


def test_a_member_cannot_clash_with_an_index_of_a_module(read):
    assert "deploy[k, d]" in shown(read("use plans\nsite k\nmeasure d").lets[0].body)


def test_records_and_assignments(read):
    spec = read(
        'use plans\nsite n "North" { demand: 5, has: [a, b], deep: { a: { r: 2 } } }\n'
        "has[k in Site, c where demand[k] > 1] = 3\ndemand[Site] = 4\n"
        "scenario s { site n { demand: 6 } }"
    )
    assert [
        (given.param.name, *map(shown, given.members), given.value.value, len(given.domain.indices))
        for given in spec.base.assignments + spec.scenarios["s"].assignments
    ] == [
        ("demand", "'n'", 5, 0),
        ("has", "'n'", "'a'", 1, 0),
        ("has", "'n'", "'b'", 1, 0),
        ("deep", "'n'", "'a'", "'r'", 2, 0),
        ("has", "k", "'c'", 3, 1),
        ("demand", "Site", 4, 1),
        ("demand", "'n'", 6, 0),
    ]
    assert [record.label for record in named(spec.sets, "Site").records] == ["North"]


def test_hiding_leaves_the_module_its_own(read):
    spec = read(
        "let spend = 2 * plans.spend\nconstraint within: spend <= 1\nuse plans\nreport spend"
    )
    assert [(found.name, shown(found.body)) for found in spec.base.constraints] == [
        ("within", "<=(spend, 1)"),
        ("plans.within", "<=(plans.spend, budget)"),
    ]
    assert [report.quantity.name for report in spec.reports] == ["spend", "deploy", "plans.spend"]
    assert len(spec.warnings) == 2


def test_files_share_a_namespace_and_are_taken_in_once(read, tmp_path):
    spec = read(
        'site a\nuse "b.vlm"\nsite c\nuse "./b.vlm"\ndecompose across within',
        b='use "plan.vlm"\nuse plans\nuse base\nsite b\nreport spend',
    )
    assert [record.member.text for record in named(spec.sets, "Site").records] == ["a", "b", "c"]
    assert [source.in_library for source in spec.sources] == [False, False, True, True]
    assert [report.quantity.name for report in spec.reports] == ["spend", "deploy"]
    assert spec.split.across == tuple(spec.base.constraints)
    assert spec.title == tmp_path.name


def test_the_analyst_completes_open_sets(read):
    spec = read("set Tier = {top}\nset Site = 1..5\nset Risk\nuse plans")
    assert [found.name for found in spec.sets] == ["Risk", "Measure", "Site", "Tier"]
    assert named(spec.sets, "Site").ends[1].value == 5
    assert named(spec.sets, "Tier").listed[0].text == "top"
    assert not spec.warnings


def test_loads(read, tmp_path):
    whole, part = read(
        'use plans\nload Site from "a.xlsx" sheet "S" { key: "K", demand: "D" }\n'
        'load has from "b.csv" { keys: ["x", "y"], has: yes, decimal: ",", shape: long }'
    ).base.loads
    assert {param.name for param in whole.params} == {"demand", "has"}
    assert (whole.path, whole.sheet.text, whole.key.text) == (tmp_path / "a.xlsx", "S", "K")
    assert [(param.name, header.text) for param, header in whole.headers.items()] == [
        ("demand", "D")
    ]
    assert ([key.text for key in part.keys], part.decimal, part.shape) == (["x", "y"], ",", "long")
    assert [shown(constant) for constant in part.constants.values()] == ["1"]


def test_a_scenario_may_redefine_the_objective(read):
    spec = read("var x\nmaximize score: x\nscenario s { minimize score: 2 * x weight 3 }")
    (objective,) = spec.scenarios["s"].objectives
    assert (shown(objective.quantity.body), objective.maximize) == ("Multiply(2, x)", False)
    assert shown(spec.base.objectives[0].quantity.body) == "x"


@pytest.mark.parametrize(
    ("text", "says"),
    [
        (
            "use plans\nmeasure m { cots: 1 }",
            "no param `cots` takes a Measure (did you mean `cost`?)",
        ),
        ("let a = deploy", "add `use plans`"),
        ("use plans\nuse other\nlet a = spend", "`plans.spend` or `other.spend`"),
        ("use plnas\nlet a = spend", "did you mean `plans`?"),
        ("param a\nvar a", "declared twice"),
        ("site a\nsite a", "declared twice"),
        ("set Site\nset Site", "declared twice"),
        ("param a\nscenario s { maximize a: 1 }", "declared twice"),
        ("set C = {low}\nc lwo", "no member `lwo`"),
        ("area a", "`set Area`"),
        ("parm a\nlet b = a", "`param`"),
        ("param a[Site\nlet b = a[x]\nsite x { a: 1 }", "never closed"),
        ("param a[Sight]\nlet b = a[x]\nreport b", "no set `Sight`"),
        ("use plans\nlet a[k in Site] = cost[k]", "expected a Measure, but `k` is a Site"),
        ("use plans\nlet a[k in Site] = k + 1", "is a member of Site"),
        ("use base\nsite k\nlet a[k in Site] = demand[k]", "could mean an index or a member"),
        ("use plans\nlet a = cost", "takes 1 index"),
        ("use plans\nconstraint c: spend + 1", "has no comparison"),
        ("use plans\nlet a = sum(k in Site where spend > 1: 1)", "a `where` cannot depend"),
        ("set T = 0..1\nparam a[T]\nvar x\nlet b = a[x]", "an index cannot depend"),
        ("var x\nvar y <= x", "a bound cannot depend"),
        ("var x\nvar y default x", "a default cannot depend"),
        ("var x\nset T = 0..x", "a range cannot depend"),
        ("var x\nparam a\na = x", "a param cannot depend"),
        ("var x\nmaximize x weight x", "a weight cannot depend"),
        ("use plans\nmaximize deploy", "one number"),
        (
            "let a = b\nlet b = c\nlet c = a\nlet d = a",
            "`a` needs `b`, which needs `c`, which needs",
        ),
        ("param a\nlet b = a\nscenario s { a = b }", "depends on itself"),
        ("set T = 0..n\nparam n default size(T)", "depends on itself"),
        ("def f(x) = g(x)\ndef g(x) = f(x)\nlet a = f(1)", "calls itself"),
        ("def f(x) = x + y", "`y` is not declared"),
        ("def f(x) = 1\nlet a = f(y + 1)", "`y` is not declared"),
        ("let a = sqrt(1, 2)", "takes 1 argument"),
        ("let a = power(1, 2)", "no function `power`"),
        ("use plans\nreport deploy as mpa(demand, demand)", "did you mean `map`?"),
        ('load Site from "https://example.org/a.csv"', "only local files"),
        ('use plans\nload cost, has from "a.csv"', "same indices"),
        ("let a = " + "abs(" * 2000 + "1" + ")" * 2000, "nested more than"),
    ],
    ids=lambda text: text[:40],
)
def test_each_fault_is_reported_once(read, text, says):
    with pytest.raises(SpecError) as caught:
        read(text)
    (fault,) = caught.value.diagnostics
    assert says in str(fault)
    assert not fault.labels[0].in_library


def test_a_function_cannot_grow_without_limit(read, monkeypatch):
    monkeypatch.setattr("vallum.compiler.resolve.formulas.MAX_PARTS", 1000)
    doublings = "".join(f"def f{n + 1}(x) = f{n}(x) + f{n}(x)\n" for n in range(30))
    with pytest.raises(SpecError, match="parts when it is written out"):
        read(f"def f0(x) = x\n{doublings}let a = f30(1)")


def test_long_sums_and_chains_do_not_recurse(read):
    chain = "".join(f"let a{n} = a{n + 1} + 1\n" for n in range(1200))
    spec = read(f"let total = {' + '.join(f'a{n}' for n in range(1200))}\n{chain}var a1200")
    copy = pickle.loads(pickle.dumps(spec))
    assert len(copy.lets[0].body.terms) == 1200
    assert copy.lets[0].decisions == set(copy.decisions)


def test_overrides(read):
    spec = pickle.loads(pickle.dumps(read("use plans")))
    (given,) = read_override(spec, "cost[canine]=90k")
    assert given.param is named(spec.params, "cost")
    assert (shown(given.members[0]), given.value.value) == ("'canine'", 90_000)
    for text, says in [
        ("budget", "takes a name"),
        ("budgte=1", "`budget`"),
    ]:
        with pytest.raises(SpecError, match=says):
            read_override(spec, text)


SOUND = (
    MODULES["base"]
    + MODULES["plans"].removeprefix("use base")
    + """
set T = 0..budget - 1
def twice(x) = 2 * x
site n "North" { demand: 5, has: [a, b], deep: { a: { r: 2 } } }
load has from "b.csv" { keys: ["x", "y"], has: yes }
let s[t in T where t > 0] unit "%" = if t == 1 then twice(t) else max(1, size(T))
maximize score: -spend weight 2
scenario low { budget = 1, constraint c: not spend < 2 }"""
)
PIECES = re.findall(r'"[^"]*"|\w+|\.\.|[<=]=|\s+|.', SOUND)


@settings(derandomize=True, max_examples=200, deadline=None)
@given(
    st.dictionaries(
        st.integers(0, len(PIECES) - 1), st.sampled_from(["", "\n  ", "$", *PIECES]), max_size=4
    )
)
def test_a_damaged_spec_is_read_or_refused_with_a_place(tmp_path_factory, changes):
    path = tmp_path_factory.getbasetemp() / "damaged.vlm"
    path.write_text("".join(changes.get(at, piece) for at, piece in enumerate(PIECES)))
    try:
        faults = read_spec(path).warnings
    except SpecError as refusal:
        faults = refusal.diagnostics or [None]
    assert all(fault and fault.labels for fault in faults)


@pytest.mark.parametrize(
    "path", [*ROOT.glob("stdlib/*.vlm"), *ROOT.glob("specs/*/plan.vlm")], ids=lambda path: path.name
)
def test_shipped_specs_read_without_warnings(path):
    assert read_spec(path).warnings == []
