"""The exact dispatch without losses: find the two breakpoints of the supply curve that lie around
the demand, and interpolate."""

from bisect import bisect_left

import numpy as np

from eldcore.model.checks import Array
from eldcore.model.problem import Fleet


def equal_incremental_cost(fleet: Fleet, generation: float) -> tuple[Array, float]:
    """The cheapest outputs that add up to `generation`, and their price."""
    supply = fleet.supply
    prices, last = supply.prices, len(supply.prices) - 1
    k = min(max(int(supply.totals.searchsorted(generation)), 1), last)
    ends = supply.outputs(prices[k - 1 : k + 1, None])
    least, most = ends.sum(axis=1).tolist()
    if not least < generation <= most:  # linear costs spoil the estimate: search the true totals
        k = bisect_left(prices, generation, 1, last, key=lambda at: supply.outputs(at).sum())
        ends = supply.outputs(prices[k - 1 : k + 1, None])
        least, most = ends.sum(axis=1).tolist()
    step = min(max((generation - least) / (most - least), 0.0), 1.0) if most > least else 0.0
    outputs = np.minimum(ends[0] + step * (ends[1] - ends[0]), fleet.curves.high)
    cheap, dear = prices[k - 1 : k + 1].tolist()
    return outputs, cheap + step * (dear - cheap)
