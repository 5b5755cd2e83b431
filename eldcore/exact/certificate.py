"""The proof: a lower bound from any price λ and any dispatch within the limits.

A feasible dispatch Q has no shortfall, so its cost equals the Lagrangian
L(Q) = cost(Q) + λ·shortfall(Q). That is a quadratic with matrix H = diag(a) + λB. Around any P,

    L(Q) = L(P) + ∇L(P)·d + d'Hd  ≥  L(P) + Σ (∇L(P)ᵢ·dᵢ + σ·dᵢ²),     d = Q − P,

where σ ≤ 0 lies below every eigenvalue of H. Each term of the sum is least at one of the unit's
limits. The bound holds however P and λ were found, and meets the cost when they are optimal and H
is positive semidefinite. B itself need not be.
"""

import numpy as np

from eldcore.model.checks import Array
from eldcore.model.problem import Fleet

EPSILON = float(np.finfo(float).eps)


def lower_bound(
    fleet: Fleet, demand: Array | float, p: Array, price: Array | float, tolls: Array | None = None
) -> Array:
    """No dispatch that serves `demand` costs less. Leading axes are separate problems.

    `tolls`, if given, are added to the cost of each MW.
    """
    curves, losses = fleet.curves, fleet.losses
    price = np.asarray(price)
    costs, incremental = curves.segment_costs(p), 2 * curves.a * p + curves.b
    if tolls is not None:
        costs, incremental = costs + tolls * p, incremental + tolls
    down, up = curves.low - p, curves.high - p
    if losses.vary:
        slope = incremental - price[..., None] * losses.delivery_factors(p)
        sigma = _least_curvature(fleet, price)[..., None]
        dip = np.minimum((slope + sigma * down) * down, (slope + sigma * up) * up)
    else:
        slope = incremental - price[..., None]
        dip = np.minimum(slope * down, slope * up)
    bound = (costs + dip).sum(axis=-1) + price * (demand - losses.delivered(p))
    cost_error, power_error = fleet.rounding_errors
    return bound - cost_error - np.abs(price) * power_error


def _least_curvature(fleet: Fleet, price: Array) -> Array:
    """σ: zero, or else a number below the least eigenvalue of H among the units that can move."""
    curves, losses = fleet.curves, fleet.losses
    least, most = losses.eigenvalues[0], losses.eigenvalues[-1]
    error = 8 * EPSILON * len(curves.a) * (np.abs(price) * max(-least, most) + curves.a.max())
    # Weyl's inequality usually settles it without a new decomposition.
    sigma = curves.a.min() + np.minimum(price * least, price * most) - error
    if sigma.min() < 0 and (free := curves.low < curves.high).any():
        matrix = np.diag(curves.a[free]) + price[..., None, None] * losses.matrix[free][:, free]
        sigma = np.linalg.eigvalsh(matrix)[..., 0] - error
    return np.minimum(sigma, 0)
