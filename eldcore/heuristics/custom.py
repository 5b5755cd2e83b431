"""Run a user's own algorithm: one function, written for one run at a time."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eldcore.heuristics.search import BudgetSpent, Search
from eldcore.model.checks import Array
from eldcore.model.errors import InputError


class Task:
    """The problem as a user's algorithm sees it.

    `low` and `high` are the units' limits, `rng` is the run's seeded generator, and `budget` is the
    number of evaluations allowed, or None. Asking for one more than that ends the run.
    """

    def __init__(self, search: Search) -> None:
        self._search = search
        self.low, self.high = search.low.copy(), search.high.copy()
        self.demand, self.rng, self.budget = search.problem.demand, search.rng, search.budget

    @property
    def evaluations(self) -> int:
        """How many have been spent."""
        return self._search.evaluations

    def random(self, count: int) -> Array:
        """Outputs drawn evenly between the limits, of shape (count, units)."""
        return self._search.random(count)[0]

    def evaluate(self, outputs: ArrayLike) -> tuple[Array, Array]:
        """Repair one candidate, or a row for each. Returns the feasible dispatches and their costs."""
        x, units = np.asarray(outputs, dtype=float), len(self.low)
        if x.ndim not in (1, 2) or x.shape[-1] != units or not x.size:
            raise InputError(
                f"evaluate takes the shape ({units},) or (count, {units}), not {x.shape}"
            )
        if np.isnan(x).any():
            raise InputError("evaluate was given an output that is NaN")
        repaired, cost = self._search.evaluate(x.reshape(1, -1, units))
        return repaired.reshape(x.shape), cost.reshape(x.shape[:-1])


def run_custom(algorithm: Callable[..., Any], search: Search, settings: dict[str, Any]) -> Any:
    """The dispatch that the algorithm returns, or else the best that it evaluated."""
    answer = None
    with suppress(BudgetSpent):
        answer = algorithm(Task(search), **settings)
    if answer is None and not search.evaluations:
        raise InputError("The algorithm evaluated nothing and returned no dispatch")
    return search.best[0] if answer is None else answer
