"""`--report`, for every command and in every format."""

import hashlib
import json
import sys
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path

import openpyxl
import pytest

import vallum as api
from vallum import Study
from vallum.runtime.reports.formats import workbook
from vallum.runtime.tasks import solve as solving

LABELS = ["<script>", "=1+1", "[/bold]", "a|b"]
ALL_FORMATS = [word for end in ("html", "xlsx", "md", "tex") for word in ("--report", f"r.{end}")]


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.texts, self.inside = [], [], None
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))
        self.inside = tag

    def handle_data(self, data):
        if self.inside not in ("script", "style"):
            self.texts.append(data)


def sheets(path="r.xlsx"):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}


def cells(path="r.xlsx"):
    return [cell for sheet in openpyxl.load_workbook(path) for row in sheet for cell in row]


def read(path):
    return Path(path).read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("words", "code"),
    [
        (["check"], 0),
        (["solve"], 0),
        (["solve", "--scenario", "broke"], 3),
        (["evaluate", "--plan", "buy.csv"], 0),
        (["explain"], 0),
        (["export", "-o", "yard.lp"], 0),
        (["compare"], 0),
        (["sweep", "budget=-1,5,9"], 0),
    ],
    ids=str,
)
def test_every_command_writes_every_format(vallum, knapsack, monkeypatch, words, code):
    Path("buy.csv").write_text("Measure,buy\nfence,1\n")
    line = [words[0], str(knapsack), *words[1:], *ALL_FORMATS]
    monkeypatch.setattr(sys, "argv", ["vallum", *line])
    assert vallum(*line).returncode == code
    digest = hashlib.sha256(knapsack.read_bytes()).hexdigest()
    for text in (read("r.html"), read("r.md"), read("r.tex"), str(sheets())):
        assert "A yard" in text
        assert digest in text
    text = read("r.md")
    assert text.rindex("```math") < text.index("## To reproduce") < text.index(" ".join(line))


def test_an_interrupted_run_still_writes_its_reports(vallum, knapsack, monkeypatch):
    solve_model = solving.solve_model
    monkeypatch.setattr(
        solving,
        "solve_model",
        lambda *given, **__: replace(solve_model(*given), status="feasible", stopped="interrupted"),
    )
    assert vallum("solve", knapsack, "--report", "r.md").returncode == 130
    assert "The search was interrupted." in read("r.md")


def test_json_on_standard_output_goes_with_a_report(vallum, knapsack):
    run = vallum("solve", knapsack, "--json", "-", "--report", "r.md")
    assert json.loads(run.stdout)["objective"] == 9
    assert "**Optimal.**" in read("r.md")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--report", "r.pdf"], "cannot tell the format"),
        (["--report", "r.md", "--report", "./r.md"], "name the same file"),
        (["--report", "r.md", "--json", "r.md"], "name the same file"),
        (["--report", "nowhere/r.md"], "there is no folder"),
    ],
)
def test_a_faulty_output_is_refused_before_the_search(vallum, knapsack, words, message):
    run = vallum("solve", knapsack, *words)
    assert (run.returncode, run.stdout) == (2, "")
    assert message in run.stderr


def test_a_report_never_replaces_an_input(vallum, knapsack):
    vallum("solve", knapsack, "--report", "r.xlsx")
    before = Path("r.xlsx").read_bytes()
    assert vallum("evaluate", knapsack, "--plan", "r.xlsx", "--report", "r.xlsx").returncode == 2
    with pytest.raises(api.SpecError, match="inputs"):
        api.evaluate(knapsack, "r.xlsx").report("r.xlsx")
    assert Path("r.xlsx").read_bytes() == before


@pytest.mark.parametrize("command", ["solve", "compare"])
def test_labels_stay_text_in_every_format(vallum, write, command):
    # A comparison names what changes by member, so there the members carry the text as well.
    members = LABELS if command == "compare" else ["a", "b", "c", "d"]
    rows = "".join(map("{},{},{}\n".format, members, LABELS, [1, 1, 2, 2]))
    write(f"Site,label,zone\n{rows}", "sites.csv")
    spec = write("""
        param zone[Site]
        param busy
        busy = 0
        load Site from "sites.csv"
        var staff[k in Site]: integer >= 0 <= 1 + (zone[k] == busy)
        maximize cover: sum(k in Site: staff[k])
        scenario east { busy = 1 }
        scenario west { busy = 2 }
    """)
    run = vallum(command, spec, *ALL_FORMATS)
    assert run.returncode == 0, run.stderr
    page, book = Page(read("r.html")), cells()
    for label, escaped in zip(
        LABELS, ["&lt;script&gt;", "=1+1", r"\[/bold\]", r"a\|b"], strict=True
    ):
        assert label in run.stdout
        assert any(label in text for text in page.texts)
        assert escaped in read("r.md")
        assert label in [cell.value for cell in book]
    assert "<script>" not in read("r.md")
    assert not any(cell.data_type == "f" or cell.hyperlink for cell in book)


