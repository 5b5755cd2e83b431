"""Read prohibited zones: a row for each, with its unit, low end and high end."""

import re
from typing import Any

from eldcore.io.grid import Grid
from eldcore.io.layout import find_layout
from eldcore.io.vocabulary import Heading
from eldcore.model.errors import InputError

_ENDS = {"low": r"low|min|from|start|begin", "high": r"high|max|upper|^to$|end|stop"}


def zone_table(grid: Grid, names: list[Any]) -> list[tuple[Any, float, float]]:
    layout = find_layout(grid, 2, _meaning)
    found = {_meaning(heading): c for c, heading in enumerate(layout.headings or [])}
    columns = [found[key] for key in ("unit", "low", "high") if key in found]
    known, zones = {str(name): name for name in names} | {name: name for name in names}, []
    for r in layout.body:
        if len(columns) < 3 and len(grid.filled(r)) != 3:
            raise InputError(
                f"{grid.where(r)}: zones need three columns, headed unit, low and high"
            )
        unit, low, high = columns if len(columns) == 3 else grid.filled(r)
        if grid.label(r, unit) not in known:
            raise grid.error(
                r, unit, layout.title(unit), f"there is no unit {grid.text(r, unit)!r}"
            )
        start, end = (grid.number(r, c, layout.title(c)) for c in (low, high))
        if start >= end:
            raise grid.error(
                r,
                high,
                layout.title(high),
                f"the zone's end, {end:g}, is not above its start, {start:g}",
            )
        zones.append((known[grid.label(r, unit)], start, end))
    return zones


def _meaning(heading: Heading) -> str | None:
    if heading.meaning == "unit":
        return "unit"
    return next((key for key, pattern in _ENDS.items() if re.search(pattern, heading.name)), None)
