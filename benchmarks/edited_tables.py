"""The specs that the `edits` group starts from, with made-up tables drawn from a seed."""

import csv
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from .inputs import copy_example

_GEOGRAPHY = """
set Region = 1..50
param region[Site]: Region
param neighbour[Site]: Site
load region, neighbour from "geography.csv"
"""
_PORTFOLIO = 'use portfolio\nload Site from "sites.csv"\nload Measure from "measures.csv"\n'


def airports(folder: Path, added: int = 0) -> None:
    """The aviation example, with regions, a ring of neighbours, and variants of some measures."""
    copy_example("aviation", folder)
    rng = np.random.default_rng(0)
    names = [row["site"] for row in _read(folder / "airports.csv")]
    regions = rng.permutation(len(names)) % 50 + 1
    rows = zip(names, regions, np.roll(names, -1), strict=True)
    _write(folder / "geography.csv", ("site", "region", "neighbour"), rows)
    with (folder / "plan.vlm").open("a", encoding="utf-8") as spec:
        spec.write(_GEOGRAPHY)

    measures, mitigates = _read(folder / "measures.csv"), _read(folder / "mitigates.csv")
    risks = {row["measure"]: row for row in mitigates}
    optional = [row for row in measures if row["required"] == "no" and not row["family"]]
    for number in range(added):
        like, name = optional[number % len(optional)], {"measure": f"SM{len(measures) + 1}"}
        figures = ("detects", "upkeep", "cost", "per_item")
        changed = {each: f"{float(like[each]) * rng.uniform(0.8, 1.1):.3f}" for each in figures}
        measures.append(like | changed | name)
        mitigates.append(risks[like["measure"]] | name)
    for table, records in (("measures", measures), ("mitigates", mitigates)):
        _write(folder / f"{table}.csv", records[0], (row.values() for row in records))


def sites(measures: int, folder: Path) -> None:
    """Two hundred sites against one threat, with shared stocks."""
    rng = np.random.default_rng(0)
    _numbered(
        folder / "sites.csv",
        "site",
        demand=rng.integers(100, 3000, 200),
        importance=rng.uniform(0.5, 3, 200).round(2),
    )
    _numbered(
        folder / "measures.csv",
        "measure",
        cost=rng.integers(20, 300, measures) * 1000,
        detects=rng.uniform(0.15, 0.7, measures).round(2),
        throughput=rng.integers(300, 2000, measures),
        stock=rng.integers(80, 250, measures),
    )
    (folder / "plan.vlm").write_text(_PORTFOLIO + "risk any_threat\nbudget = 120M\n")


def controls(count: int, per_risk: int, folder: Path) -> None:
    """Sixty controls against two hundred risks, with money for a fifth of them at each site."""
    rng = np.random.default_rng(0)
    cost = rng.integers(20, 300, 60) * 1000
    _numbered(folder / "measures.csv", "measure", cost=cost, detects=np.ones(60))
    _numbered(folder / "risks.csv", "risk", weight=rng.lognormal(11, 1.2, 200).round())
    _numbered(folder / "sites.csv", "site", importance=rng.uniform(0.5, 3, count).round(2))
    effects = (
        (f"measure{measure}", f"risk{risk}", round(rng.uniform(0.1, 0.8), 2))
        for risk in range(200)
        for measure in rng.choice(60, per_risk, replace=False)
    )
    _write(folder / "mitigates.csv", ("measure", "risk", "mitigates"), effects)
    loads = 'load Risk from "risks.csv"\nload mitigates from "mitigates.csv"\n'
    (folder / "plan.vlm").write_text(f"{_PORTFOLIO}{loads}budget = {count * cost.sum() // 5}\n")


def _numbered(path: Path, key: str, **columns: np.ndarray) -> None:
    rows = enumerate(zip(*columns.values(), strict=True))
    _write(path, (key, *columns), ((f"{key}{number}", *row) for number, row in rows))


def _read(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def _write(path: Path, header: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream).writerows([header, *rows])
