"""Which coefficient multiplies P²? Half of the books write aP² + bP + c, and half a + bP + cP².

The header's units settle it, or else the magnitudes do, or else the user must. Nothing is guessed.
"""

import re
from collections.abc import Callable

import numpy as np

from eldcore.io.grid import option
from eldcore.io.numbers import tidy
from eldcore.io.sources import Reader
from eldcore.io.vocabulary import Heading
from eldcore.model.checks import Array
from eldcore.model.errors import InputError

# At full output, as multiples of the linear term. Real quadratic terms lie between 0.01 and 5, and
# real constants between 0.01 and 1. Swapping the two moves each by a factor of thousands.
QUADRATIC_AT_MOST, QUADRATIC_ABSURD, CONSTANT_AT_LEAST = 50, 200, 2e-3
_TERM = re.compile(r"([-+]?)((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)?\*?(?:(p[gi]?|x)(\^2|\*\*2)?)?")


def favours(first: Array, linear: Array, last: Array, p_max: Array) -> int:
    """+1 if only `first` can be the quadratic coefficient, −1 if only `last` can, 0 if in doubt."""
    telling = (linear != 0) & (p_max != 0)
    if not telling.any():
        return 0
    outer, linear, p_max = (
        np.abs([first, last])[:, telling],
        np.abs(linear[telling]),
        np.abs(p_max[telling]),
    )
    quadratic = outer * p_max / linear
    typical, constant = (
        np.median(quadratic, axis=1),
        np.median(outer[::-1] / (linear * p_max), axis=1),
    )
    real_constant = (constant == 0) | (constant >= CONSTANT_AT_LEAST)
    for this, other in ((0, 1), (1, 0)):
        contradicted = ((quadratic[this] > 5 * QUADRATIC_ABSURD) & (quadratic[other] < 5)).any()
        other_fails = typical[other] > QUADRATIC_ABSURD or (
            real_constant[this] and not real_constant[other]
        )
        if typical[this] <= QUADRATIC_AT_MOST and other_fails and not contradicted:
            return 1 - 2 * this
    return 0


