"""What headers, sheets and files are called, and what they mean."""

import re
from typing import NamedTuple

from eldcore.io.numbers import tidy

_GREEK = str.maketrans({"α": "alpha", "β": "beta", "ß": "beta", "γ": "gamma"})
_MEASURE = re.compile(
    r"[(\[][^)\]]*[)\]]|(?:[$€£₹]|\b(?:usd|eur|rs|kg|lb|tons?|m?mbtu)\b).*"
    r"|(?:\bin |[ _/,])[mkg]w(?:[ _/]?(?:h|hr|hour|\d* ?min|minute))?$"
)
_POWER = r"(p|pg|power|output|gen|generation|capacity|limit|load|mw)*i?"
_COEFFICIENT = r"(fuel)?(cost)?(coef\w*?)?{}i?(cost)?(coef\w*|term)?"
_EMISSION = r"(emissions?|emis|em|nox|so2|co2)"

# What a header may be, without its units of measure, its spaces and its punctuation.
COLUMNS = {
    "unit": r"((thermal|generating)?(unit|gen|generator|plant)s?)?(name|id|no|nr|num|number)?|sno|g|i",
    "p_min": rf"{_POWER}(min|minimum|lower|low|lb){_POWER}(bound)?",
    "p_max": rf"{_POWER}(max|maximum|upper|high|ub|rated){_POWER}(bound)?|capacity|pnom",
    "a": _COEFFICIENT.format("(quad|quadratic|squared?|p2|[ac]2)"),
    "b": _COEFFICIENT.format("(lin|linear|marginal|variable|[ac]1)"),
    "c": _COEFFICIENT.format("(const|constant|fixed|noload|intercept|[ac]0)"),
    "e": r"(valve(point)?)?(ei?|amplitude)",
    "f": r"(valve(point)?)?(fi?|frequency)",
    "d": r"di?",
    "ramp_up": r"(ramp(rate)?up|upramp)(rate|limit)*|uri?|rui?",
    "ramp_down": r"(ramp(rate)?down|downramp)(rate|limit)*|dri?|rdi?",
    "ramp": r"ramp(rate|limit)*",
    "p_initial": rf"p[gi]?0i?|{_POWER}(ini|init|initial|previous){_POWER}",
    "emission_a": rf"{_EMISSION}(quad|quadratic)",
    "emission_b": rf"{_EMISSION}(lin|linear|rate|factor)",
    "emission_c": rf"{_EMISSION}(const|constant)",
    "fuel": r"fuel(type)?",
    "fuel_price": r"fuel(cost|price)",
    "equation": r"(fuel)?(cost|heatrate|inputoutput)(equation|function|curve|polynomial)",
    "zones": r"(prohibited)?(operating)?zones?|pozs?",
    "demand": r"(total|system|power|load)?(demand|load)s?|pd|pload|pdemand",
    "hour": r"(hours?|hr|h|t|periods?|interval|time|timestamp|date|datetime|timeperiod)",
    "case": r"case|scenario",
}
# Letters whose meaning differs from book to book. "1" and "3" are the outer coefficients.
LETTERS = {
    f"{family}{position}": pattern.format(letter)
    for position, (latin, greek) in enumerate([("a", "alpha"), ("b", "beta"), ("c", "gamm?a")], 1)
    for family, pattern, letter in [
        ("latin", _COEFFICIENT, latin),
        ("greek", _COEFFICIENT, greek),
        ("emission", _EMISSION + "{0}|{0}" + _EMISSION, f"({latin}|{greek})"),
    ]
}
ROLES = {
    "units": r"(generating|thermal)?(units?|gens?|generators?|plants?)(data)?",
    "loss_b": r"(loss(es)?b?|b|bij|kron)(loss)?(matrix|coef\w*)?",
    "loss_b0": r"(loss)?b[0o]i?|bi[0o]",
    "loss_b00": r"(loss)?b[0o][0o]",
    "zones": COLUMNS["zones"],
    "demand": r"(demand|load)s?(profile|data|curve)?",
    "results": r"results?|(published)?dispatch",
}


class Heading(NamedTuple):
    text: str  # as it stands
    name: str  # in lower case, without units of measure or punctuation
    measure: str  # such as "$/mw2h"

    @classmethod
    def of(cls, text: str) -> "Heading":
        lowered = re.sub(
            r"\\\w+|</?su[bp]>|\s", _markup, tidy(text[:200]).lower().translate(_GREEK)
        )
        lowered = re.sub(r"^\$(.*?)\$", r"\1", lowered)  # a symbol set in TeX
        lowered = re.sub(r"\((min|max|i|0)\)", r"\1", lowered)
        measure = "".join(_MEASURE.findall(lowered))
        name = re.sub(r"[\W_]", "", _MEASURE.sub("", lowered))
        return cls(" ".join(text.split()), name, re.sub(r"[\s()\[\]^_*·,]|^in ", "", measure))

    @property
    def symbol(self) -> str:
        """The heading as it stands, less its units of measure."""
        return re.sub(r"\s*[(\[].*", "", self.text)

    @property
    def meaning(self) -> str | None:
        if not self.name:
            return "unit" if self.text in ("#", "№") else None
        return _match(self.name, COLUMNS | LETTERS)

    @property
    def degree(self) -> int | None:
        """The power of P that a coefficient multiplies, if its units of measure say."""
        if re.search(r"mwh?2|mw-2", self.measure):
            return 2
        if "/" in self.measure and "mw" in self.measure:
            return 1
        return (
            0
            if re.fullmatch(r"([$€£₹]|usd|eur|rs|kg|lb|tons?|m?mbtu)(/(h|hr|hour))?", self.measure)
            else None
        )

    @property
    def is_mass(self) -> bool:
        return bool(re.match(r"kg|lb|ton|t/", self.measure))

    @property
    def is_heat(self) -> bool:
        return bool(re.search(r"btu|gj|cal", self.measure)) or self.name.startswith(
            ("heat", "input")
        )

    @property
    def foreign_power(self) -> str | None:
        """A unit of power other than MW."""
        found = re.search(r"kw|gw|^w$|p\.?u\b|perunit|%", self.measure)
        return found[0] if found else None


def role_of(name: str) -> str | None:
    """What a sheet or a file in a folder holds, by its name."""
    return _match(Heading.of(name).name, ROLES)


def _match(name: str, patterns: dict[str, str]) -> str | None:
    return next(
        (key for key, pattern in patterns.items() if re.fullmatch(pattern, name[:40])), None
    )


def _markup(match: re.Match[str]) -> str:
    return " " if match[0].isspace() else match[0][1:] if match[0].startswith("\\") else ""
