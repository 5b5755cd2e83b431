"""Find a table's header and its rows of data among titles, totals and footnotes."""

from collections.abc import Callable
from dataclasses import dataclass

from eldcore.io.grid import Grid
from eldcore.io.vocabulary import Heading


@dataclass(frozen=True)
class Layout:
    grid: Grid
    headings: list[Heading] | None  # one for each column
    body: list[int]  # the rows of data
    above: list[int]  # the rows before the header, or before the data if there is none
    below: list[int]  # the remarks after the data

    def title(self, c: int) -> str:
        return self.headings[c].text if self.headings else ""

    def numbers(self, c: int, rows: list[int]) -> list[float]:
        return [self.grid.number(r, c, self.title(c)) for r in rows]


def find_layout(grid: Grid, least: int, known: Callable[[Heading], object]) -> Layout:
    """Data begins at the first row with `least` numbers. The header is the row above it with the
    most `known` headings. Rows between the two, such as one of units of measure, join the header."""
    count = len(grid.rows)
    start = next(
        (r for r in range(count) if len(grid.numeric(r)) >= least and not _is_prose(grid, r)), count
    )
    while 0 < start < count and _is_damaged_data(grid, start - 1, start, known):
        start -= 1
    end = next((r + 1 for r in reversed(range(start, count)) if not _is_remark(grid, r)), start)
    width = max((len(grid.filled(r)) for r in range(start, min(end, start + 50))), default=0)

    def words(r: int) -> list[str]:
        cells = [grid.text(r, c) for c in range(grid.width)]
        return _rejoined(cells, width, known) if grid.spaced else cells

    def score(r: int) -> tuple[int, int, int]:
        return sum(bool(known(Heading.of(text))) for text in words(r)), len(grid.filled(r)), r

    top = max(range(max(start - 30, 0), start), key=score, default=None)
    if top is None or (not score(top)[0] and len(grid.filled(top)) < max(width - 1, min(width, 2))):
        top, headings = start, None
    else:
        texts = words(top)
        for r in range(top + 1, start):
            texts = _joined(texts, words(r), grid.spaced)
        headings = [Heading.of(text) for text in texts]
    header = grid.rows[top] if headings else None
    body = [
        r
        for r in range(start, end)
        if not grid.is_total(r) and grid.rows[r] != header and not _is_comment(grid, r)
    ]
    return Layout(
        grid,
        headings,
        body,
        list(range(top)),
        [r for r in range(end, count) if not grid.is_total(r)],
    )


def _is_damaged_data(grid: Grid, r: int, first: int, known: Callable[[Heading], object]) -> bool:
    """Whether a row with too few numbers is data all the same, and so an error rather than a title."""
    if grid.is_fault(r):
        return True
    headings = sum(bool(known(Heading.of(str(cell)))) for cell in grid.rows[r])
    if grid.spaced or len(grid.filled(r)) < 2 or headings > 1:
        return False
    return bool(grid.numeric(r)) and set(grid.numeric(r)) <= set(grid.numeric(first))


def _is_prose(grid: Grid, r: int) -> bool:
    """A sentence that was split at its spaces, and happens to hold numbers."""
    words = sum(len(grid.text(r, c).split()) for c in grid.filled(r))
    return grid.spaced and 2 * len(grid.numeric(r)) < (
        words if len(grid.numeric(r)) < 2 < grid.width else len(grid.filled(r))
    )


def _is_remark(grid: Grid, r: int) -> bool:
    """A line of words, such as a footnote."""
    if grid.is_fault(r) or grid.text(r, grid.filled(r)[0])[0].isdigit():
        return False
    return not grid.numeric(r) or _is_prose(grid, r)


def _is_comment(grid: Grid, r: int) -> bool:
    return grid.text(r, 0).startswith(("#", "%", "//")) and _is_remark(grid, r)


def _joined(upper: list[str], lower: list[str], spaced: bool) -> list[str]:
    """Two header rows as one."""
    if spaced:  # only a row of "(MW) (MW) ($/h)" can be lined up then, from the right
        measures = [f"({part}" for part in " ".join(lower).split("(")[1:]]
        width = len([text for text in upper if text])
        if not width - 1 <= len(measures) <= width:
            return upper
        lower = [""] * (width - len(measures)) + measures + [""] * (len(upper) - width)
    elif sum(map(bool, lower)) < 2 and not any(text.startswith(("(", "[")) for text in lower):
        return upper
    return [f"{top} {bottom}".strip() for top, bottom in zip(upper, lower, strict=True)]


def _rejoined(cells: list[str], width: int, known: Callable[[Heading], object]) -> list[str]:
    """Put "Minimum Power" together again in a header that was split at its spaces."""
    words = [cell for cell in cells if cell]
    for size in (3, 2):
        k = 0
        while len(words) >= width + size - 1 and k + size <= len(words):
            phrase = " ".join(words[k : k + size])
            if known(Heading.of(phrase)) and not any(
                "(" in word for word in words[k : k + size - 1]
            ):
                words[k : k + size] = [phrase]
            k += 1
    return words + [""] * (len(cells) - len(words))
