"""Take a good dispatch down to the nearest local optimum. No proof rests on this."""

import numpy as np

from eldcore.model.checks import Array
from eldcore.model.curves import Curves
from eldcore.model.problem import Problem
from eldcore.model.repair import repair

MOST_UNITS = 200  # SLSQP's work grows with the cube of the size, and it cannot be interrupted


def polish(problem: Problem, arches: Curves, start: Array, free: Array) -> Array:
    """Move the `free` units, each on its one smooth arch, with SLSQP. Returns a feasible dispatch."""
    from scipy.optimize import minimize

    free = free & (arches.low < arches.high)
    if not 0 < free.sum() <= MOST_UNITS:
        return repair(problem, start)

    def placed(x: Array) -> Array:
        p = start.copy()
        p[free] = x
        return p

    def cost_and_slope(x: Array) -> tuple[float, Array]:
        p = placed(x)
        return arches.segment_costs(p)[free].sum(), arches.segment_slopes(p)[free]

    balance = {
        "type": "eq",
        "fun": lambda x: problem.shortfall(placed(x)),
        "jac": lambda x: -problem.losses.delivery_factors(placed(x))[free],
    }
    low, high = arches.low[free], arches.high[free]
    found = minimize(
        cost_and_slope,
        np.clip(start[free], low, high),
        jac=True,
        method="SLSQP",
        bounds=np.column_stack([low, high]),
        constraints=balance,
        options={"ftol": 1e-11, "maxiter": 80},
    )
    return repair(problem, placed(found.x) if np.isfinite(found.x).all() else start)
