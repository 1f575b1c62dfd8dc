"""Small edits to specs that are fast, beside a greedy, SCIP and GCG. All figures are made up."""

import json
import os
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from textwrap import indent

from .contest import Contest, Entrant, last_line, rival, vallum
from .edited_tables import airports, controls, sites
from .inputs import copy_example


@dataclass(frozen=True)
class Edit:
    """`change` is the body of a scenario, and `declared` is added to the spec."""

    name: str
    base: Callable[[Path], None]
    change: str = ""
    declared: str = ""
    gap: float = 1e-4
    whole: bool = True
    """Whether every decision is whole, as the greedy needs."""

    def write(self, folder: Path) -> None:
        self.base(folder)
        change = indent(self.change, "  ")
        text = f'use "plan.vlm"\n{self.declared}\nscenario edit {{\n{change}\n}}\n'
        (folder / "edit.vlm").write_text(text, encoding="utf-8")


def _example(name: str) -> Callable[[Path], None]:
    return partial(copy_example, name)


_LOSS = "minimize loss: sum(k in Site, r in Risk: importance[k] * weight[r] * residual[k, r])"
_DENSE, _TWENTY = partial(controls, 1, 15), partial(controls, 20, 5)

EDITS = [
    Edit(
        "ties",
        airports,
        "constraint backup[k in Site]: screen[k, high, SM3] + screen[neighbour[k], high, SM3] >= 1",
    ),
    Edit(
        "either",
        airports,
        "constraint backup[k in Site where position(k) <= 20]:"
        " screen[k, high, SM3] or screen[neighbour[k], high, SM3]",
    ),
    Edit(
        "regions",
        airports,
        "constraint regional[g in Region]:"
        " sum(k in Site where region[k] == g: site_spend[k] - 88% * site_budget[k]) <= 0",
    ),
    Edit("worst_airport", airports, "minimize worst: max(k in Site: false_clear[k])", gap=0.01),
    Edit("more_measures", partial(airports, added=14), gap=0.001),
    Edit("count", airports, "maximize safe: sum(k in Site: false_clear[k] <= 0.2%)"),
    Edit(
        "shortfall",
        airports,
        "minimize short: sum(k in Site: demand[k] * max(0, false_clear[k] - 0.2%))",
    ),
    Edit(
        "tiny_chance",
        airports,
        "minimize missed:"
        " sum(k in Site: demand[k] * false_clear[k]) / sum(k in Site: demand[k]) / 1000",
    ),
    Edit(
        "fair_classes",
        airports,
        "constraint fair[k in Site, a in Area]: quiet[k, high, a] >= 99% * quiet[k, low, a]",
    ),
    Edit(
        "few_kinds",
        airports,
        "constraint few: sum(d in Measure: any(k in Site: bought[k, d] >= 1)) <= 6",
    ),
    Edit(
        "third_class",
        airports,
        "share[low] = 82%",
        "class crew { share: 3%, threat: 0.2%,"
        " hides: { checked: 10%, carry_on: 40%, lobby: 10%, passenger: 40% } }",
    ),
    Edit(
        "forty",
        partial(sites, 40),
        "maximize total: sum(k in Site: importance[k] * detection[k])",
        gap=0.001,
    ),
    Edit(
        "worst_site", partial(sites, 12), "maximize worst: min(k in Site: detection[k])", gap=0.01
    ),
    Edit("dense", _DENSE, _LOSS, gap=0.05),
    Edit("twenty", _TWENTY, _LOSS, gap=0.03),
    Edit(
        "worst_risk",
        _DENSE,
        "minimize worst: max(k in Site, r in Risk: weight[r] * residual[k, r])",
        gap=0.01,
    ),
    Edit(
        "weakest",
        _TWENTY,
        "maximize total: sum(k in Site: importance[k] * weakest_detection[k])",
        gap=0.01,
    ),
    Edit(
        "even_border",
        _example("border"),
        "minimize spread: max(k in Site: detection[k]) - min(k in Site: detection[k]) - coverage",
    ),
    Edit(
        "peak_year",
        _example("roadmap"),
        "years = 15\n"
        "minimize peak: max(t in Year where t > 2029: yearly_loss[t] + yearly_spend[t])",
    ),
    Edit(
        "worst_target",
        _example("event_tree"),
        "minimize worst: max(n in Site: site_loss[n])",
        gap=0.01,
        whole=False,
    ),
    Edit(
        "raw_dollars",
        _example("intrusion"),
        "budget = inf\nminimize all_in: 1000 * intruder + control_spend",
    ),
    Edit(
        "all_trips",
        _example("location"),
        "minimize total: sum(j in Site: trip_after_attack[j]) + radius",
    ),
    Edit(
        "fair_regions",
        _example("trauma"),
        "minimize worst: max(r in Region:"
        " sum(p in Patient where county_region[patient_county[p]] == r: unserved[p]))",
    ),
]


def _answer(output: str) -> str:
    result, _ = json.JSONDecoder().raw_decode(output, output.index("{"))
    if result["objective"] is None:
        return str(result.get("why", "no plan"))
    gap = "no bound" if result.get("gap") is None else f"gap {float(result['gap']):.2%}"
    return f"{float(result['objective']):.7g}, {gap}"


def _of_rival(output: str) -> str:
    return _answer(last_line(output))


def _entrants(edit: Edit, time_limit: float) -> list[Entrant]:
    spec = ("edit.vlm", "--scenario", "edit", "--time-limit", str(time_limit))
    proof = (*spec, "--gap", str(edit.gap))
    _, *exported = rival("on_export.py", *proof, "--vallum-python", sys.executable)
    # GCG needs an older pyscipopt than the other benchmarks do, and so a Python of its own.
    gcg = os.environ.get("VALLUM_GCG_PYTHON", "VALLUM_GCG_PYTHON")
    greedy = Entrant("greedy", rival("greedy.py", *spec), answer=_of_rival)
    return [
        Entrant("vallum", vallum("solve", *proof, "--json", "-"), answer=_answer),
        *([greedy] if edit.whole else []),
        Entrant("scip", [sys.executable, *exported, "--solver", "scip"], "pyscipopt", _of_rival),
        Entrant("gcg", [gcg, *exported, "--solver", "gcg"], gcg, _of_rival),
    ]


def contests(time_limit: float) -> list[Contest]:
    return [
        Contest(f"edits/{edit.name}", _entrants(edit, time_limit), edit.write) for edit in EDITS
    ]
