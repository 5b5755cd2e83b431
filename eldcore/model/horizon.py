"""A run of periods, coupled by ramp limits. Schedules are arrays of shape (periods, units)."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from eldcore.model.checks import Array
from eldcore.model.curves import Curves
from eldcore.model.errors import InfeasibleError
from eldcore.model.problem import BALANCE_TOLERANCE, Fleet, Problem


@dataclass(frozen=True, eq=False)
class Horizon:
    fleet: Fleet
    opening: Fleet  # the fleet in the first period, within reach of its initial outputs
    demands: Array
    ramp_down: Array
    ramp_up: Array
    labels: pd.Index

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.demands), len(self.ramp_up)

    @cached_property
    def curves(self) -> Curves:
        """The curves of all periods as one set: unit i in period t is number t × units + i."""
        periods, units = self.shape
        one, segments = self.fleet.curves, len(self.fleet.curves.unit)
        tiled = one.take(np.tile(np.arange(segments), periods))
        tiled = replace(tiled, unit=tiled.unit + units * np.repeat(np.arange(periods), segments))
        low, high = np.tile(one.p_min, periods), np.tile(one.p_max, periods)
        low[:units], high[:units] = self.opening.curves.p_min, self.opening.curves.p_max
        return tiled.clip(low, high)

    @cached_property
    def moves(self) -> tuple[Array, Array]:
        """The ramp limits down and up, made finite: none need exceed the unit's range."""
        beyond = self.fleet.curves.p_max - self.fleet.curves.p_min + 1
        return np.minimum(self.ramp_down, beyond), np.minimum(self.ramp_up, beyond)

    def fleet_in(self, period: int) -> Fleet:
        return self.fleet if period else self.opening

    def until(self, periods: int) -> "Horizon":
        return replace(self, demands=self.demands[:periods], labels=self.labels[:periods])

    def cost(self, p: Array) -> float:
        return float(self.fleet.curves.cost(p).sum())

    def shortfall(self, p: Array) -> Array:
        return self.demands - self.fleet.losses.delivered(p)

    def feasible(self, p: Array) -> bool:
        move = np.diff(p, axis=0)
        worst = max(
            np.abs(self.shortfall(p)).max(),
            self.curves.violation(p.ravel()).max(),
            np.maximum(move - self.ramp_up, -move - self.ramp_down).max(initial=0),
        )
        return bool(worst <= BALANCE_TOLERANCE / 2)

    def hour_by_hour(self, dispatch: Callable[[int, Problem], Array]) -> Array:
        """Dispatch each period within ramping reach of the one before, blind to those after."""
        p = np.empty(self.shape)
        for t, demand in enumerate(self.demands):
            fleet = self.opening
            if t:
                fleet = self.fleet.within(p[t - 1] - self.ramp_down, p[t - 1] + self.ramp_up)
            # The hour before was balanced only to a tolerance, which can put this one just out of reach.
            nearest = float(np.clip(demand, *fleet.demand_range))
            try:
                problem = Problem(
                    fleet, nearest if abs(nearest - demand) < BALANCE_TOLERANCE / 2 else demand
                )
            except InfeasibleError as error:
                where = f", from the outputs chosen for hour {self.labels[t - 1]}" if t else ""
                raise InfeasibleError(f"Hour {self.labels[t]}{where}: {error}") from None
            p[t] = dispatch(t, problem)
        return p
