"""Improve a feasible schedule on non-convex curves. No proof rests on this.

Two units at a time trade load over all periods while the rest stand still. Dynamic programming finds
their best path through a list of candidate outputs. Noise on the costs, fading as in annealing, lets
the search leave local optima.
"""

import time

import numpy as np

from eldcore.exact.horizon.feasibility import parabolas
from eldcore.exact.horizon.qp import cheapest_plan
from eldcore.exact.pieces import smooth_pieces
from eldcore.model.checks import Array
from eldcore.model.horizon import Horizon

CANDIDATES = 16  # kinks of a unit that one trade considers, at most
HEAT = 0.4  # the starting temperature, as a share of the height of the bumps in the curves


def anneal(
    horizon: Horizon, p: Array, trades: int, deadline: float, rng: np.random.Generator
) -> Array:
    """The cheapest schedule met in `trades` trades, or in as many as there is time for."""
    curves = horizon.fleet.curves
    movable = np.flatnonzero(curves.p_min < curves.p_max)
    if len(movable) < 2:
        return p
    trader, started = _Trader(horizon, rng), time.monotonic()
    best, best_cost = p, horizon.cost(p)
    for k in range(trades):
        progress = max(k / trades, (time.monotonic() - started) / max(deadline - started, 1e-9))
        if progress >= 1:
            break
        heat = trader.heat * max(1 - progress / 0.9, 0)
        i, j = rng.choice(movable, 2, replace=False)
        p = trader.trade(p, i, j, heat)
        if (cost := horizon.cost(p)) < best_cost:
            best, best_cost = p, cost
    return best


def descend(horizon: Horizon, p: Array, penalty: float, deadline: float) -> Array:
    """Move all outputs at once along the arches they are on, while that saves anything.

    The concave part of each cost is replaced by its tangent, which lies above it.
    """
    all_arches = smooth_pieces(horizon.curves, at_inflections=False)
    for _ in range(10):
        if time.monotonic() >= deadline:
            break
        x = p.ravel()
        arches = all_arches.take(all_arches.segment_at(x))
        slope = arches.segment_slopes(x)
        a = np.maximum(arches.a, 0)
        model = parabolas(arches.low, arches.high, a, slope - 2 * a * x)
        moved = cheapest_plan(horizon, model, penalty, p).outputs
        if not horizon.feasible(moved) or horizon.cost(moved) > horizon.cost(p) - 1e-6:
            break
        p = moved
    return p


class _Trader:
    def __init__(self, horizon: Horizon, rng: np.random.Generator) -> None:
        self.horizon, self.rng = horizon, rng
        curves = horizon.fleet.curves
        arches = smooth_pieces(curves, at_inflections=False)
        ends = np.split(np.column_stack([arches.low, arches.high]), arches.first[1:])
        self.kinks = [np.unique(points) for points in ends]
        self.curves = [curves.only(i) for i in range(len(ends))]
        self.low = horizon.curves.p_min.reshape(horizon.shape)
        self.high = horizon.curves.p_max.reshape(horizon.shape)
        middle = (arches.low + arches.high) / 2
        chord = (arches.segment_costs(arches.low) + arches.segment_costs(arches.high)) / 2
        self.heat = HEAT * float(np.abs(arches.segment_costs(middle) - chord).mean())

    def trade(self, p: Array, i: int, j: int, heat: float) -> Array:
        own_i, own_j = self._candidates(p, i), self._candidates(p, j)
        x = np.hstack([own_i, self._balancing(p, j, own_j, i)])
        y = np.hstack([self._balancing(p, i, own_i, j), own_j])
        y[:, 0] = p[:, j]  # the present schedule is always a path
        cost = self._costs(x, i) + self._costs(y, j) - heat * self.rng.gumbel(size=x.shape)
        cost[np.isnan(cost)] = np.inf
        keep = np.argsort(np.isinf(cost), axis=1, kind="stable")[
            :, : np.isfinite(cost).sum(1).max()
        ]
        x, y, cost = (np.take_along_axis(values, keep, axis=1) for values in (x, y, cost))
        path = _cheapest_path(cost, self._reachable(x, i) & self._reachable(y, j))
        traded = p.copy()
        if path is not None:
            traded[:, i], traded[:, j] = x[np.arange(len(p)), path], y[np.arange(len(p)), path]
        return traded

    def _candidates(self, p: Array, i: int) -> Array:
        """Outputs worth trying: the present one, kinks, a full ramp from those, and a few more."""
        now, kinks, curves = p[:, i], self.kinks[i], self.curves[i]
        down, up = (limits[i] for limits in self.horizon.moves)
        before, after = np.roll(now, 1), np.roll(now, -1)
        shifted = (kinks[:, None] + [-down, -up, down, up]).ravel()
        shifted = np.unique(shifted[(curves.p_min < shifted) & (shifted < curves.p_max)])
        fixed = np.r_[
            self.rng.permutation(kinks)[:CANDIDATES], self.rng.permutation(shifted)[:CANDIDATES]
        ]
        nearby = now[:, None] + self.rng.uniform(-1, 1, 4) * max(up, down)
        moving = np.column_stack(
            [now, before + up, before - down, after - up, after + down, nearby]
        )
        return np.hstack([moving, np.broadcast_to(fixed, (len(p), len(fixed)))])

    def _balancing(self, p: Array, i: int, x: Array, j: int) -> Array:
        """Unit j's outputs that keep the balance when unit i moves to `x`; NaN if none does."""
        losses, step = self.horizon.fleet.losses, x - p[:, [i]]
        if not losses.vary:
            return p[:, [j]] - step
        factors, b = losses.delivery_factors(p), losses.matrix
        short = step * (b[i, i] * step - factors[:, [i]])
        slope = factors[:, [j]] - 2 * b[i, j] * step
        with np.errstate(invalid="ignore", divide="ignore"):
            return p[:, [j]] + 2 * short / (slope + np.sqrt(slope**2 - 4 * b[j, j] * short))

    def _costs(self, x: Array, i: int) -> Array:
        within = (self.low[:, [i]] <= x) & (x <= self.high[:, [i]])
        x = np.where(within, x, self.low[:, [i]])[..., None]
        allowed = within & (self.curves[i].violation(x)[..., 0] == 0)
        return np.where(allowed, self.curves[i].cost(x), np.inf)

    def _reachable(self, x: Array, i: int) -> Array:
        """[t, k, m]: whether candidate k of period t + 1 can follow candidate m of period t."""
        lowest, highest = x - self.horizon.ramp_down[i] - 1e-7, x + self.horizon.ramp_up[i] + 1e-7
        return (lowest[:-1, None] <= x[1:, :, None]) & (x[1:, :, None] <= highest[:-1, None])


def _cheapest_path(cost: Array, reachable: Array) -> list[int] | None:
    totals = [cost[0]]
    for here, allowed in zip(cost[1:], reachable, strict=True):
        totals.append(here + np.where(allowed, totals[-1], np.inf).min(axis=1))
    if np.isinf(totals[-1].min()):
        return None
    path = [int(totals[-1].argmin())]
    for total, allowed in zip(totals[-2::-1], reachable[::-1], strict=True):
        path.append(int(np.where(allowed[path[-1]], total, np.inf).argmin()))
    return path[::-1]
