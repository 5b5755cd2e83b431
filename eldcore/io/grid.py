"""A table as it was found: cells that know their place. Every reader starts from one."""

import re
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from eldcore.io import numbers
from eldcore.io.limits import within_limit
from eldcore.model.errors import InputError

Cell: TypeAlias = str | float  # text, or a number that a workbook or DataFrame held as one

TOTAL = re.compile(
    r"(?!')\W*(grand |sub-?)?(totals?|totale|sum|summe|somme|gesamt|suma|σ|∑"
    r"|average|avg|mean|all( units)?|overall)( capacity)?\W*(mw\W*)?",
    re.IGNORECASE,
)
_FAULT = re.compile(r"#[A-Z/0]+[!?]?|\?+|-?inf", re.IGNORECASE)
_BLANKS = {"", "-", "--", "–", "—", "na", "n/a", "n.a.", "nr", "none", "nan", "null"}


@dataclass(frozen=True)
class Grid:
    place: str
    rows: list[list[Cell]]  # all of one length; no row or column is empty
    lines: Sequence[int]  # the file's number for each row
    columns: Sequence[int]  # and for each column
    decimal: str | None = "."
    spaced: bool = False  # split at spaces, so a header of several words has come apart
    turned: bool = False

    @property
    def width(self) -> int:
        return len(self.columns)

    def transposed(self) -> "Grid":
        rows = [list(column) for column in zip(*self.rows, strict=True)]
        return replace(
            self, rows=rows, lines=self.columns, columns=self.lines, turned=not self.turned
        )

    def without(self, rows: Container[int]) -> "Grid":
        kept = [r for r in range(len(self.rows)) if r not in rows]
        return replace(self, rows=[self.rows[r] for r in kept], lines=[self.lines[r] for r in kept])

    def text(self, r: int, c: int) -> str:
        return str(self.rows[r][c])

    def blank(self, r: int, c: int) -> bool:
        return self.text(r, c).lower() in _BLANKS

    def is_number(self, r: int, c: int) -> bool:
        cell = self.rows[r][c]
        return not isinstance(cell, str) or bool(numbers.readings(cell))

    def numeric(self, r: int) -> list[int]:
        """The columns in which row `r` has a number."""
        return [c for c in range(self.width) if self.is_number(r, c)]

    def filled(self, r: int) -> list[int]:
        return [c for c, cell in enumerate(self.rows[r]) if cell != ""]

    def is_total(self, r: int) -> bool:
        return any(TOTAL.fullmatch(str(cell)) for cell in self.rows[r][:3])

    def is_fault(self, r: int) -> bool:
        """Whether a row holds only marks of missing numbers, such as n/a or #REF!"""
        return all(self.blank(r, c) or _FAULT.fullmatch(self.text(r, c)) for c in self.filled(r))

    def printed(self, r: int, c: int, heading: str = "") -> str:
        """A cell's number in plain form, with the digits that it was printed with."""
        cell = self.rows[r][c]
        try:
            found = numbers.plain(cell, self.decimal) if isinstance(cell, str) else repr(cell)
        except numbers.AmbiguousNumber as doubt:
            raise self.error(
                r, c, heading, f"{cell!r} {doubt}. Give {option('decimal', '.')} or ','"
            ) from None
        if found is None or not abs(float(found)) < 1e300:
            if cell == "":
                hint = " (if it is a formula, save the workbook in a spreadsheet program)" * (
                    ".xls" in self.place
                )
                raise self.error(r, c, heading, f"the cell is empty, and needs a number{hint}")
            raise self.error(r, c, heading, f"{str(cell)[:60]!r} is not a number")
        return found

    def number(self, r: int, c: int, heading: str = "") -> float:
        return float(self.printed(r, c, heading))

    def label(self, r: int, c: int) -> Any:
        """A name: a whole number as one, and text after an apostrophe exactly as it stands."""
        text = self.text(r, c)
        if text.startswith("'"):
            return text[1:]
        if re.fullmatch(r"0|-?(?!0)\d{1,18}", text):
            return int(text)
        formatted = re.fullmatch(
            r"[1-9]\d{0,8}[.,]00?|[1-9]([.,]\d+)?E\+0\d", text
        )  # by a spreadsheet
        if formatted and (value := float(text.replace(",", "."))).is_integer():
            return int(value)
        return text.replace("\xa0", " ")

    def where(self, r: int, c: int | None = None, heading: str = "") -> str:
        down, across = ("column", "row") if self.turned else ("row", "column")
        cell = (
            "" if c is None else f", {across} {self.columns[c]}" + f" ({heading})" * bool(heading)
        )
        return f"{self.place}, {down} {self.lines[r]}{cell}"

    def error(self, r: int, c: int | None, heading: str, complaint: str) -> InputError:
        return InputError(f"{self.where(r, c, heading)}: {complaint}")


def option(name: str, value: Any) -> str:
    """An argument as Python and the command line each take it."""
    word = (
        str(value)
        if re.fullmatch(r"[\w.,=+-]+", str(value))
        else '"' + re.sub(r'["$`\\!]', "", str(value)) + '"'
    )
    return f"{name}={value!r} (--{name.replace('_', '-')} {word})"


def make_grid(
    place: str, rows: Iterable[tuple[int, Sequence[Cell]]], decimal: str | None, delimiter: str = ""
) -> Grid:
    """Trim the cells, drop what is empty, and settle the decimal mark."""
    trimmed = ((line, [_trim(cell) for cell in row]) for line, row in rows)
    kept = [(line, row) for line, row in trimmed if not all(map(_is_rule, row))]
    used = sorted({c for _, row in kept for c, cell in enumerate(row) if cell != ""})
    within_limit("cells", len(kept) * len(used), place)
    cells = [[row[c] if c < len(row) else "" for c in used] for _, row in kept]
    decimal = decimal or _decimal_mark(cells, delimiter)
    return Grid(
        place, cells, [line for line, _ in kept], [c + 1 for c in used], decimal, delimiter == " "
    )


def _trim(cell: Cell) -> Cell:
    if not isinstance(cell, str) or cell.startswith("'"):
        return cell
    cell = cell.strip(" \t\n\r\xa0\u2009\u202f\u3000\u200b")
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell


def _is_rule(cell: Cell) -> bool:
    """Empty, or part of a line drawn across a text table."""
    return isinstance(cell, str) and not cell.strip("-=_:+─ ")


def _decimal_mark(rows: list[list[Cell]], delimiter: str) -> str | None:
    """The mark that the unmistakable numbers use; None if they disagree or leave real doubt."""
    sure: set[str] = set()
    doubtful: set[str] = set()
    texts = (cell for row in rows[:2000] for cell in row[:50] if isinstance(cell, str))
    for text in texts:
        found = numbers.readings(text)
        if len(found) == 1:
            sure |= found.keys()
        elif len(set(found.values())) == 2:
            doubtful |= set(text) & set(".,")
    if sure:
        return sure.pop() if len(sure) == 1 else None
    return None if "," in doubtful or (doubtful and delimiter == ";") else "."
