import re

import pytest

from vallum.compiler.amounts import amount, brief
from vallum.runtime.cli.main import main
from vallum.runtime.reports.blocks import Heading, Table
from vallum.runtime.reports.charts.choice import charts_of
from vallum.runtime.reports.html import html_page
from vallum.runtime.results import Moment, Result
from vallum.runtime.results.study import Study

LABELS = ["<script>", "=1+1", "[/bold]", "$x$", "a|b", "_東京 &amp;"]
SPEC = """
model "</title><script>"
use portfolio
param east[Site]
param north[Site]
risk r "{0}" {{ link: {{ s: 0.5 }} }}
risk s "{3}"
measure a "{3}" {{ cost: 2, detects: 50%, mitigates: [r] }}
measure b "{5}" {{ cost: 3, detects: 70%, mitigates: [s] }}
site p "{0}" {{ east: 0, north: 1, importance: 5 }}
site q "{1}" {{ east: 2, north: 3 }}
site t "{2}" {{ east: 4, north: 0, importance: 2 }}
site u "{4}" {{ east: 5, north: 2 }}
budget = 9
let watched[k in Site] = any(d in Measure: deploy[k, d])
let layers[k in Site] = sum(d in Measure: deploy[k, d])
maximize coverage
maximize utility
minimize spend weight 0.1
report watched as map(east, north), layers as map(east, north), detection as distribution
scenario rich {{ budget = 20 }}
scenario poor {{ budget = 4 }}
scenario broke {{ constraint impossible: spend >= 99 }}
""".format(*LABELS)
COMMANDS = {
    "solve": (["solve"], 7),
    "infeasible": (["solve", "--scenario", "broke"], 0),
    "frontier": (["frontier", "--points", "6"], 2),
    "compare": (["compare"], 2),
    "curves": (["sweep", "budget=2,5,9"], 1),
    "surfaces": (["sweep", "budget=4,9", "cost[a]=1,2,3"], 3),
}


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reports")
    (folder / "plan.vlm").write_text(SPEC, encoding="utf-8")

    def written(name):
        page, (command, *options) = folder / f"{name}.html", COMMANDS[name][0]
        if not page.exists():
            outputs = ["--report", str(page), "--json", str(page.with_suffix(".json"))]
            main([command, str(folder / "plan.vlm"), *options, *outputs, "--workers", "1"])
        return page

    return written


@pytest.fixture
def result(report):
    return Result.read(report("solve").with_suffix(".json"))


@pytest.mark.parametrize("name", COMMANDS)
def test_a_page_opens_with_no_complaint_and_no_request(browser, report, name):
    assert browser.open(report(name)) == ([], [])
    assert browser.value("document.title") == "</title><script>"
    assert browser.value("document.scripts.length") == 0
    assert len(browser.texts("figure svg")) >= COMMANDS[name][1]
    ids = browser.value("[...document.querySelectorAll('[id]')].map(e => e.id)")
    assert len(ids) == len(set(ids))


def test_the_browser_would_notice_either(browser, tmp_path):
    page = tmp_path / "faulty.html"
    page.write_text('<img src="absent.png"><script>console.error("no")</script>')
    said, asked = browser.open(page)
    assert said
    assert asked == [(tmp_path / "absent.png").as_uri()]


def test_labels_stay_text_in_charts_and_tables(browser, report):
    browser.open(report("solve"))
    assert set(LABELS) <= set(browser.texts("svg text"))
    assert set(LABELS[:5]) <= set(browser.texts("td"))


def test_a_page_fits_a_phone_and_prints_with_its_tables_open(browser, report):
    browser.open(report("solve"))
    hidden = (
        "[...document.querySelectorAll('details table')].filter(e => !e.checkVisibility()).length"
    )
    phone = {"width": 375, "height": 700, "deviceScaleFactor": 1, "mobile": False}
    try:
        browser.call("Emulation.setDeviceMetricsOverride", **phone)
        assert browser.value("document.documentElement.scrollWidth") <= 375
        assert browser.value(hidden) > 0
        browser.call("Emulation.setEmulatedMedia", media="print")
        assert browser.value(hidden) == 0
    finally:
        browser.call("Emulation.setEmulatedMedia", media="")
        browser.call("Emulation.clearDeviceMetricsOverride")


def test_a_point_of_the_front_opens_its_plan(browser, report):
    page = report("frontier")
    study = Study.read(page.with_suffix(".json"))
    browser.open(page)
    assert not browser.value("document.querySelector('aside').checkVisibility()")
    browser.click("svg a[href='#plan-1']")
    assert browser.value("document.querySelector('#plan-1').checkVisibility()")
    chosen = ", ".join(browser.texts("aside:target dd")).split(", ")
    point = study.points[0]
    assert chosen == [point.sets["Measure"].label(d) for _, d, _ in point.values["deploy"]]


def test_a_front_of_389_points_stays_small(report):
    study = Study.read(report("frontier").with_suffix(".json"))
    study.points = (study.points * 389)[:389]
    study.labels = [str(n) for n in range(1, 390)]
    page = html_page([Heading("A front", 1)], study)
    assert page.count("<aside") == 389
    assert len(page) < 600_000


def test_views_and_shapes_choose_the_charts(result):
    captions = {chart.name: chart.caption for chart in charts_of(result)}
    assert "Darker discs have more of “layers”" in captions["watched"]
    assert "layers" not in captions  # It shares that map.
    assert "its 4 entries" in captions["detection"]
    assert "filled cell" in captions["deploy"]
    assert "One bar for each Site" in captions["outlay"]
    assert "Before" in captions["mean_residual"]
    assert "tie" in captions["risk_network"]
    assert "bought" not in captions


def test_a_chart_follows_its_heading_and_repeats_exactly(result):
    blocks = [Heading("Title", 1), Heading("deploy", 3), Heading("outlay", 3)]
    page = html_page(blocks, result)
    assert re.search(r"<h3>deploy</h3>\n<figure>.*A filled cell", page)
    assert page == html_page(blocks, result)
    assert "http" not in page.replace("http-equiv", "")


def test_the_bound_is_drawn_only_if_it_moved(result):
    def drawn(*steps):
        result.history = [
            Moment(seconds=at, task="coverage", objective=best, bound=bound, gap=None)
            for at, (best, bound) in enumerate(steps)
        ]
        return any(chart.topic == "search" for chart in charts_of(result))

    result.figures = {}
    assert drawn((None, float("inf")), (1, 4), (2, 2))
    assert not drawn((2, None), (2, 2))


def test_a_long_table_is_folded_but_whole():
    page = html_page([Table(["Site", "Value"], [[f"s{n}", amount(n)] for n in range(440)])], None)
    shown, folded = page.split("<details>")
    assert (shown.count("<tr>"), folded.count("<tr>")) == (1 + 8, 1 + 440)


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [(1_250_000, "$", "$1.25M"), (-45_000, "$", "-$45k"), (0.125, "%", "12.5%"), (7, "mi", "7")],
)
def test_brief_numbers(value, unit, text):
    assert brief(value, unit) == text
