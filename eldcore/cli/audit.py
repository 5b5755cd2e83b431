"""eldcore audit"""

import json
from argparse import Namespace
from typing import Any

from eldcore.auditing import Audit, Auditor
from eldcore.cli import FAILED, inputs, say
from eldcore.io import Claim, read_claims
from eldcore.model.errors import InputError
from eldcore.model.system import System


def run(options: Namespace) -> int:
    system = inputs.system_of(options)
    table = inputs.source_of(options.table, options)
    claims = read_claims(table, system.names, encoding=options.encoding, decimal=options.decimal)
    settings = {"truncated": options.truncated, "tolerance": options.tolerance} | inputs.time_limit(
        options
    )
    auditors: dict[float, Auditor] = {}
    audits = []
    for claim, demand in _with_demands(claims, options, system):
        if not system.has_emission and "emission" in claim.totals:
            del claim.totals["emission"]
            say(
                f"note: The emission of {claim.name} is not checked: the system has no emission "
                "coefficients."
            )
        auditor = auditors.setdefault(demand, Auditor(system, demand, **settings))
        audit = auditor.audit(
            claim.dispatch, claim.totals, options.objective, options.emission_price
        )
        audits.append((claim.name, demand, audit))

    holds = not any(audit.findings for *_, audit in audits)
    if options.json:
        print(json.dumps({"holds": holds, "results": [_record(*entry) for entry in audits]}))
    else:
        for name, demand, audit in audits:
            print(f"{name} at {demand:g} MW: {audit}")
    return 0 if holds else FAILED


def _with_demands(
    claims: list[Claim], options: Namespace, system: System
) -> list[tuple[Claim, float]]:
    """Each result with its demand. --demand picks among those that the table states."""
    demand = inputs.megawatts(options)
    if demand is None and options.demand is not None:
        raise InputError(f"--demand {options.demand} is not a number of MW")
    if demand is not None:
        kept = [(claim, demand) for claim in claims if claim.demand in (None, demand)]
        if not kept:
            stated = ", ".join(dict.fromkeys(f"{claim.demand:g}" for claim in claims))
            raise InputError(f"The table has no result for {demand:g} MW. Its demands are {stated}")
        if len(kept) < len(claims):
            say(f"note: {len(claims) - len(kept)} results for other demands are left out.")
        return kept
    own = system.demands
    default = float(own.iloc[0]) if own is not None and len(own) == 1 else None
    if default is None and any(claim.demand is None for claim in claims):
        raise InputError("The table does not state its demand. Give --demand MW")
    return [(claim, claim.demand or default or 0.0) for claim in claims]


def _record(name: str, demand: float, audit: Audit) -> dict[str, Any]:
    keys = ("verdict", "feasible", "cost", "loss", "emission", "mismatch", "excess", "gap")
    findings = [
        {
            "kind": f.kind,
            "unit": None if f.unit is None else str(f.unit),
            "amount": f.amount,
            "message": f,
        }
        for f in audit.findings
    ]
    optimum = audit.optimum
    proof = {"optimum": optimum and optimum.value, "lower_bound": optimum and optimum.lower_bound}
    return (
        {"method": name, "demand": demand}
        | {key: getattr(audit, key) for key in keys}
        | proof
        | {"findings": findings}
    )
