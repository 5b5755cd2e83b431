"""The proven optimum where each unit's cost is one convex parabola."""

import numpy as np

from eldcore.exact.bisection import bisection
from eldcore.exact.breakpoints import equal_incremental_cost
from eldcore.exact.certificate import lower_bound
from eldcore.exact.newton import newton
from eldcore.model.checks import Array
from eldcore.model.problem import ROUNDING, Fleet, Problem, Solution

CONVEX_GAP = 1e-9


def solve_convex(problem: Problem) -> Solution:
    """A balanced dispatch and a valid bound. They meet unless λB outweighs the costs' curvature."""
    fleet, demand = problem.fleet, problem.demand
    if not problem.losses.vary:
        p, price = equal_incremental_cost(problem.curves, demand + problem.losses.b00)
        least, most = fleet.demand_range
        marginal_cost = price if least < most else None
        return Solution(p, marginal_cost, float(lower_bound(fleet, demand, p, price)))
    outputs, prices, bounds, proven = solve_together(fleet, np.array([demand]))
    if proven[0]:
        return Solution(outputs[0], float(prices[0]), float(bounds[0]))
    p, price = bisection(problem)
    return Solution(p, problem.marginal_cost(p), float(lower_bound(fleet, demand, p, price)))


def solve_together(fleet: Fleet, demands: Array) -> tuple[Array, Array, Array, Array]:
    """Outputs, price and bound for each demand with losses, and which of them are proven."""
    p, price = newton(fleet, demands)
    bound, cost = lower_bound(fleet, demands, p, price), fleet.curves.cost(p)
    balanced = np.abs(fleet.losses.delivered(p) - demands) <= ROUNDING
    closed = cost - bound <= CONVEX_GAP * np.maximum(np.abs(cost), 1)
    # With every unit at a limit, many prices prove the optimum and this one may not be marginal.
    priced = ((p > fleet.curves.low) & (p < fleet.curves.high)).any(axis=1)
    return p, price, bound, balanced & closed & priced
