"""The exact front of a knapsack with several profits, by pyaugmecon on cbc."""

import sys

import pandas as pd
import pyomo.environ as pyo
from pyaugmecon import PyAugmecon


def main(stem: str) -> None:
    items, front = pd.read_csv(f"{stem}_items.csv"), pd.read_csv(f"{stem}_front.csv")
    model = pyo.ConcreteModel()
    model.take = pyo.Var(items.index.tolist(), within=pyo.Binary)
    model.fits, model.obj_list = pyo.ConstraintList(), pyo.ObjectiveList()
    for k, capacity in pd.read_csv(f"{stem}_capacities.csv").itertuples(index=False):
        weight, profit = (
            sum(int(value) * model.take[i] for i, value in items[f"{what}{k}"].items())
            for what in ("weight", "profit")
        )
        model.fits.add(weight <= capacity)
        model.obj_list.add(expr=profit, sense=pyo.maximize).deactivate()
    # It is exact only with the true nadir, and a grid point for every whole value.
    others = front.iloc[:, 1:]
    options = {
        "name": "knapsack",
        "grid_points": int((others.max() - others.min()).max()) + 1,
        "nadir_points": others.min().tolist(),
        "solver_name": "cbc",
        "solver_io": "lp",
        "cpu_count": 2,
        "output_excel": False,
    }
    solver = PyAugmecon(model, options, {"MIPGap": None, "ratio": 0})
    solver.solve()
    print(f"\n{len(solver.get_pareto_solutions())} points")


if __name__ == "__main__":
    main(sys.argv[1])
