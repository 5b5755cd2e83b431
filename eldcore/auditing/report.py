"""What an audit returns."""

import html
from dataclasses import dataclass
from typing import Any, Self

from eldcore.model.display import as_plain_html
from eldcore.model.results import Result

VERDICTS = ("optimal", "feasible but dearer", "infeasible", "misreported")
CONSTRAINTS = ("demand", "balance", "limit", "zone", "ramp")


class Finding(str):
    """One fault, as a sentence.

    `kind` is a broken constraint ("demand", "balance", "limit", "zone", "ramp") or a failed claim
    ("cost", "loss", "emission", "total", "bound"). `amount` is its size in MW, $/h or kg/h, and
    `unit` the unit at fault, if it is one unit.
    """

    kind: str
    amount: float
    unit: Any

    def __new__(cls, text: str, kind: str = "", amount: float = 0.0, unit: Any = None) -> Self:
        finding = super().__new__(cls, text)
        finding.kind, finding.amount, finding.unit = kind, float(amount), unit
        return finding


@dataclass(frozen=True, repr=False)
class Audit:
    """Cost, loss and emission are recomputed from the dispatch. `mismatch` is the MW delivered less
    the demand. `excess` is how far the objective lies above that of `optimum`, and `gap` the same
    as a share. Those three are None where no dispatch serves the demand."""

    cost: float
    loss: float
    emission: float | None
    mismatch: float
    findings: tuple[Finding, ...]
    optimum: Result | None
    excess: float | None
    gap: float | None
    optimal: bool  # some feasible dispatch that rounds to this one meets the proven bound

    @property
    def feasible(self) -> bool:
        return not any(finding.kind in CONSTRAINTS for finding in self.findings)

    @property
    def verdict(self) -> str:
        """The gravest that applies of "infeasible", "misreported", "feasible but dearer", "optimal".

        It is "feasible" alone where the search for the optimum ran out of time with nothing cheaper.
        """
        if self.findings:
            return "misreported" if self.feasible else "infeasible"
        if self.optimal:
            return "optimal"
        return "feasible but dearer" if self.excess and self.excess > 0 else "feasible"

    @property
    def summary(self) -> str:
        text = f"{self.verdict.capitalize()}. The dispatch costs {self.cost:.4f} $/h"
        excused = ""
        if self.feasible and abs(self.mismatch) > 0.05:
            missed = f"{abs(self.mismatch):.2g} MW"
            excused = f" It is {missed} out of balance, which only coarse rounding can excuse."
        if self.optimum is None or self.gap is None or self.optimal:
            return f"{text}.{excused}"
        name = "proven optimum" if self.optimum.proven else "best dispatch found"
        side = "above" if self.gap > 0 else "below"
        objective = self.optimum.objective
        of = f"{self.optimum.value:.4f}" + (" kg/h" if objective == "emission" else " $/h")
        subject = ", " if objective == "cost" else f"; its {objective} objective lies "
        return f"{text}{subject}{100 * abs(self.gap):.2g}% {side} the {name} of {of}.{excused}"

    def __repr__(self) -> str:
        return "\n".join([self.summary, *(f"  - {finding}" for finding in self.findings)])

    def _repr_html_(self) -> str:
        items = "".join(f"<li>{html.escape(finding)}</li>" for finding in self.findings)
        text = f"<p><b>{html.escape(self.summary)}</b></p>" + f"<ul>{items}</ul>" * bool(items)
        return as_plain_html(text)
