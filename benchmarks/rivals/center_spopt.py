"""The weighted p-center of a table of sites, by spopt on HiGHS."""

import sys

import numpy as np
import pulp
from spopt.locate import PCenter

sites = np.genfromtxt(sys.argv[1], delimiter=",", names=True)
far = np.hypot(sites["x"][:, None] - sites["x"], sites["y"][:, None] - sites["y"])
model = PCenter.from_cost_matrix(sites["demand"][:, None] * far, p_facilities=int(sys.argv[2]))
model.solve(pulp.HiGHS(msg=False))
print(f"radius {model.problem.objective.value():g}")
