"""Read loss coefficients, and make sure of their scale.

B is often printed per unit, or with a factor such as 10⁻⁵ before the bracket. Read as it stands,
such a matrix loses more than the units make.
"""

import re
from typing import Any

import numpy as np

from eldcore.io.grid import Grid, option
from eldcore.io.numbers import tidy
from eldcore.io.sources import Reader
from eldcore.io.vocabulary import role_of
from eldcore.model.checks import Array, number
from eldcore.model.errors import InputError

PLAUSIBLE_SHARE = (1e-5, 0.25)  # of full output. Real networks lose 0.5 to 15 %.
_FACTOR = re.compile(
    r"(?:[x×*] ?10 ?\^?|10 ?\^|\b10(?=-\d\b)) ?[{(]? ?(- ?\d{1,2})\b|\b1(?:\.0)?e(-\d{1,2})\b"
)


def loss_arguments(
    grids: dict[str, Grid],
    names: list[Any],
    p_max: Array,
    reader: Reader,
    base_mva: float | None,
    scale: float | None,
) -> dict[str, Any]:
    """`loss_b`, `loss_b0` and `loss_b00` in MW, from whichever of their tables there are."""
    n, found = len(names), dict[str, Any]()
    stated: dict[str, str] = {}
    for role, whole in grids.items():
        for part, grid in _parts(whole, role).items():
            if part in found:
                raise InputError(f"{grid.place}: {part} is given twice")
            rows = [r for r in range(len(grid.rows)) if _is_data(grid, r)]
            prose = " ".join(
                tidy(str(cell)) for r, row in enumerate(grid.rows) if r not in rows for cell in row
            )
            stated[part] = prose.lower()
            found[part] = (
                _matrix(grid, rows, names, reader)
                if part == "loss_b"
                else _vector(grid, rows, part, n)
            )
    for part, prose in stated.items():
        factor = _FACTOR.search(prose)
        if part == "loss_b" and scale is not None:
            found[part] = found[part] * number("loss_scale", scale, above=0)
        elif factor:
            found[part] = found[part] * 10.0 ** int((factor[1] or factor[2]).replace(" ", ""))
            reader.stress(f"{part} is multiplied by {factor[0]}, as its table says.")

    place, prose = next(iter(grids.values())).place, " ".join(stated.values())
    base = re.search(r"(\d+(?:\.\d+)?) ?mva|mva\W{0,3}(?:base\W{0,3})?(\d+(?:\.\d+)?)", prose)
    per_unit = re.search(r"per.?unit|\bp\.?u\b", prose)
    if base_mva is None and scale is None and not re.search(r"1/mw|mw\^?-1", prose):
        if per_unit and not base:
            raise InputError(
                f"{place} is per unit, but names no base. Give it, such as "
                f"{option('base_mva', 100)}"
            )
        if base:
            base_mva = float(base[1] or base[2])
            if not per_unit and _share(found.get("loss_b"), p_max) <= PLAUSIBLE_SHARE[1]:
                raise InputError(
                    f"{place} names a base, but does not say that it is per unit. Give "
                    f"{option('base_mva', base_mva)} if it is, or {option('loss_scale', 1)} if B "
                    "is in 1/MW"
                )
    if base_mva is not None:
        base_mva = number("base_mva", base_mva, above=0)
        factors = {"loss_b": 1 / base_mva, "loss_b0": 1, "loss_b00": base_mva}
        found = {part: values * factors[part] for part, values in found.items()}
        reader.stress(
            f"The losses are per unit on {base_mva:g} MVA: B is divided by that, and B00 "
            "multiplied."
        )
    if "loss_b" in found and scale is None:
        _check_scale(found["loss_b"], p_max, place, reader)
    if scale is None and np.abs(found.get("loss_b0", 0)).max() > 0.05:
        raise InputError(
            f"{place}: B0 loses over 5% of a unit's output. A factor in the title applies to B "
            "alone, so write B0 and B00 out in full. If they are right, give "
            f"{option('loss_scale', 1)}"
        )
    return found | ({"loss_b00": float(found["loss_b00"][0])} if "loss_b00" in found else {})


def _share(b: Array | None, p_max: Array) -> float:
    """The share of full output that B loses."""
    return 0.0 if b is None else float(p_max @ b @ p_max / max(p_max.sum(), 1e-9))


def _check_scale(b: Array, p_max: Array, place: str, reader: Reader) -> None:
    total = max(p_max.sum(), 1e-9)
    share, own = _share(b, p_max), _share(np.diag(b.diagonal()), p_max)
    if max(abs(share), own / 2) > PLAUSIBLE_SHARE[1]:
        factor = 10.0 ** np.floor(np.log10(0.1 / max(abs(share), own / 2)))
        raise InputError(
            f"{place}: as it stands, B loses {share * total:.4g} MW of {total:g} MW at full "
            f"output. If it is per unit, give its base, such as {option('base_mva', 100)}, which "
            f"makes that {share:.3g}%. If a factor was left out, give it, such as "
            f"{option('loss_scale', float(f'{factor:g}'))}, which makes that "
            f"{100 * share * factor:.3g}%. If it is right, give {option('loss_scale', 1)}"
        )
    reader.notes.append(f"B is in 1/MW, and loses {100 * share:.3g}% at full output.")
    if b.any() and abs(share) < PLAUSIBLE_SHARE[0]:
        reader.stress("Check B: it loses next to nothing. Was its scale applied twice?")
    if not np.allclose(b, b.T, rtol=1e-9, atol=0):
        reader.notes.append(
            "B is not symmetric, which is often a misprint. Only its symmetric part counts."
        )


