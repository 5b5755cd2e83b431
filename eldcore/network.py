"""Kron's loss coefficients, from an AC power flow of any MATPOWER case.

Three assumptions make every bus voltage linear in the units' outputs. Each unit keeps its reactive
output and its current per MW. Each load keeps its share of the total load current. The reference
bus keeps its voltage. The loss, a quadratic form in the voltages, is then one in the outputs.
"""

import copy
import warnings
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pypower.api import makeYbus, ppoption, runpf
from pypower.idx_brch import F_BUS, T_BUS
from pypower.idx_bus import BUS_I, BUS_TYPE, NONE, PD, QD, REF, VA, VM
from pypower.idx_gen import GEN_BUS, PG, QG
from scipy import sparse
from scipy.sparse.linalg import splu

from eldcore.io import matpower
from eldcore.io.sources import Reader, Source
from eldcore.model.checks import Array, number
from eldcore.model.errors import InputError, SolverError
from eldcore.model.system import System
from eldcore.model.validation import column

Case: TypeAlias = Source | Mapping[str, Any]  # a MATPOWER file, or a PYPOWER dictionary
TABLES = ("baseMVA", "bus", "gen", "branch", "gencost")


def kron(case: Case, dispatch: ArrayLike | None = None) -> System:
    """The case's units with B, B0 and B00, exact at the case's own outputs or at `dispatch`."""
    tables = _tables(case)
    flow, running = _solved(tables, dispatch, 1.0), matpower.in_service(tables)
    base, bus, gen = (
        flow["baseMVA"],
        flow["bus"][flow["bus"][:, BUS_TYPE] != NONE],
        flow["gen"][running],
    )
    position = pd.Index(bus[:, BUS_I])
    admittance, at = (
        _admittance(base, bus, flow["branch"], position),
        position.get_indexer(gen[:, GEN_BUS]),
    )
    voltage = bus[:, VM] * np.exp(1j * np.radians(bus[:, VA]))
    load_current = np.conj((bus[:, PD] + 1j * bus[:, QD]) / base / voltage)

    # Y·V + size × load_current = the units' currents, and V is fixed at the reference bus.
    # The right side has a column for each MW of each unit, and a last one for what is constant.
    buses, units, reference = len(bus), len(gen), int(np.argmax(bus[:, BUS_TYPE] == REF))
    sources = np.zeros((buses + 1, units + 1), dtype=complex)
    sources[at, np.arange(units)] = 1 / (base * np.conj(voltage[at]))
    np.add.at(sources[:, -1], at, -1j * gen[:, QG] / (base * np.conj(voltage[at])))
    sources[-1, -1] = voltage[reference]
    bordered = sparse.bmat(
        [[admittance, load_current[:, None]], [sparse.eye(1, buses, k=reference), None]]
    )
    try:
        response = splu(bordered.tocsc()).solve(sources)[:-1]
    except RuntimeError:
        raise InputError("Kron's formula needs one connected network with some load") from None
    form = base * (response.conj().T @ (admittance @ response)).real
    form = (form + form.T) / 2

    arguments = matpower.case_arguments("The case", tables, [])
    notes = ["The losses follow Kron's formula. Line limits and voltages are ignored."]
    return System(
        **arguments,
        loss_b=form[:-1, :-1],
        loss_b0=2 * form[-1, :-1],
        loss_b00=form[-1, -1],
        notes=notes,
    )


def power_flow(
    case: Case, dispatch: ArrayLike | None = None, load_scale: float = 1.0
) -> tuple[pd.Series, float]:
    """The units' outputs and the loss in MW. The unit at the reference bus makes up the balance."""
    tables = _tables(case)
    flow, running = (
        _solved(tables, dispatch, number("load_scale", load_scale, above=0)),
        matpower.in_service(tables),
    )
    outputs = pd.Series(
        flow["gen"][running, PG], pd.Index(np.flatnonzero(running) + 1, name="unit")
    )
    return outputs, float(outputs.sum() - flow["bus"][flow["bus"][:, BUS_TYPE] != NONE, PD].sum())


def _tables(case: Case) -> dict[str, Any]:
    if not isinstance(case, Mapping):
        case = matpower.read_case(case, Reader(), TABLES)[1]
    for name in (name for name in TABLES if name not in case):
        raise InputError(f"The case has no {name}")
    tables: dict[str, Any] = {name: np.array(case[name], dtype=float) for name in TABLES}
    for name, least in {"gen": 21, "branch": 13}.items():  # PYPOWER wants the optional columns too
        tables[name] = np.pad(tables[name], [(0, 0), (0, max(least - tables[name].shape[1], 0))])
    used = np.r_[tables["gen"][:, GEN_BUS], tables["branch"][:, [F_BUS, T_BUS]].ravel()]
    for unknown in np.setdiff1d(used, tables["bus"][:, BUS_I]):
        raise InputError(f"The case refers to bus {unknown:g}, which is not in its table of buses")
    return tables | {"baseMVA": tables["baseMVA"].item(), "version": "2"}


def _solved(
    tables: dict[str, Any], dispatch: ArrayLike | None, load_scale: float
) -> dict[str, Any]:
    case, running = copy.deepcopy(tables), matpower.in_service(tables)
    case["bus"][:, [PD, QD]] *= load_scale
    if dispatch is not None:
        case["gen"][running, PG] = column(
            "dispatch", dispatch, pd.Index(np.flatnonzero(running) + 1)
        )
    with warnings.catch_warnings(action="ignore"):  # a failure shows in the flag
        flow, converged = runpf(case, ppoption(VERBOSE=0, OUT_ALL=0, PF_TOL=1e-10))
    if not converged:
        raise SolverError("The AC power flow does not converge")
    return flow


def _admittance(base: float, bus: Array, branch: Array, position: pd.Index) -> sparse.spmatrix:
    """The bus admittance matrix, with the buses numbered from 0 as PYPOWER needs."""
    bus, branch = bus.copy(), branch.copy()
    bus[:, BUS_I] = np.arange(len(bus))
    for end in (F_BUS, T_BUS):
        branch[:, end] = position.get_indexer(branch[:, end])
    return makeYbus(base, bus, branch[(branch[:, [F_BUS, T_BUS]] >= 0).all(axis=1)])[0]
