"""The aviation example as arrays, and two variants of it with other traffic."""

import csv
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import numpy as np

from vallum.runtime.tasks.loading import load_model

from .inputs import DATA, copy_example, example

EXAMPLE = example("aviation")
ENPLANEMENTS = DATA / "airports" / "enplanements_2016.csv"
HOURS_OPEN_IN_A_YEAR = 18 * 365


def arrays_of(spec: Path) -> Callable[[str], np.ndarray]:
    """Looks up a param, or a formula at the baseline, as a dense array."""
    model = load_model(spec)
    baseline = model.at(model.baseline)
    quantities = {each.name: each for each in (*model.spec.params, *model.spec.lets)}

    def array(name: str) -> np.ndarray:
        shape = [len(model.members(of).keys) for of in quantities[name].domain.sets]
        return baseline.entries(quantities[name]).values.reshape(shape)

    return array


def write_tenfold(folder: Path) -> None:
    """Ten airports for each one, within 20% of its traffic, so that no two blocks are alike."""
    array, chance = arrays_of(EXAMPLE), np.random.default_rng(0)
    originals = np.repeat(np.arange(len(array("demand"))), 10)
    demand = array("demand")[originals] * chance.uniform(0.8, 1.2, len(originals))
    perceived = chance.permutation(array("perceived")[originals])
    names = [f"A{n:04}" for n in range(1, len(originals) + 1)]
    _write_variant(folder, array, names, originals, demand, perceived, stock_factor=10)


def write_real_traffic(folder: Path) -> None:
    """The FAA's boardings of 2016. All else is the made-up airport's of the same rank."""
    array, rows = arrays_of(EXAMPLE), _read(ENPLANEMENTS)
    demand = np.array([float(row["enplanements"]) for row in rows]) / HOURS_OPEN_IN_A_YEAR
    originals = np.argsort(-array("demand"), kind="stable")
    names = [row["code"] for row in rows]
    _write_variant(folder, array, names, originals, demand, array("perceived")[originals])


def _write_variant(
    folder: Path,
    array: Callable[[str], np.ndarray],
    names: Sequence[str],
    originals: np.ndarray,
    demand: np.ndarray,
    perceived: np.ndarray,
    stock_factor: int = 1,
) -> None:
    """Each airport owns what its original owns, and has its budget, both refitted to its demand."""
    copy_example("aviation", folder)
    owned = array("existing")[originals] > 0
    items = array("items")[array("area").astype(int)]

    def running(passengers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        screened = passengers[:, None] * items * owned
        units = np.ceil(screened / array("throughput"))
        return units, units @ array("upkeep") + screened @ array("per_item")

    existing, cost = running(demand)
    budget = array("site_budget")[originals] * cost / running(array("demand")[originals])[1]

    airports = np.column_stack([demand, np.ceil(budget)])
    for name, table in (("airports", airports), ("existing", existing), ("perceived", perceived)):
        rows = ([site, *row] for site, row in zip(names, table.tolist(), strict=True))
        _replace_rows(folder / f"{name}.csv", rows)
    measures = _read(folder / "measures.csv")
    scaled = (
        row | {"stock": row["stock"] and int(row["stock"]) * stock_factor} for row in measures
    )
    _replace_rows(folder / "measures.csv", (row.values() for row in scaled))


def _read(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def _replace_rows(path: Path, rows: Iterable[Iterable[object]]) -> None:
    header = list(_read(path)[0])
    with path.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream).writerows([header, *rows])
