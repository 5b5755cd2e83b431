"""The one cost model: each unit is a list of segments.

Several fuels and piecewise-linear costs are several segments, a prohibited zone is a gap between
two, and a ramp window is a clip. An emission objective is another set of coefficients.
"""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from eldcore.model.checks import Array


@dataclass(frozen=True, eq=False)
class Curves:
    """On [low, high], segment k costs a·P² + b·P + c + |e·sin(f·(origin − P))|.

    Segments are sorted by unit, then by output. Where two share an end, the cheaper applies.
    Methods take outputs of shape (..., units).
    """

    unit: Array
    low: Array
    high: Array
    a: Array
    b: Array
    c: Array
    e: Array
    f: Array
    origin: Array

    def __post_init__(self) -> None:
        for values in vars(self).values():
            values.flags.writeable = False

    @cached_property
    def first(self) -> Array:
        """The index of each unit's first segment."""
        return np.flatnonzero(np.diff(self.unit, prepend=-1))

    @cached_property
    def p_min(self) -> Array:
        return self.low[self.first]

    @cached_property
    def p_max(self) -> Array:
        return np.maximum.reduceat(self.high, self.first)

    @cached_property
    def segmented(self) -> bool:
        return len(self.unit) > len(self.first)

    @cached_property
    def rippled(self) -> Array:
        """Which segments have valve points."""
        return (self.e != 0) & (self.f != 0)

    @cached_property
    def _any_rippled(self) -> bool:
        return bool(self.rippled.any())

    @cached_property
    def after_gap(self) -> Array:
        """Which segments begin above the end of their unit's previous one."""
        return np.r_[False, (np.diff(self.unit) == 0) & (self.low[1:] > self.high[:-1])]

    @cached_property
    def irregularity(self) -> tuple[int, str] | None:
        """A unit whose cost is not one convex parabola, and why; None if there is no such unit."""
        for reason, where in {
            "valve points": self.rippled,
            "a prohibited zone": self.after_gap,
            "several cost segments": np.diff(self.unit, prepend=-1) == 0,
            "a concave cost (a < 0)": (self.a < 0) & (self.low < self.high),
        }.items():
            if where.any():
                return int(self.unit[where.argmax()]), reason
        return None

    @cached_property
    def convex(self) -> bool:
        """Whether every unit's cost is convex: convex segments that meet and do not bend down."""
        k = np.flatnonzero(np.diff(self.unit) == 0)
        ends, starts = self.segment_costs(self.high)[k], self.segment_costs(self.low)[k + 1]
        slope_before = (2 * self.a * self.high + self.b)[k]
        slope_after = (2 * self.a * self.low + self.b)[k + 1]
        return not (
            self._any_rippled
            or self.after_gap.any()
            or ((self.a < 0) & (self.low < self.high)).any()
            or not np.allclose(ends, starts, rtol=1e-10)
            or (slope_after < slope_before - 1e-9).any()
        )

    def segment_costs(self, p: Array) -> Array:
        """Each segment's formula at its own entry of `p`, of shape (..., segments)."""
        costs = (self.a * p + self.b) * p + self.c
        if self._any_rippled:
            costs += np.abs(self.e * np.sin(self.f * (self.origin - p)))
        return costs

    def segment_slopes(self, p: Array) -> Array:
        """The incremental cost of segments that hold no valve point between their ends."""
        side = np.sign(np.sin(self.f * ((self.low + self.high) / 2 - self.origin)))
        ripple = side * np.abs(self.e) * self.f * np.cos(self.f * (p - self.origin))
        return 2 * self.a * p + self.b + ripple

    def unit_costs(self, p: Array) -> Array:
        """Each unit's cost. An output that is not allowed is priced by the nearest segment."""
        if not self.segmented:
            return self.segment_costs(p)
        costs = np.where(self.nearest(p), self.segment_costs(p[..., self.unit]), np.inf)
        return np.minimum.reduceat(costs, self.first, axis=-1)

    def cost(self, p: Array) -> Array:
        return self.unit_costs(p).sum(axis=-1)

    def nearest(self, p: Array) -> Array:
        """Which segments hold their unit's output, or else lie nearest to it."""
        distance = self._distance(p)
        return distance == np.minimum.reduceat(distance, self.first, axis=-1)[..., self.unit]

    def violation(self, p: Array) -> Array:
        """How many MW each output lies from the nearest that is allowed."""
        return np.minimum.reduceat(self._distance(p), self.first, axis=-1)

    def _distance(self, p: Array) -> Array:
        spread = p[..., self.unit]
        return np.maximum(np.maximum(self.low - spread, spread - self.high), 0)

    def segment_at(self, p: Array) -> Array:
        """The index of the segment that prices each output."""
        costs = np.where(self.nearest(p), self.segment_costs(p[..., self.unit]), np.inf)
        cheapest = costs == np.minimum.reduceat(costs, self.first, axis=-1)[..., self.unit]
        return np.maximum.reduceat(cheapest * np.arange(len(self.unit)), self.first, axis=-1)

    @cached_property
    def _stretches(self) -> tuple[Array, Array]:
        """For each segment, the ends of the unbroken stretch of outputs that it is part of."""
        starts = self.after_gap.copy()
        starts[self.first] = True
        stretch, at = np.cumsum(starts) - 1, np.flatnonzero(starts)
        return self.low[at][stretch], np.maximum.reduceat(self.high, at)[stretch]

    def stretch(self, p: Array) -> tuple[Array, Array]:
        """The limits within which each unit can move from `p` without crossing a gap."""
        index = self.nearest(p) * np.arange(len(self.unit))
        segment = np.maximum.reduceat(index, self.first, axis=-1)
        low, high = self._stretches
        return low[segment], high[segment]

    def take(self, index: Array) -> "Curves":
        return Curves(*(getattr(self, field.name)[index] for field in fields(self)))

    def only(self, unit: int) -> "Curves":
        """The curve of one unit, as a set of its own."""
        segments = self.take(self.unit == unit)
        return replace(segments, unit=0 * segments.unit)

    def clip(self, low: Array, high: Array) -> "Curves":
        """The curves within a window for each unit. A unit left with no output drops out."""
        low, high = np.maximum(self.low, low[self.unit]), np.minimum(self.high, high[self.unit])
        return replace(self, low=low, high=high).take(low <= high)

    def without(self, zones: Iterable[tuple[int, float, float]]) -> "Curves":
        """The curves less the open intervals (unit, low, high)."""
        curves = self
        for unit, start, end in zones:
            cut = (curves.unit == unit) & (curves.low < end) & (curves.high > start)
            index = np.repeat(np.arange(len(cut)), 1 + cut)
            upper = np.diff(index, prepend=-1) == 0
            doubled = curves.take(index)
            low = np.where(upper, end, doubled.low)
            high = np.where(cut[index] & ~upper, start, doubled.high)
            curves = replace(doubled, low=low, high=high).take(low <= high)
        return curves