class Letters:
    """Settles the meaning of lettered columns. `values(c)` gives the numbers in column c."""

    def __init__(
        self,
        reader: Reader,
        place: str,
        headings: list[Heading],
        values: Callable[[int], Array],
        p_max: Array,
    ) -> None:
        self.reader, self.place, self.headings = reader, place, headings
        self.values, self.p_max = values, p_max

    def settle(self, meanings: dict[str, int], quadratic: str | None) -> dict[str, int]:
        """`meanings`, with each full set of letters replaced by the coefficients it stands for."""
        sets = {
            family: [meanings[f"{family}{k}"] for k in "123"]
            for family in ("latin", "greek", "emission")
            if all(f"{family}{k}" in meanings for k in "123")
        }
        named = [Heading.of(word).name for word in quadratic.split(",")] if quadratic else []
        for name in set(named) - {
            self.headings[c].name for trio in sets.values() for c in trio[::2]
        }:
            raise InputError(
                f"{self.place}: quadratic={name!r} is not the first or last of three lettered "
                "columns"
            )
        ordered = {family: self._ordered(trio, named, family) for family, trio in sets.items()}
        settled = {key: c for key, c in meanings.items() if key[:-1] not in sets}
        for family, prefix in self._purposes(ordered, "b" in meanings).items():
            for key, c in zip("abc", ordered[family], strict=True):
                if settled.setdefault(prefix + key, c) != c:
                    raise self._two_sets(
                        self.headings[settled[prefix + key]].text, self.headings[c].text
                    )
            first, second, third = (self.headings[column].symbol for column in ordered[family])
            curve = (
                f"{'Emission' if prefix else 'Cost'} is read as {first}·P² + {second}·P + {third}"
            )
            say = (
                self.reader.notes.append if ordered[family] == sets[family] else self.reader.stress
            )
            say(f"{curve}, {self._reason(sets[family], named)}.")
        return settled

    def _reason(self, trio: list[int], named: list[str]) -> str:
        if any(self.headings[c].name in named for c in trio):
            return "as you said"
        by_units = any(self.headings[c].degree is not None for c in trio[::2])
        return "by the units in the header" if by_units else "by the magnitudes"

    def _ordered(self, trio: list[int], named: list[str], family: str) -> list[int]:
        """The three columns as quadratic, linear, constant."""
        first, middle, last = (self.headings[c] for c in trio)
        if first.name in named or last.name in named:
            return trio if first.name in named else trio[::-1]
        degrees = [first.degree, middle.degree, last.degree]
        if set(degrees) == {0, 1, 2}:
            return [trio[degrees.index(power)] for power in (2, 1, 0)]
        if (first.degree == 2) != (last.degree == 2):
            return trio if first.degree == 2 else trio[::-1]
        x, linear, y = map(self.values, trio)
        side = 1 if (x == y).all() else favours(x, linear, y, self.p_max)
        if (first.degree == 0) != (last.degree == 0):
            side = 1 if last.degree == 0 else -1
        if side:
            return trio[::side]
        one, other = (self._total(order) for order in (trio, trio[::-1]))
        raise InputError(
            f"{self.place}: neither the header nor the magnitudes say which of {first.text!r} and "
            f"{last.text!r} multiplies P². At full output the total is {one:.6g} one way and "
            f"{other:.6g} the other. Give {option('quadratic', first.symbol)} for "
            f"{first.symbol}·P² + {middle.symbol}·P + {last.symbol}, or "
            f"{option('quadratic', last.symbol)} for {first.symbol} + {middle.symbol}·P + "
            f"{last.symbol}·P²"
        )

    def _purposes(self, sets: dict[str, list[int]], has_cost: bool) -> dict[str, str]:
        """For each set of letters, "" if it is the cost and "emission_" if it is the emission."""
        purposes = {
            family: "emission_"
            for family, trio in sets.items()
            if family == "emission" or any(self.headings[c].is_mass for c in trio)
        }
        rest = [family for family in sets if family not in purposes]
        if has_cost and rest:
            raise self._two_sets("the named coefficients", self.headings[sets[rest[0]][0]].text)
        if len(rest) < 2:
            return purposes | dict.fromkeys(rest, "")
        # Costs rise from the start, and dwarf emissions. Emission curves often dip at first.
        dips = {family: (self.values(sets[family][1]) < 0).any() for family in rest}
        ratio = self._total(sets["latin"]) / max(self._total(sets["greek"]), 1e-300)
        if not dips["latin"] and (ratio > 3 or (dips["greek"] and ratio > 1)):
            return purposes | {"latin": "", "greek": "emission_"}
        if dips["latin"] and not dips["greek"] and ratio < 1:
            return purposes | {"greek": "", "latin": "emission_"}
        raise self._two_sets("a, b, c", "α, β, γ")

    def _two_sets(self, one: str, other: str) -> InputError:
        example = "alpha=emission_a,beta=emission_b,gamma=emission_c"
        return InputError(
            f"{self.place}: it is not clear whether {one} or {other} give the cost, and which the "
            "emission. Put ($/h) and (kg/h) in the header, or name the columns, such as "
            f"{option('columns', example)}"
        )

    def _total(self, order: list[int]) -> float:
        a, b, c = map(self.values, order)
        return float(((a * self.p_max + b) * self.p_max + c).sum())


def polynomial(text: str) -> list[float] | None:
    """[a, b, c] of text such as "225+8.4P+0.0025P^2", by matching its terms. None if it is not one."""
    text = (
        re.sub(r"(?<=\d),(?=\d)", ".", tidy(text[:200])).lower().replace(" ", "").replace("·", "*")
    )
    coefficients = [0.0, 0.0, 0.0]
    for term in filter(None, re.split(r"(?<!e)(?=[-+])", text.rpartition("=")[2])):
        match = _TERM.fullmatch(term)
        if not match or not (match[2] or match[3]):
            return None
        coefficients[2 - bool(match[3]) - bool(match[4])] += float(match[1] + (match[2] or "1"))
    return coefficients if text else None
