"""The proven optimum where each unit's cost is one convex parabola."""

import numpy as np

from eldcore.exact.bisection import bisection
from eldcore.exact.breakpoints import equal_incremental_cost
from eldcore.exact.certificate import certify
from eldcore.exact.newton import newton
from eldcore.model.checks import Array
from eldcore.model.problem import ROUNDING, Fleet, Problem, Solution

CONVEX_GAP = 1e-9


def solve_convex(problem: Problem) -> Solution:
    """A balanced dispatch and a valid bound. They meet unless λB outweighs the costs' curvature."""
    fleet, demand = problem.fleet, problem.demand
    if not problem.losses.vary:
        p, price = equal_incremental_cost(fleet, demand + problem.losses.b00)
        cost, bound = certify(fleet, demand, p, price)
        least, most = fleet.demand_range
        return Solution(p, float(cost), price if least < most else None, float(bound))
    p, cost, prices, bound, proven = solve_together(fleet, np.array(demand))
    if proven:
        return Solution(p, float(cost), float(prices), float(bound))
    p, price = bisection(problem)
    cost, bound = certify(fleet, demand, p, price)
    return Solution(p, float(cost), problem.marginal_cost(p), float(bound))


def solve_together(fleet: Fleet, demands: Array) -> tuple[Array, Array, Array, Array, Array]:
    """Outputs, cost, price and bound for each demand with losses, and which of them are proven."""
    p, price = newton(fleet, demands)
    cost, bound = certify(fleet, demands, p, price)
    balanced = abs(fleet.losses.delivered(p) - demands) <= ROUNDING
    closed = cost - bound <= CONVEX_GAP * abs(cost)
    # With every unit at a limit, many prices prove the optimum and this one may not be marginal.
    priced = np.vecdot(p - fleet.curves.low, fleet.curves.high - p) > 1e-6
    return p, cost, price, bound, balanced & closed & priced
