"""The one repair: turn any outputs into a dispatch that is balanced and allowed."""

import numpy as np

from eldcore.model.checks import Array
from eldcore.model.problem import ROUNDING, Problem


def repair(problem: Problem, p: Array) -> Array:
    """Clip outputs of shape (..., units) to the limits, then move them in a line until they balance.

    With prohibited zones, a unit that lands in one steps to its nearer edge, and the others make
    up the difference without crossing a zone.
    """
    p = _balance_within(problem, p, problem.low, problem.high, *problem.fleet.extremes)
    if problem.fleet.has_gaps:
        low, high = problem.curves.stretch(p)
        ends = (np.clip(end, low, high) for end in problem.fleet.extremes)
        p = _balance_within(problem, p, low, high, *ends)
        stuck = np.abs(problem.shortfall(p)) > ROUNDING
        if stuck.any():  # these stretches cannot meet the demand: take some that can
            box = problem.feasible_box
            moved = _balance_within(problem, p, *box, *problem.losses.extremes(*box))
            p = np.where(stuck[..., None], moved, p)
    return p


def _balance_within(
    problem: Problem, p: Array, low: Array, high: Array, least: Array, most: Array
) -> Array:
    p = np.minimum(np.maximum(p, low), high)
    short = problem.shortfall(p)
    p = problem.losses.balance(p, np.where(short[..., None] > 0, most, least), short)
    return np.minimum(np.maximum(p, low), high)  # rounding can overstep a limit
