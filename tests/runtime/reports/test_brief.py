import json
import shutil
import subprocess
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import vallum
from vallum.compiler.amounts import amount
from vallum.compiler.resolve import read_spec
from vallum.runtime.cli.examples import examples
from vallum.runtime.reports.blocks import Formula, Heading, Sentence, Table
from vallum.runtime.reports.charts.choice import charts_of
from vallum.runtime.reports.documents import answer_document, answer_report
from vallum.runtime.reports.formats.latex import latex
from vallum.runtime.reports.portfolios import portfolio_blocks
from vallum.runtime.results import Figure, Result, Roster

# Two guards at each gate would cost $400. Within $300, two at the dock and one at the yard miss
# the fewest: 25 + 30 of 160. The yard has two today, and so loses one.
GATES = """
## Two gates. Every figure is made up.
model "Gates"
## People who try a gate
param tries[Site]
## Price of a guard
param cost unit "$"
param budget unit "$"
param today[Site]
load Site from "gates.csv"
cost = 100
budget = 300
## Guards on duty
var guards[k in Site]: integer >= 0 <= 2 default today[k]
## Whether a gate has a hut
var hut[Site]: binary default 1
## Chance of slipping through
let slip[k in Site] unit "%" = 0.5^guards[k]
## People who slip through
let missed = sum(k in Site: tries[k] * slip[k])
let spend unit "$" = sum(k in Site: cost * guards[k])
## Guards cost no more than the budget
constraint within_budget: spend <= budget
## A gate has at most one hut
constraint once[k in Site]: hut[k] <= 1
constraint housed[k in Site]: guards[k] <= 2 * hut[k]
## No gate is wide open
constraint watched[k in Site]: slip[k] <= 50%
minimize missed
report slip as before_after
scenario rich { budget = 400 }
"""


@pytest.fixture(scope="module")
def spec(tmp_path_factory):
    folder = tmp_path_factory.mktemp("gates")
    (folder / "gates.csv").write_text("site,label,tries,today\nG1,Dock,100,0\nG2,Yard,60,2\n")
    (folder / "plan.vlm").write_text(GATES)
    return folder / "plan.vlm"


@pytest.fixture(scope="module")
def gates(spec):
    return vallum.solve(spec)


def sections(blocks):
    """The lines under each heading."""
    found = {}
    for block in blocks:
        if isinstance(block, Heading):
            lines = found.setdefault(block.text, [])
        elif isinstance(block, Sentence):
            lines.append(f"{block.lead} {block.text}".strip())
        elif isinstance(block, Table):
            lines += [" | ".join(str(c) for c in row if c) for row in (block.headers, *block.rows)]
    return found


def test_the_brief_comes_first_and_in_order(gates):
    found = sections(answer_report(gates))
    assert found["Gates"] == ["Two gates. Every figure is made up."]
    assert list(found)[1:6] == [
        "What to do",
        "What it achieves",
        "What holds it back",
        "How sure it is",
        "What it assumes",
    ]


def test_it_says_what_changes_from_today_with_ids_and_cost(gates):
    headline, _, row = sections(answer_report(gates))["What to do"]
    assert headline.startswith("Spend $300, which is $100 more than today")
    assert row == "Guards on duty | 2 for Dock [G1] and 1 for Yard [G2] (now 2) | 1 | $100"


def test_it_says_who_is_worse_off(gates):
    _, row, worse = sections(answer_report(gates))["What it achieves"]
    assert row == "People who slip through | 115 | 55 | -52%"
    assert worse.startswith(
        "Worse off. “Chance of slipping through” rises for Yard, from 25% to 50%"
    )


def test_money_holds_it_back_first_and_rules_never(gates):
    assert gates.limits["once"].binding == 2
    assert sections(answer_report(gates))["What holds it back"] == [
        "Money. Of the budget of $300, none is left.",
        "“No gate is wide open” is at its limit for Yard.",
    ]


def test_assumptions_have_their_values_and_cells(gates):
    found = sections(answer_document(gates))
    assert (
        "People who try a gate | 2 entries: 60 to 100 | gates.csv, C2:C3" in found["What was given"]
    )
    assert "Price of a guard | $100 | plan.vlm, line 11" in found["What was given"]
    assert "Yard | 60 | gates.csv, C3" in found["Entry by entry"]


def test_an_input_from_python_is_said_to_be_one(spec):
    found = sections(answer_document(vallum.solve(spec, inputs={"cost": 90})))
    assert "Price of a guard | $90 | plan.vlm, line 11; Python" in found["What was given"]


