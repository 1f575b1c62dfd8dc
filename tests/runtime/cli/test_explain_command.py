import json
import re
from pathlib import Path
from xml.etree import ElementTree as ET

from vallum.runtime.reports.explanation.account import DOES
from vallum.runtime.reports.explanation.reference import REFRESH, reference

ROOT = Path(__file__).parents[3]


def explained(vallum, *words):
    done = vallum("explain", *words, "--json", "-")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_it_shows_the_model_with_its_overrides(vallum, knapsack):
    shown = vallum("explain", knapsack, "--set", "budget=7").stdout
    assert "maximize value = ∑{d∈Measure} worth[d] · buy[d]" in shown
    assert "budget = $7" in shown
    assert "auto takes compact" in shown
    assert max(map(len, shown.splitlines())) <= 80


def test_the_sizes_add_up(vallum, write):
    spec = write("""
        var x >= 0, <= 5
        var y >= 0, <= 5
        constraint apart: x + 2 * y <= 6
        constraint idle: x + y <= 100
        maximize top: max(x, y)
    """)
    form = explained(vallum, spec)["linear_form"]
    (made,) = form["rewritings"]
    assert made["name"] == "extreme"
    assert "max(x, y)" in spec.read_text().splitlines()[made["line"] - 1]
    assert (form["rows"], form["columns"]) == (made["rows"] + 1, made["columns"] + 2)
    assert [one["settled_by_bounds"] for one in form["constraints"]] == [0, 1]


def test_it_explains_the_rest_when_there_is_no_linear_form(vallum, write):
    spec = write("var x >= 0\nvar y >= 0\nmaximize top: max(x, y)\n")
    facts = explained(vallum, spec)
    assert "bound" in facts["no_linear_form"]["message"]
    assert "maximize top = max(x, y)" in vallum("explain", spec).stdout


def test_the_ports_example(vallum):
    facts = explained(vallum, ROOT / "tests/released/format-1/ports.vlm")
    assert facts["blocks"]["count"] == 3
    assert "within_budget" in facts["blocks"]["linking"]
    stated = {one["constraint"]: one for one in facts["linear_form"]["constraints"]}
    assert stated["well_watched"]["by_logarithms"] == 3
    assert not any(formula["text"].startswith("utility") for formula in facts["formulas"])
    assert all(ET.fromstring(f["mathml"]).tag.endswith("math") for f in facts["formulas"])


def test_a_report_begins_with_what_the_format_prints(vallum, knapsack):
    for name, kind in [("a.md", "markdown"), ("a.tex", "latex")]:
        done = vallum("explain", knapsack, "--format", kind, "--report", name)
        printed = done.stdout.removesuffix("\\end{document}\n")
        assert Path(name).read_text(encoding="utf-8").startswith(printed)
    assert vallum("explain", knapsack, "--report", "a.doc").returncode == 2


def test_it_writes_over_no_input(vallum, knapsack):
    before = knapsack.read_text()
    assert vallum("explain", knapsack, "--json", knapsack).returncode == 2
    assert knapsack.read_text() == before


def test_every_rewriting_has_its_sentence():
    source = "".join(p.read_text("utf-8") for p in (ROOT / "compiler/lowering").rglob("*.py"))
    assert set(re.findall(r'Rewriting\("([\w ]+)"', source)) <= set(DOES)


def test_the_library_reference_is_fresh():
    is_fresh = (ROOT / "docs/reference.md").read_text(encoding="utf-8") == reference()
    assert is_fresh, f"docs/reference.md is stale; refresh it with: {REFRESH}"
