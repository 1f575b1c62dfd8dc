"""What a report leaves out, keeps in order, folds and colours."""

import io
import re
from html import unescape

import pytest
from rich.console import Console

import vallum
from vallum.runtime.reports.blocks import Code, Heading, Table
from vallum.runtime.reports.charts.choice import charts_of
from vallum.runtime.reports.formats.terminal import draw
from vallum.runtime.reports.html import html_page
from vallum.runtime.reports.html.elements import element
from vallum.runtime.reports.solution import solution_report
from vallum.runtime.reports.studies.changes import change_blocks
from vallum.runtime.reports.studies.columns import estimate_blocks, status_of
from vallum.runtime.results import Estimate, Result
from vallum.runtime.results.study import Study
from vallum.runtime.search.outcome import Progress
from vallum.runtime.tasks.recording.history import MOST_MOMENTS, thinned

SPEC = """
param east[Site]
param north[Site]
site alder { east: 1, north: 2 }
site birch { east: 0, north: 1 }
site cedar { east: 3, north: 0 }
var open[i in Site where east[i] > 0]: binary
var unused[i in Site where east[i] > 9]: binary
var slack >= 0, <= 1
let gain[i in Site where east[i] > 0] = east[i] * open[i]
let trip[i in Site] = if sum(j in Site: open[j]) >= 1 then east[i] else inf
let total = sum(i in Site: gain[i])
maximize worth: total + slack
report open as map(east, north), gain as before_after, total, trip as map(east, north)
"""


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    path = tmp_path_factory.mktemp("details") / "plan.vlm"
    path.write_text(SPEC)
    return Result.model_validate_json(vallum.solve(path).model_dump_json())


@pytest.fixture(scope="module")
def charts(result):
    return {chart.name: chart for chart in charts_of(result)}


def test_an_infinite_baseline_does_not_cost_a_figure_its_map(charts):
    assert "more of “trip”" in charts["open"].caption


def test_an_excluded_member_is_not_shown_as_a_zero(result, charts):
    assert ">Open (2)<" in charts["open"].svg
    assert "birch" not in charts["gain"].svg
    [table] = [b for b in solution_report(result) if isinstance(b, Table) and b.figure == "gain"]
    assert [row[0] for row in table.rows] == ["alder", "cedar"]


def test_before_and_after_keeps_the_order_of_the_set(charts):
    assert re.findall("alder|cedar", charts["gain"].svg) == ["alder", "cedar"]


def test_a_decision_with_no_entries_has_no_heading(result):
    assert "unused" not in [b.text for b in solution_report(result) if isinstance(b, Heading)]


def test_scalars_are_not_folded_under_the_chart_before_them(result):
    page = html_page(solution_report(result), result)
    assert "<td>total" in re.sub("<details>.*?</details>", "", page, flags=re.DOTALL)


@pytest.mark.parametrize(("new", "change"), [(0.38871, "none"), (0.3889, "moves")])
def test_a_move_is_listed_only_if_it_shows(result, new, change):
    old, new = (
        result.model_copy(update={"values": result.values | {"slack": v}}) for v in (0.3887, new)
    )
    _, table = change_blocks("Changes", "Scenario", [("lean", old, new)], None)
    assert table.rows[0][1] == change


def test_a_study_marks_its_estimates(result):
    estimates = {"worth": Estimate(low=4, high=6, samples=100)}
    point = result.model_copy(update={"status": "feasible", "estimates": estimates})
    _, table = estimate_blocks(Study.model_construct(labels=["base"], points=[point]))
    assert status_of(point) == "estimated"
    assert list(map(str, table.rows[0])) == ["base", "worth", "4", "6"]


def test_a_long_history_keeps_its_ends():
    long = [Progress(at, "cost", -at, None, None) for at in range(5000)]
    short = [Progress(5000, "risk", 1, 1, 0)]
    kept = list(thinned(long + short))
    assert len(kept) == MOST_MOMENTS + 1
    assert [kept[0], *kept[-2:]] == [long[0], long[-1], *short]


def test_a_spec_is_coloured_and_stays_text():
    line = 'constraint a: x <= 3 # <b> & "so"'
    markup = element(Code(line))
    assert '<span class="keyword">constraint</span>' in markup
    assert unescape(re.sub("<[^>]*>", "", markup)) == line
    assert "<span" not in element(Code("vallum solve --seed 3", is_spec=False))
    console = Console(
        file=io.StringIO(), color_system="standard", force_terminal=True, no_color=False
    )
    draw(console, [Code(line)])
    assert "\x1b[35mconstraint" in console.file.getvalue()