MEMBERS = [
    "007",
    "7",
    "1e3",
    "1.50",
    "=A1",
    "a,b",
    'say "x"',
    "<r>x</r>",
    "Total",
    "yes",
    "_x000D_",
]
LONG = "guards_on_the_night_shift_at_the_"


@pytest.mark.parametrize(
    "names",
    [
        ["staff", "road", "level", "spare"],
        ["site", "summary", "history", "objective"],
        [f"{LONG}gate", "limits", "Figures", "Table"],
        [f"{LONG}gate", f"{LONG}quay", "x", "X"],
    ],
    ids=["plain", "taken", "long", "alike"],
)
def test_evaluate_reads_a_workbook_back_to_the_same_plan(vallum, write, names):
    staff, road, level, spare = names
    quoted = [member.replace('"', '""') for member in MEMBERS]
    rows = "".join(f'"{member}",Same label,{n}\n' for n, member in enumerate(quoted, start=1))
    write(f"Site,label,need\n{rows}", "sites.csv")
    spec = write(f"""
        set Year = 2030..2032
        param need[Site]
        load Site from "sites.csv"
        var {staff}[k in Site]: real >= 0 <= need[k] / 8 unit "%"
        var {road}[a in Site, b in Site, t in Year where need[a] + 1 == need[b]]: binary
        var {level}: integer >= -3 <= 5 unit "$"
        var {spare}[Year]: integer >= 0 <= 4
        maximize good: (sum(k in Site: {staff}[k]) - {level} - sum(t in Year: {spare}[t])
            + sum(a in Site, b in Site, t in Year where need[a] + 1 == need[b]:
                (need[a] - 4.5) * {road}[a, b, t]))
    """)
    run = vallum("solve", spec, "--json", "r.json", "--report", "r.xlsx")
    assert run.returncode == 0, run.stderr
    run = vallum("evaluate", spec, "--plan", "r.xlsx", "--json", "-")
    assert run.returncode == 0, run.stderr
    assert "taken as 0" not in run.stderr
    solved = json.loads(read("r.json"))["values"]
    assert (len(solved[staff]), len(solved[road]), solved[level]) == (11, 18, -3)
    assert json.loads(run.stdout)["values"] == solved


def test_numbers_are_numbers_in_their_units(vallum, write):
    spec = write("""
        var x: real >= 0 <= 1234.5 unit "$"
        let share unit "%" = x / 2469
        let far unit "km" = x * 2
        let endless = inf
        maximize good: x
        report share, far, endless
    """)
    assert vallum("solve", spec, "--report", "r.xlsx").returncode == 0
    book = openpyxl.load_workbook("r.xlsx")
    assert book.sheetnames[0] == "Summary"
    assert book["Figures"].freeze_panes == "A2"
    assert [(c.value, c.number_format) for c in [book["x"]["A2"], *book["Figures"]["B"][1:]]] == [
        (1234.5, '"$"#,##0.00'),
        (0.5, "#,##0%"),
        (2469, '#,##0" km"'),
        ("infinite", "General"),
    ]


def test_a_table_too_long_for_a_sheet_goes_on_in_the_next(vallum, knapsack, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 2)
    vallum("solve", knapsack, "--scenario", "rich", "--report", "r.xlsx")
    book = sheets()
    assert [row[0] for n in (1, 2) for row in book[f"buy part {n}"][1:]] == ["fence", "gate", "dog"]
    assert "buy" not in book  # A part must not be read back as the whole.


def test_a_study_has_a_sheet_of_points_and_long_tables(vallum, knapsack):
    vallum("sweep", knapsack, "budget=-1,2,5", "--report", "r.xlsx")
    book = sheets()
    head, *points = next(rows for rows in book.values() if rows[0][:2] == ("Point", "budget"))
    assert head[2:5] == ("Status", "value", "spend")
    assert [row[1:4] for row in points] == [
        (-1, "infeasible", None),
        (2, "optimal", 4),
        (5, "optimal", 9),
    ]
    assert [row[:3] for row in book["buy by point"][1:]] == [
        (points[1][0], "fence", 1),
        (points[2][0], "fence", 1),
        (points[2][0], "gate", 1),
    ]


def test_answers_report_and_display_themselves_in_python(vallum, knapsack):
    vallum("compare", knapsack, "--json", "study.json")
    for answer in (api.solve(knapsack), Study.read("study.json")):
        answer.report("r.html")
        assert "To reproduce" in Page(read("r.html")).texts
        [(tag, attributes)] = Page(answer._repr_html_()).tags
        assert tag == "iframe"
        assert "allow-same-origin" not in attributes["sandbox"]
        assert "A yard" in "".join(Page(attributes["srcdoc"]).texts)