def _parts(grid: Grid, role: str) -> dict[str, Grid]:
    """A table may go on with rows labelled B0 and B00."""
    rows: dict[str, list[int]] = {role: []}
    for r in range(len(grid.rows)):
        label = role_of(grid.text(r, grid.filled(r)[0]))
        role = label if label in ("loss_b0", "loss_b00") else role
        rows.setdefault(role, []).append(r)
    return {
        part: grid.without(set(range(len(grid.rows))) - set(kept))
        for part, kept in rows.items()
        if kept
    }


def _is_data(grid: Grid, r: int) -> bool:
    """Whether a row holds coefficients, rather than a title, a scale or a total."""
    filled, numeric = grid.filled(r), grid.numeric(r)
    words = tidy(" ".join(grid.text(r, c) for c in filled if c not in numeric)).lower()
    prose = _FACTOR.search(words) or re.search("mva|factor|scale|table", words) or grid.is_total(r)
    bare_factor = len(numeric) == 1 and tidy(grid.text(r, numeric[0])).startswith("10^")
    return 2 * len(numeric) >= len(filled) and not prose and not bare_factor


def _cells(grid: Grid, r: int) -> tuple[Any, list[int]]:
    """A row's label, if it begins with text, and the columns of its entries."""
    filled = grid.filled(r)
    labelled = not grid.is_number(r, filled[0]) and not grid.text(r, filled[0])[0].isdigit()
    return (grid.label(r, filled[0]), filled[1:]) if labelled else (None, filled)


def _vector(grid: Grid, rows: list[int], part: str, n: int) -> Array:
    size, cells = n if part == "loss_b0" else 1, [_cells(grid, r)[1] for r in rows]
    if len(rows) == size > 1 and {len(row) for row in cells} == {2}:  # numbered down the page
        cells = [row[1:] for row in cells]
    elif (
        len(rows) == 2 and [len(row) for row in cells] == [size, size] and size > 1
    ):  # or across it
        rows, cells = rows[1:], cells[1:]
    values = np.array([grid.number(r, c) for r, row in zip(rows, cells, strict=True) for c in row])
    if len(values) != size:
        hint = ". If the comma is a decimal mark, give decimal=',' (--decimal ,)" * (
            len(values) == 2 * size
        )
        raise InputError(f"{grid.place}: {part} has {len(values)} numbers, but needs {size}{hint}")
    return values


def _matrix(grid: Grid, rows: list[int], names: list[Any], reader: Reader) -> Array:
    n = len(names)
    numberings = (set(names), set(range(n)), set(range(1, n + 1)))
    headers = [
        (r, [grid.label(r, c) for c in grid.filled(r)[-n:]])
        for r in range(rows[0] + 1 if rows else 0)
    ]
    top, header = next(
        ((r, found) for r, found in headers if set(found) in numberings), (-1, names)
    )
    if top in rows and len(rows) == n:  # no header after all
        top, header = -1, names
    rows = [r for r in rows if r > top]
    if len(rows) != n:
        raise InputError(
            f"{grid.place}: B has {len(rows)} rows of numbers, but there are {n} units"
        )
    labels, cells = map(list, zip(*(_cells(grid, r) for r in rows), strict=True))
    whole = [row for row in cells if len(row) == n]
    if len(whole) > 1 and not grid.spaced:  # a square: read a short row too, to name its fault
        cells = [row if len(row) > n else whole[0] for row in cells]
    leading = [grid.label(r, row[0]) for r, row in zip(rows, cells, strict=True)]
    if all(len(row) == n + 1 for row in cells) and set(leading) in numberings:
        labels, cells = leading, [row[1:] for row in cells]
    lengths, b = [len(row) for row in cells], np.zeros((n, n))
    lower, upper = lengths == list(range(1, n + 1)), lengths == list(range(n, 0, -1))
    for i, (r, row) in enumerate(zip(rows, cells, strict=True)):
        if len(row) != n and not (lower or upper):
            raise grid.error(r, None, "", f"it has {len(row)} entries, but there are {n} units")
        b[i, i if upper else 0 :][: len(row)] = [grid.number(r, c) for c in row]
    if n > 1 and (lower or upper):
        b += b.T - np.diag(b.diagonal())
        reader.notes.append("B is given as a triangle, and is mirrored.")
    across = header if set(header) == set(names) else names
    down = labels if set(labels) == set(names) else across
    across = down if top < 0 else across
    return b[np.ix_(*([order.index(name) for name in names] for order in (down, across)))]
