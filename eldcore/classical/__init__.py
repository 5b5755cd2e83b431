"""The papers' classical methods. They converge to the optimum of a convex problem, without proof."""
