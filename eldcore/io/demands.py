"""Read demands: separate cases, or the hours of one schedule."""

import re
from typing import Any

import numpy as np
import pandas as pd

from eldcore.io.grid import Grid
from eldcore.io.layout import Layout, find_layout
from eldcore.io.limits import within_limit
from eldcore.io.numbers import tidy
from eldcore.io.sources import Reader, Source
from eldcore.io.vocabulary import Heading
from eldcore.model.errors import InputError

_ONE_HOUR = "A schedule takes a row for each hour. For separate demands, head the column 'case'"


def read_demands(
    source: Source, *, encoding: str | None = None, decimal: str | None = None
) -> pd.Series:
    """Demands in MW from a file or text: one column of them, or a column of hours and one of them.

    The index is named "case" if the table says so, and otherwise "hour".
    """
    return demand_table(Reader(encoding, decimal).table(source, "demand"))


def demand_table(grid: Grid) -> pd.Series:
    numeric = [r for r in range(min(len(grid.rows), 40)) if grid.numeric(r)]
    across = numeric and len(grid.numeric(numeric[-1])) > 2 and len(numeric) <= 2
    if across and not any(_meaning(Heading.of(str(cell))) for row in grid.rows for cell in row[1:]):
        grid = grid.without(range(numeric[0])).transposed()  # the hours run across the page
    layout = find_layout(grid, 1, _meaning)
    if not layout.body:
        raise InputError(f"{grid.place} holds no demands")
    within_limit("periods", len(layout.body), grid.place)
    meanings = [_meaning(heading) for heading in layout.headings or []]
    loads = [c for c, meaning in enumerate(meanings) if meaning == "demand"]
    if len(loads) > 1 and all(c and meanings[c - 1] == "hour" for c in loads):  # printed in blocks
        blocks = [demands_in(layout, {"hour": c - 1, "demand": c}, "hour") for c in loads]
        return _in_order(pd.concat(blocks), grid.place)

    first = layout.body[0]
    found = {meaning: c for c, meaning in enumerate(meanings) if meaning}
    if not loads:
        filled, numbers = grid.filled(first), grid.numeric(first)
        if len(filled) == 2 and (
            found or not grid.is_number(first, filled[0]) or _counts(layout, filled[0])
        ):
            found = ({} if "case" in found else {"hour": filled[0]}) | found | {"demand": filled[1]}
        elif len(filled) == 1 and not found:
            found["demand"] = filled[0]
        loads = [found["demand"]] if "demand" in found else numbers
    if len(loads) != 1 or "demand" not in found:
        raise InputError(
            f"{grid.place}: it is not clear which column holds the demand. Head it 'demand', and "
            "head no other so. If the commas are decimal marks, give decimal=',' (--decimal ,)"
        )
    for r in layout.body:
        beyond = grid.filled(r)[-1]
        if (
            layout.headings
            and not layout.title(beyond)
            and beyond > found["demand"]
            and grid.is_number(r, beyond)
        ):
            raise grid.error(
                r,
                beyond,
                "",
                "a number under no heading. If the comma before it is a decimal mark, give "
                "decimal=',' (--decimal ,)",
            )
    return demands_in(layout, found, "hour", ragged=False)


def demands_in(
    layout: Layout, meanings: dict[str, int], kind: str, ragged: bool = True
) -> pd.Series:
    """The demand column of a table. If it is `ragged`, it may end before the table does."""
    grid, c = layout.grid, meanings["demand"]
    if layout.headings and layout.headings[c].foreign_power:
        raise InputError(
            f"{grid.place}: column {layout.title(c)!r} is not in MW. Convert it, and change the "
            "header"
        )
    rows = list(layout.body)
    while ragged and len(rows) > 1 and grid.text(rows[-1], c) == "":
        rows.pop()
    kind = next((key for key in ("hour", "case") if key in meanings), kind)
    labels: Any = (
        [grid.label(r, meanings[kind]) for r in rows]
        if kind in meanings
        else range(1, len(rows) + 1)
    )
    demands = pd.Series(layout.numbers(c, rows), pd.Index(labels, name=kind), name="demand")
    if kind == "case":
        return demands
    for heading in (h for h in layout.headings or [] if re.search("duration|length", h.name)):
        raise InputError(f"{grid.place} has a column {heading.text!r}. {_ONE_HOUR}")
    if kind in meanings:
        _check_hours(layout, meanings[kind], rows, labels)
    return _in_order(demands, grid.place)


def _check_hours(layout: Layout, c: int, rows: list[int], labels: list[Any]) -> None:
    """Each row must stand for one hour: no "Peak" among numbers, no "0-6", no steps of 15 minutes."""
    numbered, before = isinstance(labels[0], int), None
    for r, label in zip(rows, labels, strict=True):
        span = re.fullmatch(r"(\d\d?)(?::00)? ?(?:-|to) ?(\d\d?)(?::00)?", tidy(str(label)))
        clock = re.search(r"(\d\d?):(\d\d)", str(label))
        minutes = 60 * int(clock[1]) + int(clock[2]) if clock else None
        step = 60 * (int(span[2]) - int(span[1])) if span else 60
        if minutes is not None and before is not None and not span:
            step = minutes - before
        if (
            step % 720 != 60
            or (span and step % 1440 != 60)
            or (numbered and not isinstance(label, int))
        ):
            raise layout.grid.error(
                r, c, layout.title(c), f"{label!r} is not the next hour. {_ONE_HOUR}"
            )
        before = minutes


def _in_order(demands: pd.Series, place: str) -> pd.Series:
    """Numbered hours must count up, or start again for a new day. Repeats are numbered through."""
    hours = demands.index
    if hours.dtype.kind == "i":
        new_day = (hours[1:] <= 1) & (hours[:-1] >= 23)
        for k in np.flatnonzero((np.diff(hours) != 1) & ~new_day):
            raise InputError(
                f"{place}: hour {hours[k + 1]} follows hour {hours[k]}. List every hour once, in "
                "order"
            )
    return (
        demands
        if hours.is_unique
        else demands.set_axis(pd.RangeIndex(1, len(hours) + 1, name="hour"))
    )


def _counts(layout: Layout, c: int) -> bool:
    """Whether a column numbers the rows."""
    labels = [layout.grid.label(r, c) for r in layout.body[:3]]
    return labels in (list(range(start, start + len(labels))) for start in (0, 1))


def _meaning(heading: Heading) -> str | None:
    if heading.meaning in ("hour", "case", "demand"):
        return heading.meaning
    return "demand" if heading.name in ("mw", "power") else None
