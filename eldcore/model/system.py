"""A power system as its user sees it: immutable, checked, and labelled by unit."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from operator import length_hint
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from eldcore.model import validation
from eldcore.model.checks import Array, choice, number, number_list, settings_of
from eldcore.model.curves import Curves
from eldcore.model.display import titled_table
from eldcore.model.errors import InputError
from eldcore.model.losses import Losses
from eldcore.model.problem import Fleet

OBJECTIVES = ("cost", "emission", "combined")
COST_COLUMNS = ("p_min", "p_max", "a", "b", "c", "e", "f")
EMISSION_COLUMNS = ("emission_a", "emission_b", "emission_c")
RAMP_COLUMNS = ("ramp_up", "ramp_down", "p_initial")


def _labelled(name: str) -> Any:
    """A property that gives one column as a Series, or None if the system has no such column."""

    def get(system: "System") -> pd.Series | None:
        values = system._given[name]
        index = system.names if name in (*RAMP_COLUMNS, "loss_b0") else system._rows
        return None if values is None else pd.Series(values, index, name=name, copy=True)

    return property(get)


class System:
    """Generating units, their losses and their limits.

    A unit costs a·P² + b·P + c + |e·sin(f·(p_min − P))| $/h and emits
    emission_a·P² + emission_b·P + emission_c kg/h. The loss is P'BP + B0'P + B00 MW, with B in
    1/MW. Rows that share a name are segments of one unit, such as its fuels. `zones` maps a
    unit's name to its prohibited (low, high) outputs. With `p_initial`, the ramp limits confine
    the first period. `demands` are the cases or hours that come with the system, and `notes` say
    how its file was read.
    """

    _given: dict[str, Any]
    _rows: pd.Index
    _unit_of_row: Array
    _zones: list[tuple[int, float, float]]
    names: pd.Index
    name: str
    notes: tuple[str, ...]

    def __init__(
        self,
        *,
        p_min: ArrayLike,
        p_max: ArrayLike,
        a: ArrayLike,
        b: ArrayLike,
        c: ArrayLike,
        e: ArrayLike | None = None,
        f: ArrayLike | None = None,
        loss_b: ArrayLike | None = None,
        loss_b0: ArrayLike | None = None,
        loss_b00: float | None = None,
        ramp_up: ArrayLike | None = None,
        ramp_down: ArrayLike | None = None,
        p_initial: ArrayLike | None = None,
        zones: Any = None,
        emission_a: ArrayLike | None = None,
        emission_b: ArrayLike | None = None,
        emission_c: ArrayLike | None = None,
        names: Iterable[Any] | None = None,
        fuel: Iterable[Any] | None = None,
        demands: ArrayLike | None = None,
        name: str = "",
        notes: Iterable[str] = (),
    ) -> None:
        given = {key: value for key, value in locals().items() if key != "self"}
        rows = given["names"] = validation.row_names(names, p_min, p_max)
        unit_of_row, units = (np.arange(len(rows)), rows) if rows.is_unique else rows.factorize()
        units = units.rename("unit")
        vars(self).update(_given=given, _rows=rows, _unit_of_row=unit_of_row, names=units)
        vars(self).update(name=str(name), notes=tuple(notes))
        vars(self).update(_zones=validation.zone_rows(zones, units))
        given.update(
            zones=[(units[k], *ends) for k, *ends in self._zones] or None, notes=self.notes
        )
        self._check_rows()
        self._check_ramps()
        self._check_extras()
        self._check_segments()

    def _check_rows(self) -> None:
        given, rows = self._given, self._rows
        if (given["e"] is None) != (given["f"] is None):
            raise InputError("Valve points need both e and f")
        if any(given[key] is not None for key in EMISSION_COLUMNS):
            given.update({key: 0.0 for key in EMISSION_COLUMNS if given[key] is None})
        for key in COST_COLUMNS + EMISSION_COLUMNS:
            if given[key] is not None or key in COST_COLUMNS[:5]:
                given[key] = validation.column(key, given[key], rows)
        low, high = given["p_min"], given["p_max"]
        validation.require(low <= high, rows, "p_min = {} is above p_max = {}", low, high)
        if given["fuel"] is not None:
            given["fuel"] = tuple(given["fuel"])
            if len(given["fuel"]) != len(rows):
                raise InputError(f"fuel has {len(given['fuel'])} values for {len(rows)} rows")

    def _check_ramps(self) -> None:
        for key in RAMP_COLUMNS:
            values = self._given[key]
            if values is None:
                continue
            by_row = length_hint(values) == len(self._rows) != len(self)
            labels = self._rows if by_row else self.names
            values = validation.column(key, values, labels, allow_infinite=key != "p_initial")
            if by_row:
                first = values[np.unique(self._unit_of_row, return_index=True)[1]]
                same = values == first[self._unit_of_row]
                validation.require(same, labels, f"{key} differs between its segments")
                values = validation.column(key, first, self.names, allow_infinite=True)
            if key != "p_initial":
                validation.require(values >= 0, self.names, key + " = {} is negative", values)
            self._given[key] = values

    def _check_extras(self) -> None:
        given = self._given
        if given["loss_b"] is not None:
            given["loss_b"] = validation.loss_matrix(given["loss_b"], self.names)
        if given["loss_b0"] is not None:
            given["loss_b0"] = validation.column("loss_b0", given["loss_b0"], self.names)
        given["loss_b00"] = (
            0.0 if given["loss_b00"] is None else number("loss_b00", given["loss_b00"])
        )
        if given["demands"] is not None:
            values = number_list("demands", given["demands"])
            index = pd.RangeIndex(1, len(values) + 1, name="case")
            if isinstance(given["demands"], pd.Series):
                index = given["demands"].index
            given["demands"] = pd.Series(values, index, name="demand")

    def _check_segments(self) -> None:
        curves = self._curves("cost")
        overlap = (np.diff(curves.unit) == 0) & (curves.low[1:] < curves.high[:-1])
        if overlap.any():
            raise InputError(
                f"Unit {self.names[curves.unit[overlap.argmax()]]} is named more than once, with "
                "ranges that overlap. Rows that share a name are segments of one unit"
            )
        allowed = np.bincount(self.curves.unit, minlength=len(self)) > 0
        validation.require(allowed, self.names, "its zones cover its whole range")

    # What a user reads

    a, b, c, e, f = map(_labelled, COST_COLUMNS[2:])
    emission_a, emission_b, emission_c = map(_labelled, EMISSION_COLUMNS)
    ramp_up, ramp_down, p_initial = map(_labelled, RAMP_COLUMNS)
    loss_b0 = _labelled("loss_b0")

    @property
    def p_min(self) -> pd.Series:
        return pd.Series(self._curves("cost").p_min, self.names, name="p_min", copy=True)

    @property
    def p_max(self) -> pd.Series:
        return pd.Series(self._curves("cost").p_max, self.names, name="p_max", copy=True)

    @property
    def loss_b(self) -> pd.DataFrame | None:
        """B as it was given, symmetric or not."""
        matrix = self._given["loss_b"]
        return None if matrix is None else pd.DataFrame(matrix, self.names, self.names, copy=True)

    @property
    def loss_b00(self) -> float:
        return self._given["loss_b00"]

    @property
    def zones(self) -> pd.DataFrame:
        return pd.DataFrame(self._given["zones"], columns=["unit", "low", "high"])

    @property
    def demands(self) -> pd.Series | None:
        """Indexed by "case" for separate problems, or by "hour" for one schedule."""
        return None if self._given["demands"] is None else self._given["demands"].copy()

    @property
    def has_emission(self) -> bool:
        return self._given["emission_a"] is not None

    @property
    def units(self) -> pd.DataFrame:
        """The table of units: a row for each segment."""
        keys = ("fuel", *COST_COLUMNS, *RAMP_COLUMNS, *EMISSION_COLUMNS)
        columns = {key: self._given[key] for key in keys if self._given[key] is not None}
        columns |= {key: columns[key][self._unit_of_row] for key in RAMP_COLUMNS if key in columns}
        return pd.DataFrame(columns, self._rows, copy=True)

    def cost(self, dispatch: ArrayLike) -> float:
        """The fuel cost of a dispatch in $/h, feasible or not."""
        return float(self.curves.cost(self.outputs(dispatch)))

    def loss(self, dispatch: ArrayLike) -> float:
        """The transmission loss of a dispatch in MW."""
        return float(self.losses.loss(self.outputs(dispatch)))

    def emission(self, dispatch: ArrayLike) -> float:
        """The emission of a dispatch in kg/h."""
        return float(self.objective_curves("emission").cost(self.outputs(dispatch)))

    def penalty_factors(self) -> pd.Series:
        """Price penalty factors in $/kg: each unit's cost over its emission, at full output."""
        full = self.curves.p_max
        emission = self.objective_curves("emission").unit_costs(full)
        complaint = "a price penalty factor needs a positive emission at p_max, not {}"
        validation.require(emission > 0, self.names, complaint, emission)
        return pd.Series(self.curves.unit_costs(full) / emission, self.names, name="penalty_factor")

    def replace(self, **changes: Any) -> "System":
        """A copy with some arguments changed. None removes an optional one."""
        for key in changes:
            choice("argument of System", key, settings_of(System.__init__))
        return System(**(self._given | changes))

    def save(self, folder: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Write a folder that `load_system` reads back identical."""
        from eldcore.io import save_system  # here, so that the model does not depend on files

        save_system(self, folder, overwrite=overwrite)

    # What a solver reads: plain arrays

    def outputs(self, dispatch: Any) -> Array:
        """A dispatch as a checked vector in the order of the units."""
        return validation.column("dispatch", dispatch, self.names)

    @cached_property
    def curves(self) -> Curves:
        return self._curves("cost").without(self._zones)

    @cached_property
    def losses(self) -> Losses:
        matrix, linear = self._given["loss_b"], self._given["loss_b0"]
        return Losses(
            (matrix + matrix.T) / 2 if matrix is not None and matrix.any() else None,
            np.zeros(len(self)) if linear is None else linear,
            self.loss_b00,
        )

    @cached_property
    def ramps(self) -> tuple[Array, Array]:
        """How far each unit may fall and rise in one period; infinite where no limit is given."""
        down, up = (self._given[key] for key in ("ramp_down", "ramp_up"))
        free = np.full(len(self), np.inf)
        return free if down is None else down, free if up is None else up

    def objective_curves(self, objective: str = "cost", emission_price: Any = None) -> Curves:
        """The curves to minimise. "combined" is cost + emission_price × emission."""
        choice("objective", objective, OBJECTIVES)
        if emission_price is not None and objective != "combined":
            raise InputError("emission_price applies only to objective='combined'")
        if objective == "cost":
            return self.curves
        if not self.has_emission:
            raise InputError("The system has no emission coefficients (emission_a, _b and _c)")
        emission = self._curves("emission").without(self._zones)
        if objective == "emission":
            return emission
        price = self.penalty_factors() if emission_price is None else emission_price
        price = validation.column("emission_price", price, self.names)[emission.unit]
        summed = {k: getattr(self.curves, k) + price * getattr(emission, k) for k in "abc"}
        return replace(self.curves, **summed)

    def fleet(
        self, objective: str = "cost", emission_price: Any = None, *, opening: bool = True
    ) -> Fleet:
        """The units as a solver sees them. In the `opening` period they ramp from `p_initial`."""
        if objective == "cost" and emission_price is None:
            fleet = self._cost_fleet
        else:
            fleet = Fleet(self.objective_curves(objective, emission_price), self.losses, self.names)
        start = self._given["p_initial"]
        if start is None or not opening:
            return fleet
        return fleet.within(start - self.ramps[0], start + self.ramps[1])

    @cached_property
    def _cost_fleet(self) -> Fleet:
        return Fleet(self.curves, self.losses, self.names)

    def _curves(self, objective: str) -> Curves:
        """The rows as segments, before zones are cut out."""
        given, zero = self._given, np.zeros(len(self._rows))
        keys = COST_COLUMNS[2:] if objective == "cost" else (*EMISSION_COLUMNS, "", "")
        a, b, c, e, f = (zero if given.get(key) is None else given[key] for key in keys)
        low, high = given["p_min"], given["p_max"]
        curves = Curves(self._unit_of_row, low, high, a, b, c, e, f, origin=low)
        return curves.take(np.lexsort((high, low, curves.unit))) if curves.segmented else curves

    def __len__(self) -> int:
        return len(self.names)

    def __setattr__(self, key: str, value: Any) -> None:
        raise AttributeError(f"A System cannot be changed. Use system.replace({key}=...)")

    def __eq__(self, other: object) -> bool:
        """Equal data. The name and the notes do not count."""
        if not isinstance(other, System):
            return NotImplemented
        keys = self._given.keys() - {"name", "notes", "zones"}
        same = all(np.array_equal(self._given[key], other._given[key]) for key in keys)
        return same and self._zones == other._zones

    def __hash__(self) -> int:
        return hash(self._given["p_max"].tobytes())

    def __repr__(self) -> str:
        curves = self.curves
        features = {
            "losses": self.losses.vary or self.loss_b00,
            "ramp limits": np.isfinite(self.ramps).any(),
            "valve points": curves.rippled.any(),
            "prohibited zones": self._zones,
            "cost segments": len(self._rows) > len(self),
            "emission": self.has_emission,
        }
        present = ", ".join(feature for feature, has in features.items() if has)
        return (
            f"{self.name or 'System'}: {len(self)} unit{'s' * (len(self) != 1)}, "
            f"{curves.p_min.sum():g} to {curves.p_max.sum():g} MW"
            + f", with {present}"
            * bool(present)
        )

    def _repr_html_(self) -> str:
        return titled_table(repr(self), self.units, "{:.10g}")
