"""Run the pieces of a study, here or on an executor."""

import math
from collections.abc import Iterator
from concurrent.futures import Executor, as_completed
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eldcore.methods import DETERMINISTIC
from eldcore.model.checks import Array, flag, number, number_list, whole
from eldcore.model.errors import InputError
from eldcore.model.problem import Problem
from eldcore.model.system import System
from eldcore.solving import require_system, solve
from eldcore.studies.outcome import Study, assemble
from eldcore.studies.pieces import BLOCK, Piece, variants


def study(
    system: System,
    demands: ArrayLike,
    methods: Any = ("de", "abc", "pso"),
    *,
    runs: int = 30,
    seed: int | None = None,
    evaluations: int | None = None,
    objective: str = "cost",
    emission_price: ArrayLike | None = None,
    success_gap: float = 1e-5,
    executor: Executor | None = None,
    folder: str | PathLike[str] | None = None,
    progress: bool = True,
    **settings: Any,
) -> Study:
    """Run each method `runs` times for each demand and each combination of settings.

    `methods` lists names and functions, or maps labels to them or to (method, settings). A setting
    goes to every method that takes it, and a list of values is tried in turn. `evaluations` gives
    every run the same budget. A run succeeds within `success_gap` of the optimum.

    The results do not depend on the `executor`. With a `folder`, finished pieces are kept there,
    and the same call takes up where an interrupted one left off.
    """
    fleet, runs = require_system(system).fleet(objective, emission_price), whole("runs", runs)
    problems = [
        Problem(fleet, demand) for demand in dict.fromkeys(number_list("demands", demands).tolist())
    ]
    budget = None if evaluations is None else whole("evaluations", evaluations)
    success_gap = number("success_gap", success_gap, 0)
    if seed is None and folder is not None:
        raise InputError("A study with a folder needs a seed, or it could not be resumed")
    if executor is not None and not isinstance(executor, Executor):
        raise InputError(
            "executor must be a concurrent.futures.Executor; for Dask, client.get_executor()"
        )
    seed = int(np.random.default_rng().integers(2**32)) if seed is None else whole("seed", seed, 0)

    size = min(BLOCK, math.ceil(20_000 / len(system)))  # large systems take fewer runs at a time
    pieces = [
        Piece(problem, variant, seed, block, first, min(size, runs - first), budget)
        for variant in variants(methods, settings)
        for problem in problems
        for block, first in enumerate(
            range(0, 1 if variant.method in list(DETERMINISTIC) else runs, size)
        )
    ]
    optima = {
        problem.demand: solve(
            system, problem.demand, objective=objective, emission_price=emission_price
        )
        for problem in problems
    }
    results = _results(
        pieces, executor, None if folder is None else Path(folder), flag("progress", progress)
    )
    return assemble(system, pieces, results, optima, success_gap)


def _results(
    pieces: list[Piece], executor: Executor | None, folder: Path | None, progress: bool
) -> list[dict[str, Array]]:
    from tqdm.auto import tqdm

    saved = (None if folder is None else piece.load(folder) for piece in pieces)
    results = {k: arrays for k, arrays in enumerate(saved) if arrays is not None}
    waiting = {k: piece for k, piece in enumerate(pieces) if k not in results}
    # With disable=None the bar shows in a terminal and in Jupyter, but not in a log file.
    hidden = None if progress else True
    with tqdm(
        total=len(pieces), initial=len(results), unit="piece", leave=False, disable=hidden
    ) as bar:
        for k, arrays in _finished(waiting, executor):
            if folder is not None:
                pieces[k].save(folder, arrays)
            results[k] = arrays
            bar.update()
    return [results[k] for k in range(len(pieces))]


def _finished(
    pieces: dict[int, Piece], executor: Executor | None
) -> Iterator[tuple[int, dict[str, Array]]]:
    if executor is None:
        yield from ((k, piece.compute()) for k, piece in pieces.items())
        return
    futures = {executor.submit(Piece.compute, piece): k for k, piece in pieces.items()}
    try:
        for future in as_completed(futures):
            yield futures[future], future.result()
    finally:
        for future in futures:
            future.cancel()