def test_choosing_nothing_is_no_before_where_one_must_be_chosen(write):
    spec = write("""
        set Route = {coast, hills}
        var take[Route]: binary
        constraint one: sum(r in Route: take[r]) == 1
        minimize miles: 5 * take[coast] + 7 * take[hills]
    """)
    found = sections(answer_report(vallum.solve(spec)))["What it achieves"]
    assert found[:2] == ["Figure | Plan", "miles | 5"]


def test_a_result_file_reports_the_same(gates):
    assert answer_document(Result.model_validate_json(gates.to_json())) == answer_document(gates)


def test_a_result_of_the_first_release_has_a_brief():
    path = Path(__file__).parents[2] / "released" / "format-1" / "solve.json"
    assert "spending" not in json.loads(path.read_text(encoding="utf-8"))
    assert "North Quay" in " ".join(sections(answer_document(Result.read(path)))["What to do"])


def test_a_comparison_opens_with_the_introduction_and_has_differences(spec):
    found = sections(answer_report(vallum.compare(spec, workers=1)))
    assert found["Gates"][0] == "Two gates. Every figure is made up."
    assert found["Objectives"] == [
        "Scenario | People who slip through | Difference",
        "base | 55",
        "rich | 40 | -15",
    ]


def test_the_workbook_opens_on_the_brief_with_a_native_chart(gates, tmp_path):
    gates.report(tmp_path / "r.xlsx")
    summary = openpyxl.load_workbook(tmp_path / "r.xlsx").active
    assert {"What to do", "Guards on duty", 100, 55} <= {c.value for row in summary for c in row}
    [chart] = summary._charts
    assert [each.val.numRef.f for each in chart.series] == ["slip!$B$2:$B$3", "slip!$C$2:$C$3"]


@pytest.mark.parametrize("name", examples())
def test_every_example_says_what_is_made_up(name):
    assert "made up" in read_spec(examples()[name]).introduction


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.lists(st.frozensets(st.sampled_from("abc")), min_size=2, max_size=12))
def test_every_portfolio_can_be_read_back_from_the_groups(portfolios):
    sites = [f"s{at}" for at in range(len(portfolios))]
    result = Result(
        status="optimal",
        method="compact",
        gap_target=0,
        sets={"Site": Roster(members=sites), "Measure": Roster(members=[*"abc"])},
        figures={"x": Figure(role="decision", kind="truth", sets=["Site", "Measure"])},
        values={"x": []},
    )
    chosen = [(site, d) for site, own in zip(sites, portfolios, strict=True) for d in own]
    sentence, *tables = portfolio_blocks(result, "x", chosen, None)

    def named(text):
        return set(text.strip(".").replace(",", "").split()) - {"and", "nothing"}

    usual = named(sentence.text.partition("usual one is ")[2])
    read = dict.fromkeys(sites, usual)
    for _, more, less, which in tables[0].rows if tables else ():
        read |= dict.fromkeys(named(which), (usual | named(more)) - named(less))
    assert list(read.values()) == portfolios


def test_years_keep_their_order_and_one_way_links_have_arrows():
    result = Result(
        status="optimal",
        method="compact",
        gap_target=0,
        sets={"Year": Roster(members=["2030", "2031", "2032"])},
        figures={
            "paid": Figure(role="formula", kind="number", unit="$", sets=["Year"], entries=3),
            "owes": Figure(role="formula", kind="number", sets=["Year"] * 2, view="network"),
        },
        values={"paid": [["2030", 1], ["2031", 9], ["2032", 5]], "owes": [["2030", "2031", 1]]},
    )
    paid, owes = charts_of(result)
    assert paid.svg.index(">2030<") < paid.svg.index(">2031<") < paid.svg.index(">2032<")
    assert "arrow" in owes.caption


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex on PATH")
def test_latex_fits_its_page(tmp_path):
    wide = Table(["Site", *(f"Measure {n}" for n in range(30))], [["Dock", *[amount(1e6)] * 30]])
    terms = " + ".join(f"x_{{{n}}}" for n in range(60))
    formulas = [
        Formula("", text, "") for text in (rf"f\left({terms}\right)", rf"\frac{{{terms}}}{{2}}")
    ]
    (tmp_path / "r.tex").write_text(latex([wide, Table(["Hash"], [["f0" * 80]]), *formulas]))
    command = ["pdflatex", "-interaction=nonstopmode", "-draftmode", "r.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "Overfull" not in done.stdout
