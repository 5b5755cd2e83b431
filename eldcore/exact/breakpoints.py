"""The exact dispatch without losses.

At a price λ each unit runs where its incremental cost 2aP + b equals λ, within its limits. Total
output is piecewise linear in λ, with a breakpoint wherever a unit meets a limit. Find the two
breakpoints around the demand, and interpolate.
"""

from bisect import bisect_left

import numpy as np

from eldcore.model.checks import Array
from eldcore.model.curves import Curves


class SupplyCurve:
    """Each unit's output as a function of the price."""

    def __init__(self, curves: Curves) -> None:
        self.low, self.width = curves.low, curves.high - curves.low
        slope = 2 * curves.a
        self.start = slope * curves.low + curves.b
        # A linear cost rises from limit to limit within a rounding error of its price, so it
        # needs no case of its own, and tied units share in proportion to their ranges.
        end = self.start + np.maximum(slope * self.width, 1e-15 * (np.abs(self.start) + 1e-3))
        self.span = end - self.start
        movable = self.width > 0 if self.width.any() else slice(None)
        self.breakpoints = np.concatenate([self.start[movable], end[movable]])
        self.breakpoints.sort()

    def shares(self, price: Array | float) -> Array:
        """How much of its range each unit uses, from 0 to 1."""
        return np.minimum(np.maximum((price - self.start) / self.span, 0.0), 1.0)


def equal_incremental_cost(curves: Curves, generation: float) -> tuple[Array, float]:
    """The cheapest outputs that add up to `generation`, and their price."""
    supply = SupplyCurve(curves)
    prices, width = supply.breakpoints, supply.width
    wanted = generation - curves.low.sum()
    k = bisect_left(prices, wanted, 1, len(prices) - 1, key=lambda at: supply.shares(at) @ width)
    below, above = supply.shares(prices[k - 1]) * width, supply.shares(prices[k]) * width
    rise = above - below
    room = rise.sum()
    step = min(max((wanted - below.sum()) / room, 0.0), 1.0) if room > 0 else 0.0
    outputs = np.minimum(curves.low + below + step * rise, curves.high)
    return outputs, float(prices[k - 1] + step * (prices[k] - prices[k - 1]))
