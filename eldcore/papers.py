"""The five papers' printed tables, and a computed verdict on every dispatch in them."""

import re
import tomllib
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from eldcore import tradeoff
from eldcore.auditing import VERDICTS, Auditor
from eldcore.io import Claim, load_system, read_claims
from eldcore.model.checks import choice
from eldcore.model.system import System
from eldcore.resources import PUBLISHED

CLAIMED = ("cost", "loss", "emission", "total")


def names() -> list[str]:
    """Each paper is named after its notebook."""
    return sorted(path.parent.name for path in PUBLISHED.glob("*/paper.toml"))


def description(paper: str) -> dict[str, Any]:
    path = PUBLISHED / choice("paper", paper, names()) / "paper.toml"
    return tomllib.loads(path.read_text(encoding="utf-8"))


def printed(paper: str, table: str) -> pd.DataFrame:
    """A table such as "table_2" as text, digit for digit. A matrix has its units' numbers as labels."""
    folder = PUBLISHED / choice("paper", paper, names())
    path = folder / f"{choice('table', table, sorted(p.stem for p in folder.glob('*.csv')))}.csv"
    if table.startswith("table"):
        found = pd.read_csv(path, dtype=str, keep_default_na=False, index_col=0)
        return found.rename(columns=lambda name: re.sub(r"\.\d$", "", name))  # headings may repeat
    return pd.read_csv(path, dtype=str, header=None).rename(
        index=lambda k: k + 1, columns=lambda k: k + 1
    )


def audit_paper(paper: str, data: str = "as_used", **changes: Any) -> pd.DataFrame:
    """A row for each published dispatch: what is printed, what it gives, and the verdict.

    `changes` alter the systems, as `System.replace` does, to try another reading of the data.
    """
    about, rows = description(paper), []
    for entry in about["results"]:
        system = load_system(entry["system"], data=data).replace(**changes)
        for hour, standing, claim in _claims(paper, entry, system):
            demand, p = claim.demand or 0.0, system.outputs(claim.dispatch)
            objective, price = entry.get("objective", "cost"), None
            if objective == "compromise":  # optimal if no dispatch is cheaper at the same emission
                objective = "combined"
                price = tradeoff.supporting_price(system, demand, system.emission(p))
            auditor = Auditor(standing, demand, truncated=about.get("truncated", False))
            audit = auditor.audit(claim.dispatch, claim.totals, objective, price)
            rows.append(
                {"table": entry["table"], "method": claim.name, "hour": hour, "demand": demand}
                | {f"printed_{kind}": float(claim.totals.get(kind, np.nan)) for kind in CLAIMED}
                | {"cost": audit.cost, "loss": audit.loss, "emission": audit.emission}
                | {"mismatch": audit.mismatch, "excess": audit.excess, "gap": audit.gap}
                | {"verdict": audit.verdict, "findings": audit.findings, "dispatch": p}
            )
    return pd.DataFrame(rows).dropna(axis="columns", how="all")


def scorecard(data: str = "as_used") -> pd.DataFrame:
    """For each paper, how many of its published dispatches get each verdict."""
    counts = {
        f"{int(paper[:2])}. {description(paper)['subject']}": audit_paper(paper, data)[
            "verdict"
        ].value_counts()
        for paper in names()
    }
    table = pd.DataFrame(counts).reindex(list(VERDICTS)).fillna(0).astype(int).T
    table.insert(0, "results", table.sum(axis="columns"))
    table.loc["all"] = table.sum()
    return table.rename_axis(index="paper", columns=None)


def _claims(
    paper: str, entry: dict[str, Any], system: System
) -> Iterator[tuple[int | None, System, Claim]]:
    """Each result of a table, with its hour and the system as it stands then."""
    claims = read_claims(PUBLISHED / paper / f"table_{entry['table']}.csv", system.names)
    for k, claim in enumerate(claims):
        hour, standing, demand = None, system, claim.demand or entry.get("demand", 0)
        if entry.get("hourly") and system.demands is not None:
            hour, demand = k + 1, system.demands.iloc[k]
            standing = system.replace(p_initial=claims[k - 1].dispatch) if k else system
        cost = entry["costs"][k] if "costs" in entry else ""
        totals = claim.totals | ({"cost": cost} if cost else {})
        yield (
            hour,
            standing,
            Claim(entry.get("method", claim.name), claim.dispatch, totals, float(demand)),
        )
