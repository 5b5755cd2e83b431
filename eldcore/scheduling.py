"""Dispatch a run of periods that ramp limits tie together."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from eldcore import methods
from eldcore.model.checks import Array, flag, known_settings, number_list
from eldcore.model.errors import InputError
from eldcore.model.horizon import Horizon
from eldcore.model.problem import Problem
from eldcore.model.results import Schedule
from eldcore.model.system import System
from eldcore.solving import best_run, require_system, warn_if_open

MOST_UNIT_HOURS = 2_000_000  # about 3 GB of memory


def schedule(
    system: System,
    demands: ArrayLike,
    method: methods.Method = "exact",
    *,
    look_ahead: bool | None = None,
    objective: str = "cost",
    emission_price: ArrayLike | None = None,
    seed: int | None = None,
    runs: int = 1,
    evaluations: int | None = None,
    **settings: Any,
) -> Schedule:
    """Dispatch `system` for one demand an hour, within its ramp limits.

    The exact method optimises all hours together and bounds its answer. With `look_ahead=False`, and
    with any other method, each hour is solved in turn within reach of the one before. That can cost
    more, or fail although a schedule exists. The other arguments are those of `solve`.
    """
    values = number_list("demands", demands)
    hours = pd.RangeIndex(1, len(values) + 1, name="hour")
    opening = require_system(system).fleet(objective, emission_price)
    if len(values) * len(system) > MOST_UNIT_HOURS:
        raise InputError(
            f"{len(system)} units × {len(values)} hours is more than the {MOST_UNIT_HOURS:,} "
            "unit-hours that one schedule takes. Split the horizon"
        )
    horizon = Horizon(
        system.fleet(objective, emission_price, opening=False),
        opening,
        values,
        *system.ramps,
        demands.index if isinstance(demands, pd.Series) else hours,
    )
    together = method == "exact" if look_ahead is None else flag("look_ahead", look_ahead)
    if together and method != "exact":
        raise InputError("Only method 'exact' can look ahead. The others go hour by hour")

    bound, spent = None, None
    if together:
        from eldcore.exact.horizon import look_ahead as optimise

        known_settings("schedule", optimise, settings)
        outputs, prices, bound = optimise(horizon, methods.generator(seed or 0), **settings)
    else:
        found: list[methods.Run] = []

        def dispatch(t: int, problem: Problem) -> Array:
            options = {"runs": runs, "budget": evaluations, "seed": seed, "stream": t}
            found.append(best_run(problem, method, settings, **options))
            return found[-1].outputs

        outputs = horizon.hour_by_hour(dispatch)
        prices = np.array([run.marginal_cost for run in found], dtype=float)
        prices = None if np.isnan(prices).all() else prices
        spent = sum(run.evaluations or 0 for run in found) or None

    result = Schedule(
        system=system,
        method=methods.name_of(method) + ", hour by hour" * (not together),
        objective=objective,
        outputs=outputs,
        value=horizon.cost(outputs),
        lower_bound=bound,
        evaluations=spent,
        index=horizon.labels,
        demands=values,
        prices=prices,
    )
    warn_if_open(result, settings)
    return result
