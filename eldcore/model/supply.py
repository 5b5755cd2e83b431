"""What convex parabolas supply at each price, losses aside.

At a price λ each unit runs where its incremental cost 2aP + b equals λ, within its limits. Total
output is piecewise linear in λ, with a breakpoint wherever a unit meets a limit.
"""

import numpy as np

from eldcore.model.checks import Array
from eldcore.model.curves import Curves


class SupplyCurve:
    """`prices` are the breakpoints in order, and `totals` a quick estimate of the output at each."""

    def __init__(self, curves: Curves) -> None:
        self.low, self.width = curves.low, curves.high - curves.low
        self.start = 2 * curves.a * curves.low + curves.b
        # A linear cost rises from limit to limit within a rounding error of its price, so it
        # needs no case of its own, and tied units share in proportion to their ranges.
        span = np.maximum(2 * curves.a * self.width, 1e-15 * (np.abs(self.start) + 1e-3))
        end = self.start + span
        self.rate = self.width / (end - self.start)  # MW for each $/MWh
        movable = self.width > 0 if self.width.any() else slice(None)
        prices = np.concatenate([self.start[movable], end[movable]])
        order = prices.argsort()
        self.prices = prices[order]
        rates = np.concatenate([self.rate[movable], -self.rate[movable]])[order].cumsum()
        self.totals = np.full(len(prices), self.low.sum())
        self.totals[1:] += (rates[:-1] * (self.prices[1:] - self.prices[:-1])).cumsum()

    def outputs(self, price: Array | float) -> Array:
        return self.low + np.minimum(np.maximum((price - self.start) * self.rate, 0.0), self.width)
