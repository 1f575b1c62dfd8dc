"""The p-median model of points.csv, in linopy."""

import linopy
import numpy as np
import pandas as pd
import xarray as xr

points = pd.read_csv("points.csv", index_col="site")
i, j = points.index.rename("i"), points.index.rename("j")
x, y = points.x.to_numpy(), points.y.to_numpy()
distance = xr.DataArray(np.hypot(x[:, None] - x, y[:, None] - y), coords=[i, j])

model = linopy.Model()
opened = model.add_variables(coords=[i], binary=True, name="open")
serves = model.add_variables(0, 1, coords=[i, j], name="serves")
model.add_constraints(serves.sum("i") == 1)
model.add_constraints(serves - opened <= 0)
model.add_constraints(opened.sum() == 10)
model.add_objective((distance * serves).sum())
model.to_file("linopy.lp", progress=False)
