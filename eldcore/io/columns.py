"""Work out what each column of a table of units holds."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

from eldcore.io.grid import option
from eldcore.io.layout import Layout
from eldcore.io.vocabulary import COLUMNS, Heading
from eldcore.model.checks import choice
from eldcore.model.errors import InputError

Columns: TypeAlias = str | Sequence[str] | Mapping[str, str] | None

SKIP = ("skip", "_", "-", "")
NAMES = [name for name in COLUMNS if name != "d"]


def given_meanings(layout: Layout, columns: Columns, width: int) -> dict[int, str]:
    """The user's word on the columns: a name for each in turn, or header → name."""
    place = layout.grid.place
    if isinstance(columns, str):
        words = [word.strip() for word in columns.split(",")]
        pairs = [word.rpartition("=") for word in words]
        columns = {header: name for header, _, name in pairs} if "=" in columns else words
    if columns is None:
        return {}
    if not isinstance(columns, Mapping):
        if len(columns) > width:
            raise InputError(f"columns names {len(columns)} columns, but {place} has {width}")
        return dict.fromkeys(range(width), "skip") | dict(enumerate(map(_name, columns)))
    if not layout.headings:
        raise no_header(layout, width)
    positions = {
        key: c for c, heading in enumerate(layout.headings) for key in (heading.name, heading.text)
    }
    given = {}
    for header, name in columns.items():
        c = positions.get(str(header).strip(), positions.get(Heading.of(str(header)).name))
        if c is None:
            listed = ", ".join(repr(heading.text) for heading in layout.headings[:30])
            raise InputError(f"{place} has no column {header!r}. Its columns are {listed}")
        given[c] = _name(name)
    return given


def meanings_of(layout: Layout, given: dict[int, str]) -> dict[str, int]:
    """Meaning → column. The user's word comes before the header's."""
    headings = layout.headings or []
    groups = _groups(layout)
    meanings: dict[str, int] = {}
    for c in [*given, *(c for c in range(len(headings)) if c not in given)]:
        meaning = given.get(c) or headings[c].meaning
        if meaning is None or meaning == "skip":
            continue
        if (
            c not in given
            and meaning[:-1] in ("latin", "greek")
            and (groups[c] or headings[c].is_mass)
        ):
            meaning = "emission" + meaning[-1]
        if meaning not in meanings:
            meanings[meaning] = c
        elif meaning == "unit" and c not in given:  # "No." and "Name": the name says more
            if meanings[meaning] not in given and not layout.grid.is_number(layout.body[0], c):
                meanings[meaning] = c
        elif c in given or (meanings[meaning] not in given and meaning not in ("hour", "case")):
            first, second = (
                f"{layout.grid.columns[k]} ({layout.title(k) or meaning})"
                for k in (meanings[meaning], c)
            )
            raise InputError(
                f"{layout.grid.place}: columns {first} and {second} hold the same thing. Rename "
                "one, or name every column in turn, with skip for those to leave out: "
                f"{option('columns', 'unit,p_min,p_max,a,b,c,skip')}"
            )
    return meanings


def no_header(layout: Layout, width: int) -> InputError:
    grid, r = layout.grid, layout.body[0]
    example = ["unit"] * (width > 5) + ["p_min", "p_max", "a", "b", "c"]
    return InputError(
        f"{grid.place} has no header that eldcore knows, so it cannot tell what the {width} "
        f"columns hold. Row {grid.lines[r]} is: "
        f"{', '.join(grid.text(r, c) for c in grid.filled(r)[:12])}. Name them in their order, "
        f"such as {option('columns', ','.join(example))}, where a multiplies P² and c is the "
        "constant. Write skip for a column to leave out; those after the last name are left out "
        "too"
    )


def _name(word: str) -> str:
    word = str(word).strip().lower()
    if word in SKIP:
        return "skip"
    synonym = Heading.of(word).meaning
    return choice(
        "column name", synonym if word not in NAMES and synonym in NAMES else word, [*NAMES, "skip"]
    )


def _groups(layout: Layout) -> list[bool]:
    """Which columns stand under a heading such as "Emission coefficients" in the row above."""
    grid, under = layout.grid, [False] * layout.grid.width
    if layout.above and not grid.spaced and len(filled := grid.filled(layout.above[-1])) > 1:
        for c in filled:
            text = grid.text(layout.above[-1], c).lower()
            under[c:] = [("emission" in text or "nox" in text) and "cost" not in text] * (
                grid.width - c
            )
    return under
