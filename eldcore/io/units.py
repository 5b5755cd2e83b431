"""Read a table of units into the arguments of `System`."""

import re
from typing import Any

import numpy as np

from eldcore.io import coefficients
from eldcore.io.columns import Columns, given_meanings, meanings_of, no_header
from eldcore.io.demands import demands_in
from eldcore.io.grid import Grid, option
from eldcore.io.layout import find_layout
from eldcore.io.limits import within_limit
from eldcore.io.numbers import tidy
from eldcore.io.sources import Reader
from eldcore.io.vocabulary import Heading
from eldcore.model.checks import Array
from eldcore.model.errors import InputError
from eldcore.model.system import COST_COLUMNS, EMISSION_COLUMNS, RAMP_COLUMNS

NUMERIC = (*COST_COLUMNS, *RAMP_COLUMNS, *EMISSION_COLUMNS)
IF_BLANK = {"e": 0.0, "f": 0.0, "ramp_up": np.inf, "ramp_down": np.inf, "ramp": np.inf}
_PER_PERIOD = re.compile(r"(mw(/?(h|hr|hour|min|minute|(time-?)?period))?)?")
_SCALED = re.compile(r"10 ?\^|[x×*] ?10|\b10 ?- ?\d|\d[eE]-\d|\b1000s?\b|\bk[$€]")
BESIDE = ("hour", "case", "demand")  # a table of demands may share the sheet


def known_headings(grid: Grid) -> int:
    """The most headings of a table of units that any early row has."""
    rows = ({Heading.of(str(cell)).meaning for cell in row[:60]} for row in grid.rows[:30])
    return max(len(row - {None, *BESIDE}) for row in rows)


