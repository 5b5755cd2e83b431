"""The quick route with losses: Newton's method on the optimality conditions, many demands at once.

The conditions are 2aP + b = λ·(1 − ∂loss/∂P) for each unit between its limits, and the balance.
Newton's method can fail on them, so nothing here is trusted until the certificate has checked it.
"""

import numpy as np

from eldcore.exact.breakpoints import SupplyCurve
from eldcore.model.checks import Array
from eldcore.model.problem import Fleet

SETTLED = 1e-5  # MW: the error left after a step is about the square of its length, times B
STEPS = 20


def newton(fleet: Fleet, demands: Array) -> tuple[Array, Array]:
    """A dispatch within the limits and a price for each demand."""
    p, price = _first_guess(fleet, demands)
    moving = np.arange(len(demands))
    with np.errstate(all="ignore"):
        for _ in range(STEPS):
            try:
                step, rise = _step(fleet, demands[moving], p[moving], price[moving])
            except np.linalg.LinAlgError:
                break
            p[moving] += step
            price[moving] += rise
            moving = moving[np.abs(step).max(axis=1) + np.abs(rise) > SETTLED]
            if not len(moving):
                break
    lost = ~np.isfinite(p.sum(axis=1) + price) | (np.abs(price) > 1e12)
    p[lost], price[lost] = 0, 0
    return np.minimum(np.maximum(p, fleet.curves.low), fleet.curves.high), price


def _first_guess(fleet: Fleet, demands: Array) -> tuple[Array, Array]:
    """Equal incremental costs, at the level that covers demand and loss."""
    supply = SupplyCurve(fleet.curves)
    table = supply.low + supply.width * supply.shares(supply.breakpoints[:, None])
    price = np.interp(demands, fleet.losses.delivered(table), supply.breakpoints)
    p = supply.low + supply.width * supply.shares(price[:, None])
    return p, price / np.maximum(fleet.losses.delivery_factors(p).mean(axis=1), 0.1)


def _step(fleet: Fleet, demands: Array, p: Array, price: Array) -> tuple[Array, Array]:
    curves, losses = fleet.curves, fleet.losses
    identity = np.eye(p.shape[1])
    factors = losses.delivery_factors(p)
    slope = 2 * curves.a * p + curves.b - price[:, None] * factors
    hessian = (2 * price)[:, None, None] * losses.matrix + identity * (2 * curves.a)
    curvature = hessian.diagonal(axis1=1, axis2=2)
    # A unit that would pass a limit if it moved alone is held at that limit.
    alone = p - slope / curvature
    held = np.minimum(np.maximum(alone, curves.low), curves.high)
    free = held == alone
    sides = np.empty((*p.shape, 2))
    sides[..., 0], sides[..., 1] = np.where(free, -slope, held - p), factors * free
    solved = np.linalg.solve(np.where(free[..., None], hessian, identity), sides)
    at_this_price, per_price = solved[..., 0], solved[..., 1]
    short = demands - losses.delivered(p) - np.vecdot(factors, at_this_price)
    response = np.vecdot(factors, per_price)
    if not response.all():  # every unit is held: move the price as if all were free
        response = np.where(response == 0, np.vecdot(factors, factors / curvature), response)
    rise = short / response
    return at_this_price + rise[:, None] * per_price, rise
