"""Made-up event trees, up to the size of Lunday, Sherali and Glickman's, beside SCIP."""

import csv
import json
from collections.abc import Mapping
from functools import partial
from pathlib import Path

import numpy as np

from .contest import Contest, Entrant, rival, vallum
from .harness import Measurement
from .inputs import CASES

MODEL = CASES / "event_tree" / "model.vlm"
GAP = 0.01
SETS = ("Capability", "Site", "Outcome", "Measure", "Relief")
SIZES = [
    (2, 2, 2, 2, 2),
    (2, 3, 2, 2, 2),
    (2, 3, 3, 3, 2),
    (3, 3, 3, 3, 3),
    (3, 4, 3, 3, 3),
    (3, 5, 3, 4, 3),
    (4, 4, 4, 4, 4),
    (4, 5, 4, 4, 4),
    (4, 6, 4, 4, 4),
    (4, 6, 4, 4, 4),
]
# Each input's sets, and the ends of the range from which it is drawn evenly.
INPUTS = {
    "stock": (("Measure",), 8, 14),
    "cost": (("Measure",), 1, 3),
    "relief_stock": (("Relief",), 4, 8),
    "relief_cost": (("Relief",), 1, 2),
    "mount_odds": (("Capability",), 1, 3),
    "attack_odds": (("Capability", "Site"), -0.5, 2),
    "success_odds": (("Capability", "Site", "Outcome"), -0.5, 2),
    "damage": (("Capability", "Site", "Outcome"), 10, 100),
    "denies": (("Measure", "Capability"), 0.01, 0.06),
    "deters": (("Measure", "Capability", "Site"), 0.006, 0.09),
    "shields": (("Measure", "Capability", "Site", "Outcome"), 0.006, 0.09),
    "relieves": (("Relief", "Capability", "Site", "Outcome"), 0.01, 0.08),
}
BUDGET_SHARE = 0.8
"""Of the cost of the whole stock."""


def write_tree(seed: int, folder: Path) -> None:
    """Write plan.vlm with its tables, and the same numbers as tree.npz for SCIP."""
    rng = np.random.default_rng(seed)
    size = dict(zip(SETS, SIZES[seed], strict=True))
    drawn = {
        name: rng.uniform(low, high, [size[each] for each in sets]).round(3)
        for name, (sets, low, high) in INPUTS.items()
    }
    whole_stock = drawn["stock"] @ drawn["cost"] + drawn["relief_stock"] @ drawn["relief_cost"]
    budget = round(BUDGET_SHARE * whole_stock)
    np.savez(folder / "tree.npz", allow_pickle=False, budget=budget, **drawn)

    lines = [f'use "{MODEL.as_posix()}"', f"budget = {budget}"]
    for each, count in size.items():
        members = [each.lower(), *(f"{each.lower()}{k}" for k in range(count))]
        (folder / f"{each}.csv").write_text("\n".join(members) + "\n", encoding="utf-8")
        lines.append(f'load {each} from "{each}.csv"')
    for name, (sets, *_) in INPUTS.items():
        columns = [each.lower() for each in sets]
        with (folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
            table = csv.writer(file)
            table.writerow([*columns, name])
            for at, value in np.ndenumerate(drawn[name]):
                table.writerow([*map("{}{}".format, columns, at), value])
        lines.append(f'load {name} from "{name}.csv"')
    (folder / "plan.vlm").write_text("\n".join(lines) + "\n", encoding="utf-8")


def _summary(output: str) -> str:
    found = json.loads(output)
    if found["objective"] is None:
        return "no plan"
    gap = "no bound" if found["gap"] is None else f"gap {found['gap']:.2%}"
    return f"{found['objective']:.4f}, {gap}"


def _consistent(measured: Mapping[str, Measurement]) -> bool:
    found = [json.loads(each.output) for each in measured.values() if not each.exit_code]
    losses = [each["objective"] for each in found if each["objective"] is not None]
    bounds = [each["bound"] for each in found if each["bound"] is not None]
    return all(bound <= loss * (1 + 1e-5) for bound in bounds for loss in losses)


def contests(time_limit: float) -> list[Contest]:
    limits = ("--gap", str(GAP), "--time-limit", str(time_limit))
    entrants = [
        Entrant(
            closing,
            vallum("solve", "plan.vlm", "--closing", closing, *limits, "--json", "-"),
            answer=_summary,
        )
        for closing in ("branch", "pieces")
    ]
    entrants.append(
        Entrant("SCIP", rival("tree_scip.py", "tree.npz", *limits), "pyscipopt", _summary)
    )
    return [
        Contest(
            f"trees/{seed}-{'x'.join(map(str, sizes))}",
            entrants,
            partial(write_tree, seed),
            "No bound passes a plan that any of them found",
            _consistent,
        )
        for seed, sizes in enumerate(SIZES)
    ]