class UnitTable:
    """`arguments` go to `System`. `understood` pairs each column with what it was taken for."""

    def __init__(
        self,
        grid: Grid,
        reader: Reader,
        columns: Columns,
        quadratic: str | None,
        native: bool = False,
    ) -> None:
        if (
            known_headings(grid) < 3
            and len(grid.rows) < 60
            and known_headings(grid.transposed()) >= 3
        ):
            grid = grid.transposed()  # a column for each unit
        self.grid, self.reader = grid, reader
        self.layout = layout = find_layout(grid, 2, lambda heading: heading.meaning)
        if not layout.body:
            raise InputError(f"{grid.place} has no rows of numbers")
        within_limit("units", len(layout.body), grid.place)
        self.width = 1 + max(grid.filled(r)[-1] for r in layout.body)
        if (
            layout.headings
            and not any(heading.meaning for heading in layout.headings)
            and columns is None
        ):
            raise no_header(layout, self.width)
        self.given = given_meanings(layout, columns, self.width)
        if native:  # the folder's format says what its letters mean
            titles = {c: layout.title(c).lower() for c in range(self.width)}
            self.given = {c: title for c, title in titles.items() if title in NUMERIC} | self.given
        self.meanings = meanings_of(layout, self.given)
        if not self.meanings:
            raise no_header(layout, self.width)
        self._require("p_min", "p_max")
        for c in (c for c in self.meanings.values() if _SCALED.search(tidy(layout.title(c)))):
            raise InputError(
                f"{grid.place}: the header {layout.title(c)!r} has a scale factor. Put the true "
                "values in the column, and take the factor out of the header"
            )
        self.rows = self._unit_rows()
        self._check_alignment()
        for r in layout.below[:10]:
            reader.notes.append(
                f"{grid.where(r)} has no numbers, and is left out: "
                f"{grid.text(r, grid.filled(r)[0])[:40]!r}"
            )
        if layout.headings:
            letters = coefficients.Letters(
                reader, grid.place, layout.headings, self._values, self._column("p_max")
            )
            self.meanings = letters.settle(self.meanings, quadratic)
        self._settle_valve_letters()
        self.arguments = self._arguments(doubt=not native)

    @property
    def understood(self) -> list[tuple[str, str]]:
        used = {c: meaning for meaning, c in self.meanings.items()}
        return [(self._title(c), used.get(c, "left out")) for c in range(self.width)]

    def _title(self, c: int) -> str:
        return self.layout.title(c) or f"column {self.grid.columns[c]}"

    def _values(self, c: int) -> Array:
        return np.array(self.layout.numbers(c, self.rows))

    def _column(self, key: str) -> Array:
        c, grid = self.meanings[key], self.grid
        heading = self.layout.headings[c] if self.layout.headings else Heading.of("")
        ramp = key.startswith("ramp")
        if heading.foreign_power or (ramp and not _PER_PERIOD.fullmatch(heading.measure)):
            raise InputError(
                f"{grid.place}: column {heading.text!r} is not in "
                f"{'MW/h or MW/min' if ramp else 'MW'}. Convert it, and any coefficients with it, "
                "and change the header"
            )
        if key == "emission_b" and re.match("lb|t", heading.measure):
            self.reader.stress(
                f"Emissions stay in the unit of {heading.text!r}, wherever kg is written."
            )
        if key not in IF_BLANK:
            return self._values(c)
        blank = [grid.blank(r, c) or grid.text(r, c).lower() == "inf" for r in self.rows]
        values = np.array(
            [
                IF_BLANK[key] if no else grid.number(r, c, heading.text)
                for r, no in zip(self.rows, blank, strict=True)
            ]
        )
        if ramp and "min" in heading.measure:
            self.reader.stress(f"{heading.text} is multiplied by 60, as a period is an hour.")
            return 60 * values
        return values

    def _unit_rows(self) -> list[int]:
        """The rows of data, less those that only continue the demands, and a total with no label."""
        grid, beside = self.grid, {self.meanings.get(key) for key in BESIDE}
        rows = [r for r in self.layout.body if not set(grid.filled(r)) <= beside]
        if len(rows) > 2 and not (
            "unit" in self.meanings and grid.text(rows[-1], self.meanings["unit"])
        ):
            summed = [c for c in grid.numeric(rows[-1]) if c not in beside]
            columns = [[grid.number(r, c) for r in rows if grid.is_number(r, c)] for c in summed]
            if summed and all(
                np.isclose(sum(column[:-1]), column[-1], rtol=1e-4) for column in columns
            ):
                self.reader.stress(
                    f"{grid.where(rows[-1])} is the sum of the rows above, and is left out."
                )
                return rows[:-1]
        return rows

    def _check_alignment(self) -> None:
        """A row with more cells than the rest has been shifted, as by a stray comma or space."""
        grid, headings = self.grid, self.layout.headings
        ends = [grid.filled(r)[-1] for r in self.rows]
        last = (
            max(c for c, heading in enumerate(headings) if heading.text) if headings else min(ends)
        )
        for r, end in zip(self.rows, ends, strict=True):
            longer = end > last and grid.is_number(r, last + 1)
            if longer or (grid.spaced and end != last):
                raise grid.error(
                    r,
                    None,
                    "",
                    f"it has {end + 1} cells, but {'the header' if headings else 'another row'} "
                    f"has {last + 1}",
                )

    def _require(self, *keys: str) -> None:
        missing = [key for key in keys if key not in self.meanings]
        if missing and not self.layout.headings:
            raise InputError(f"columns has no {' or '.join(missing)}")
        if missing:
            example = ",".join(f"HEADER={key}" for key in missing)
            raise InputError(
                f"{self.grid.place}: found no column for {', '.join(missing)} (cost is a·P² + b·P "
                "+ c, between p_min and p_max). Not understood: "
                f"{', '.join(map(repr, self._spare_columns()[:20])) or 'none'}. Rename the "
                f"headers, or say which is which in this form: {option('columns', example)}"
            )

    def _spare_columns(self) -> list[str]:
        """The columns of numbers whose meaning is not known."""
        settled = {
            c
            for meaning, c in self.meanings.items()
            if not meaning[-1].isdigit() and meaning != "d"
        }
        spare = set(self.grid.numeric(self.layout.body[0])) - settled - set(self.given)
        return [self._title(c) for c in sorted(spare)]

    def _settle_valve_letters(self) -> None:
        """Some papers write the ripple as d·sin(e·…), and others use d, e, f for the emission."""
        meanings = self.meanings
        if "d" not in meanings or "e" not in meanings or meanings["e"] in self.given:
            meanings.pop("d", None)
            return
        d, e = (np.median(np.abs(self._values(meanings[key]))) for key in "de")
        if "f" in meanings or not d > 1 > e:
            raise InputError(
                f"{self.grid.place}: the columns from d on could be valve points or emissions. "
                f"Name them: {option('columns', 'd=e,e=f')} for a ripple |d·sin(e·(p_min − P))|, "
                f"or {option('columns', 'd=emission_a,e=emission_b,f=emission_c')}"
            )
        meanings["e"], meanings["f"] = meanings.pop("d"), meanings["e"]
        self.reader.stress(
            "d and e are read as the ripple |d·sin(e·(p_min − P))|, by their magnitudes."
        )

    def _arguments(self, doubt: bool) -> dict[str, Any]:
        meanings, grid, notes = self.meanings, self.grid, self.reader.notes
        found: dict[str, Any] = {key: self._column(key) for key in NUMERIC if key in meanings}
        if "ramp" in meanings:
            found = dict.fromkeys(("ramp_up", "ramp_down"), self._column("ramp")) | found
        if "equation" in meanings and "b" not in found:
            found |= dict(
                zip("abc", np.array([self._polynomial(r) for r in self.rows]).T, strict=True)
            )
        elif "b" not in found or (self._spare_columns() and not {"a", "c"} <= found.keys()):
            self._require("a", "b", "c")
        for key in (key for key in "ac" if key not in found):
            found[key] = 0 * found["b"]
            self.reader.stress(
                f"There is no {'quadratic' if key == 'a' else 'constant'} cost term, so it is zero."
            )
        self._price_fuel(found)
        if doubt and coefficients.favours(found["a"], found["b"], found["c"], found["p_max"]) < 0:
            self.reader.stress(
                "Check the cost: the magnitudes suggest that its P² term and constant are swapped."
            )
        for k in np.flatnonzero(found["p_min"] > found["p_max"]):
            complaint = f"p_min = {found['p_min'][k]:g} is above p_max = {found['p_max'][k]:g}"
            raise grid.error(
                self.rows[k], meanings["p_min"], self.layout.title(meanings["p_min"]), complaint
            )

        found["names"] = self._names()
        if "fuel" in meanings:
            found["fuel"] = [grid.label(r, meanings["fuel"]) for r in self.rows]
        if len(set(found["names"])) < len(self.rows) and doubt:
            self.reader.stress("Rows that share a name are read as segments of one unit.")
        if "zones" in meanings and not self._lists_zones():
            del meanings["zones"]
        if "zones" in meanings:
            found["zones"] = [
                (name, *zone)
                for name, r in zip(found["names"], self.rows, strict=True)
                for zone in self._zones(r)
            ]
        if "demand" in meanings:
            found["demands"] = demands_in(self.layout, meanings, "case")
        elif not self.layout.headings and self.layout.above:
            found["demands"] = self._lone_demand(found)
        for key in [key for key in meanings if key[-1].isdigit()]:
            del meanings[key]
        if left_out := [title for title, meaning in self.understood if meaning == "left out"]:
            notes.append(f"Columns left out: {', '.join(left_out[:20])}.")
        return found

    def _names(self) -> list[Any]:
        grid, c = self.grid, self.meanings.get("unit")
        if (
            c is None
            and not self.layout.title(0)
            and 0 not in self.given
            and not grid.is_number(self.rows[0], 0)
        ):
            c = self.meanings["unit"] = 0
        if c is None:
            return list(range(1, len(self.rows) + 1))
        names: list[Any] = []
        for r in self.rows:
            if grid.text(r, c) == "" and not (names and "fuel" in self.meanings):
                raise grid.error(r, c, self.layout.title(c), "the unit has no name")
            names.append(grid.label(r, c) if grid.text(r, c) else names[-1])  # or another fuel
        if len(set(names)) < len(names) and c not in self.given:  # as under "Plant" and "Unit"
            parts = [
                k
                for k, heading in enumerate(self.layout.headings or [])
                if heading.meaning == "unit"
            ]
            if len(parts) > 1:
                return [" ".join(str(grid.label(r, k)) for k in parts) for r in self.rows]
        return names

    def _lists_zones(self) -> bool:
        """A column headed just "Zone" may hold areas, such as 1 or North."""
        c = self.meanings["zones"]
        cells = (self.grid.text(r, c) for r in self.rows)
        plain = c not in self.given and Heading.of(self.layout.title(c)).name == "zone"
        return not plain or any(len(re.findall(r"[\d.]+", cell)) > 1 for cell in cells)

    def _polynomial(self, r: int) -> list[float]:
        c = self.meanings["equation"]
        found = coefficients.polynomial(self.grid.text(r, c))
        if found is None:
            complaint = (
                f"{self.grid.text(r, c)[:60]!r} is not a quadratic such as 225 + 8.4P + 0.0025P^2"
            )
            raise self.grid.error(r, c, self.layout.title(c), complaint)
        return found

    def _price_fuel(self, found: dict[str, Any]) -> None:
        """Turn a curve of heat input into one of cost."""
        c, price = (
            self.meanings.get("b", self.meanings.get("equation", 0)),
            self.meanings.get("fuel_price"),
        )
        curve = Heading.of(self.layout.title(c))
        if price is None:
            if curve.is_heat:
                raise InputError(
                    f"{self.grid.place}: {curve.text!r} gives heat, not cost. Add a column 'fuel "
                    "price'"
                )
        elif curve.is_heat or price in self.given:
            found.update({key: found[key] * self._values(price) for key in "abce" if key in found})
            self.reader.notes.append(
                f"The curve gives heat input, and is multiplied by {self._title(price)!r}."
            )
        elif curve.measure or "cost" in curve.name:
            del self.meanings["fuel_price"]
        else:
            title = self._title(price)
            raise InputError(
                f"{self.grid.place}: is the curve to be multiplied by {title!r}? Give "
                f"{option('columns', title + '=fuel_price')} if so, or "
                f"{option('columns', title + '=skip')} if not"
            )

    def _zones(self, r: int) -> list[tuple[float, float]]:
        c = self.meanings["zones"]
        text = tidy(self.grid.text(r, c))
        ends = [float(end) for end in re.findall(r"\d+(?:\.\d+)?", text)]
        if len(ends) % 2 or ends != sorted(ends) or not (ends or self.grid.blank(r, c)):
            raise self.grid.error(
                r,
                c,
                self.layout.title(c),
                f"{text[:60]!r} is not a list of zones such as [210 240] [350 380]",
            )
        return list(zip(ends[::2], ends[1::2], strict=True))

    def _lone_demand(self, found: dict[str, Any]) -> list[float] | None:
        """A number alone above a table without a header, if the units could serve it."""
        r = self.layout.above[-1]
        if self.grid.filled(r) != self.grid.numeric(r):
            return None
        demand = self.grid.number(r, self.grid.filled(r)[0])
        fits = found["p_min"].sum() <= demand <= found["p_max"].sum() and demand != len(self.rows)
        self.reader.notes.append(
            f"The lone {demand:g} above the table is "
            f"{'taken as the demand' if fits else 'left out'}."
        )
        return [demand] if fits else None
