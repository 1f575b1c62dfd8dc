"""A join gives what plain loops give, at a cost in proportion to the data. All data is made up."""

import random

import numpy as np
import pytest
from hypothesis import note

from support.binding import bind, columns, to_plan, values
from support.naive import NaiveReading
from support.seeds import for_seeds
from vallum.compiler import limits
from vallum.compiler.ground.evaluation import joins
from vallum.compiler.ground.grounding import ground
from vallum.grammar.diagnostics import SpecError

CONDITIONS = [
    "tail[a] == n",
    "n == head[a]",
    "tail[a] == n and year[a] == t",
    "cost[a] > 1 and (t == year[a] + 1 and head[a] == n)",
    "tail[a] == n or head[a] == n",
    "(tail[a] == n and year[a] == t) or (head[a] == n and cost[a] > 2)",
    "tail[a] == n or cost[a] > 2",
    "(tail[a] == n and owned[a]) and owner[a] == n",
    "(owned[a] and cost[a] > level[n]) and owner[a] == n",
    "owned[a] * (1 + level[n]) > 0 and owner[a] == n",
    "owned[a] and owner[a] == n",
    "owned[a] and owner[a] == head[a] and tail[a] == n",
    "cost[a] * 0.1 == level[n] / 10",
    "detour[a, t] == n",
    "leaves[n, a]",
    "leaves[head[a], a] == 1 and tail[a] == n",
    "any(b in Arc: head[a] == tail[b] and head[b] == n)",
    "not tail[a] == n",
]
FORMULAS = [
    "sum(a in Arc where {0}: cost[a] * flow[a])",
    "sum(a in Arc: ({0}) * flow[a])",
    "sum(a in Arc: if {0} then flow[a] else 0)",
    "sum(a in Arc: (({0}) - ({1})) * flow[a] / 2)",
    "sum(a in Arc: if {0} then 2 else -({1}))",
    "sum(c in Arc, a in Arc where ({0}) and head[a] == tail[c]: cost[c] * flow[a])",
    "sum(m in Node, a in Arc where ({0}) and m == head[a]: level[m])",
    "prod(a in Arc where {0}: 1 + flow[a])",
    "min(a in Arc where {0}: cost[a] + flow[a])",
    "max(a in Arc where ({0}) and ({1}): cost[a])",
    "any(a in Arc: ({0}) and flow[a] > 0)",
    "all(a in Arc: ({0}) implies flow[a] > 0)",
    "all(a in Arc: {0})",
]
NETWORK = """
set Node = 1..{nodes}
set Arc = 1..{arcs}
set Year = 1..3
param tail[Arc]: Node
param head[Arc]: Node
param owner[Arc]: Node
param owned[Arc]: flag default no
param year[Arc]: Year default 1
param cost[Arc] default 1
param level[Node] default 1
let detour[a in Arc, t in Year] = if t == 2 then head[a] else tail[a]
let leaves[n in Node, a in Arc] = tail[a] == n
var flow[Arc]: binary
"""


def small_network(draw):
    nodes, arcs = draw.randint(1, 5), draw.randint(1, 7)
    lines = [NETWORK.format(nodes=nodes, arcs=arcs)]
    lines += [f"level[{n}] = {draw.randint(0, 3)}" for n in range(1, nodes + 1)]
    for a in range(1, arcs + 1):
        lines += [f"{end}[{a}] = {draw.randint(1, nodes)}" for end in ("tail", "head")]
        lines += [f"year[{a}] = {draw.randint(1, 3)}", f"cost[{a}] = {draw.randint(0, 3)}"]
        if draw.random() < 0.6:
            lines += [f"owned[{a}] = yes", f"owner[{a}] = {draw.randint(1, nodes)}"]
    return "\n".join(lines)


@for_seeds(40)
def test_generated_joins(seed):
    draw = random.Random(seed)
    lines = [small_network(draw)]
    for number in range(6):
        formula = draw.choice(FORMULAS).format(*draw.sample(CONDITIONS, 2))
        lines.append(f"let f{number}[n in Node, t in Year] = {formula}")
    lines.append(f"let listed[n in Node, a in Arc, t in Year where {draw.choice(CONDITIONS)}] = 1")
    text = "\n".join(lines)
    note(text)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(joins, "WORTH_JOINING", 0)
        patch.setattr(joins, "_SPARSE", 1)
        if draw.random() < 0.3:
            patch.setattr(joins, "AT_ONCE", 6)
        model = bind(text)
        entries = {entry: draw.randint(0, 1) for entry in columns(model)}
        naive, plan = NaiveReading(model.spec, entries), to_plan(model, entries)
        for let in model.spec.lets[2:]:
            assert values(model, let.name, plan) == pytest.approx(naive.entries(let)), let.name


NODES, ARCS = 4000, 12_000
TAIL, HEAD = np.random.default_rng(1).integers(NODES, size=(2, ARCS))
OUT, IN = (np.bincount(end, minlength=NODES) for end in (TAIL, HEAD))
LOOPS = np.bincount(TAIL[TAIL == HEAD], minlength=NODES)


def large_network(text, **inputs):
    for name, end in (("tail", TAIL), ("head", HEAD)):
        inputs[name] = dict(enumerate((end + 1).tolist(), 1))
    return bind(NETWORK.format(nodes=NODES, arcs=ARCS) + text, inputs=inputs)


@pytest.fixture
def no_scans(monkeypatch):
    monkeypatch.setattr(limits, "COMBINATIONS", 50 * ARCS)


@pytest.mark.usefixtures("no_scans")
@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("sum(a in Arc where cost[a] > 0 and n == tail[a]: 1)", OUT),
        ("sum(a in Arc where tail[a] == n or head[a] == n: 1)", OUT + IN - LOOPS),
        ("sum(a in Arc: (leaves[n, a] - (head[a] == n)) * cost[a])", OUT - IN),
        ("sum(a in Arc, b in Arc where tail[b] == head[a] and head[a] == n: 1)", OUT * IN),
        ("any(a in Arc: tail[a] == n and head[a] == n)", LOOPS > 0),
        ("all(a in Arc: tail[a] == n implies owned[a])", OUT == 0),
        ("sum(a in Arc where owned[a] and owner[a] == n: 1)", 0 * OUT),
        (
            "sum(m in Node: any(a in Arc: tail[a] == n and head[a] == m))",
            np.bincount(np.unique(TAIL * NODES + HEAD) // NODES, minlength=NODES),
        ),
    ],
)
def test_a_large_network_is_never_scanned(formula, expected):
    model = large_network(f"let f[n in Node] = {formula}")
    assert list(values(model, "f").values()) == expected.tolist()


@pytest.mark.usefixtures("no_scans")
def test_constraints_and_their_entries_are_joined():
    model = large_network(
        "constraint kept[n in Node]: sum(a in Arc where tail[a] == n: flow[a]) <= 1\n"
        "constraint turn[a in Arc, b in Arc where head[a] == tail[b]]: flow[a] <= flow[b]"
    )
    rows = ground(model).rows
    assert len(rows) == NODES + OUT @ IN
    assert np.array_equal(rows.forms.columns[:ARCS], np.argsort(TAIL, kind="stable"))


@pytest.mark.usefixtures("no_scans")
@pytest.mark.parametrize("given", [0, ARCS - 1])
def test_a_missing_key_is_still_a_fault(given):
    model = large_network(
        "let f[n in Node] = sum(a in Arc where owner[a] == n: 1)",
        owner=dict.fromkeys(range(1, given + 1), 1),
    )
    with pytest.raises(SpecError, match=f"`owner` has no value for `{given + 1}`"):
        values(model, "f")
