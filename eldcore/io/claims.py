"""Read a table of results as papers print it: a column for each method, or a row for each."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from eldcore.io.grid import Grid
from eldcore.io.sources import Reader, Source
from eldcore.io.vocabulary import Heading
from eldcore.model.errors import InputError

_OUTPUT = re.compile(r"(?:p|pg|pgen|g|u|unit|gen|generator|plant|output)?(?:no)?0*(\d+)(?:output)?")
_LINES = {  # the first that fits a label
    None: r"mean|av(era)?g|worst|max|std|deviation|time|cpu|iteration|mismatch|error|combined|emissioncost",
    "emission": r"emission|nox|^(e|ec|te)$",
    "loss": r"loss|^pl$",
    "cost": r"cost|^(f|ft|fc|tc|tfc)$",
    "demand": r"demand|^(pd|load|pload)$",
    "total": r"total|^sum|^(tp|pt|pg|generation|[σ∑]p[gi]*)$",
}


class Claim(NamedTuple):
    """One published result. Numbers are text, so that their printed digits are kept."""

    name: str
    dispatch: list[str]  # in the order of the system's units
    totals: dict[str, str]  # any of "cost", "loss", "emission" and "total"
    demand: float | None


def read_claims(
    source: Source, units: Sequence[Any], *, encoding: str | None = None, decimal: str | None = None
) -> list[Claim]:
    """The results in a table, for a system whose units have these names.

    Outputs are labelled by the units' names, or as P1, Pg1, G1 or Unit 1. Lines of cost, loss,
    emission, total output and demand are optional, and any others are passed over.
    """
    return claim_table(Reader(encoding, decimal).table(source, "results"), list(units))


def claim_table(grid: Grid, units: list[Any]) -> list[Claim]:
    names = {str(name).lower(): k for k, name in enumerate(units)}

    def output(cell: Any) -> int | None:
        """The position of the unit that a label stands for."""
        text = re.sub(
            r"^'|\s*[(\[]MW[)\]]$|(?<=\d)\.0$", "", str(cell), flags=re.IGNORECASE
        ).lower()
        numbered = (
            _OUTPUT.fullmatch(Heading.of(text).name) if not re.search(r"\d[.,]\d", text) else None
        )
        by_name = names.get(text, names.get(text.removeprefix("p_")))
        if by_name is not None or not numbered:
            return by_name
        return (
            names.get(numbered[1])
            if all(map(str.isdigit, names)) and numbered[1] in names
            else _position(text, numbered[1], names)
        )

    def labelled(table: Grid, c: int) -> tuple[int, int]:
        """How many units a column names, and how many of those by more than a bare number."""
        found = {output(row[c]): not table.is_number(r, c) for r, row in enumerate(table.rows)}
        found.pop(None, None)
        return sum(found.values()), len(found)

    tables = (grid, grid.transposed())
    views = [
        (table, c) for table in tables for c in range(table.width) if c < 12 or c == table.width - 1
    ]
    table, c = max(views, key=lambda view: labelled(*view))
    bare = [(r, k) for r in range(len(grid.rows)) for k in grid.numeric(r)]
    if len(bare) == len(units) and not labelled(table, c)[0]:  # the outputs and nothing else
        return [Claim("dispatch", [grid.printed(*cell) for cell in bare], {}, None)]
    if not labelled(table, c)[1]:
        raise InputError(
            f"{grid.place}: found no outputs. Label them P1, P2, … or by the units' names"
        )
    if table.turned and grid.spaced:
        table = _aligned(grid, c).transposed()

    outputs: dict[int, int] = {}
    totals: dict[str, int] = {}
    for r in range(len(table.rows)):
        heading = Heading.of(table.text(r, c))
        others = (table.text(r, k) for k in table.filled(r) if k != c)
        has_numbers = set(table.numeric(r)) - {c} or any(text[0].isdigit() for text in others)
        unit = output(table.rows[r][c])
        kind = next(
            (kind for kind, pattern in _LINES.items() if re.search(pattern, heading.name)), None
        )
        if unit is not None and (has_numbers or not table.is_number(r, c)):
            if unit >= len(units):
                raise table.error(
                    r, c, "", f"{heading.text!r}, but the system has {len(units)} units"
                )
            if outputs.setdefault(unit, r) != r:
                raise table.error(
                    r, c, "", f"{heading.text!r} is a second line for unit {units[unit]}"
                )
        elif kind and has_numbers and not re.match(r"tab(le|\.)", heading.name):
            fuel = kind == "cost" and "fuel" in heading.name
            totals[kind] = r if fuel else totals.get(kind, r)
        else:
            continue
        if heading.foreign_power or (
            kind == "emission" and re.match(r"ton|t/|lb", heading.measure)
        ):
            raise table.error(
                r,
                c,
                "",
                f"{heading.text!r} must be in MW or kg/h. Convert it, and change the label",
            )
    for k in (k for k in range(len(units)) if k not in outputs):
        raise InputError(
            f"{grid.place} has no output for unit {units[k]}: it gives {len(outputs)} of "
            f"{len(units)}"
        )
    return _claims(table, c, [outputs[k] for k in range(len(units))], totals)


def _position(text: str, digits: str, names: dict[str, int]) -> int | None:
    """Counted from 1. A bare number counts only if it is in range, as it could be anything."""
    k = int(digits[:9]) - 1
    return k if k >= 0 and (k < len(names) or not text.isdigit()) else None


def _claims(table: Grid, label: int, outputs: list[int], totals: dict[str, int]) -> list[Claim]:
    used = {*outputs, *totals.values()}
    columns = [
        c for c in range(table.width) if c != label and any(table.is_number(r, c) for r in outputs)
    ]
    if not columns:
        raise InputError(f"{table.place} has labels for the outputs, but no numbers")
    # Names stand before the outputs, or else on a line of nothing but text after them.
    spare = [r for r in range(len(table.rows)) if r not in used]
    naming = [r for r in spare if r < min(outputs)] or [r for r in spare if not table.numeric(r)]
    claims, demand = [], None
    for c, name in zip(columns, _names(table, columns, naming), strict=True):
        if re.fullmatch(r"pg?i?(min|max)|s?no", Heading.of(name).name):  # not a method
            continue
        printed = {
            kind: table.printed(r, c, name) for kind, r in totals.items() if not table.blank(r, c)
        }
        if "demand" in printed:  # otherwise it runs on from the result before
            demand = float(printed.pop("demand"))
        claims.append(Claim(name, [table.printed(r, c, name) for r in outputs], printed, demand))
    return claims


def _names(table: Grid, columns: list[int], above: list[int]) -> list[str]:
    """What the lines before the outputs call each result."""
    if table.spaced and not table.turned:  # count from the right, past "Unit output"
        lines = [[table.text(r, c) for c in table.filled(r)] for r in above]
        lines = [_without_corner(words, len(columns)) for words in lines]
    else:
        lines = [[table.text(r, c) for c in columns] for r in above]
    full = [line for line in lines if len(line) == len(columns) and all(line)]
    named = [line for line in full if len(set(line)) > 1] or full  # not a line of "(MW)"
    return (
        [name.removeprefix("'") for name in named[-1]]
        if named
        else [f"result {k}" for k in range(1, len(columns) + 1)]
    )


def _without_corner(words: list[str], count: int) -> list[str]:
    corner = r"units?|power|outputs?|generators?|generation|methods?|items?|variables?|op|no|"
    while len(words) > count and re.fullmatch(corner, Heading.of(words[0]).name):
        words = words[1:]
    return words


def _aligned(grid: Grid, header: int) -> Grid:
    """A table split at spaces, with a row for each method: mend the header's "Fuel cost", and move the
    rows that leave a first cell empty to the right."""
    words: list[str] = []
    for word in (grid.text(header, c) for c in grid.filled(header)):
        if words and words[-1].lower().split()[-1] in (
            "fuel",
            "total",
            "power",
            "generation",
            "cpu",
        ):
            words[-1] += " " + word
        else:
            words.append(word)
    rows: list[list[Any]] = list(grid.rows)
    for r in range(header, len(rows)):
        cells: list[Any] = list(words) if r == header else [rows[r][c] for c in grid.filled(r)]
        if (
            r > header
            and 2 * len(grid.numeric(r)) >= len(cells)
            and not 0 <= len(words) - len(cells) <= (not grid.is_number(r, 0))
        ):
            raise grid.error(
                r, None, "", f"it has {len(cells)} cells, but the header has {len(words)}"
            )
        rows[r] = ([""] * (len(words) - len(cells)) + cells + [""] * grid.width)[: grid.width]
    return replace(grid, rows=rows)
