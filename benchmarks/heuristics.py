"""DE, PSO and ABC on ieee30_cost at 800 MW: the same objective, repair and 10,050 evaluations."""

import json
import subprocess
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.optimize import differential_evolution

import eldcore as eld
from benchmarks.timing import Row, agree, timed
from eldcore.model.problem import Problem
from eldcore.model.repair import repair

SYSTEM, DEMAND, RUNS = eld.load_system("ieee30_cost"), 800, 30
PROBLEM = Problem(SYSTEM.fleet(), DEMAND)


def ours(method: str, runs: int) -> float:
    return eld.solve(SYSTEM, DEMAND, method, seed=1, runs=runs, population=50, iterations=200).cost


def scipy_de() -> float:
    rng = np.random.default_rng(1)
    found = differential_evolution(
        lambda x: PROBLEM.curves.cost(repair(PROBLEM, x.T)),
        np.column_stack([PROBLEM.low, PROBLEM.high]),
        strategy="rand1bin",
        mutation=0.5,
        recombination=0.9,
        init=rng.uniform(PROBLEM.low, PROBLEM.high, (50, len(SYSTEM))),
        maxiter=200,
        tol=0,
        atol=-1,  # never stop early: the budgets are to be equal
        polish=False,
        vectorized=True,
        updating="deferred",
        rng=rng,
    )
    assert found.nit == 200
    return found.fun


def against_scipy() -> Iterator[Row]:
    (many, cost), (one, _), (peer, peer_cost) = timed(
        lambda: ours("de", RUNS), lambda: ours("de", 1), scipy_de
    )
    agree(cost, peer_cost, 1e-6)
    yield Row("DE, per run of 30", "SciPy's vectorised DE", many / RUNS, peer, 10)
    yield Row("DE, one run", "SciPy's vectorised DE", one, peer, 2)


def against_mealpy(python: str) -> Iterator[Row]:
    curves = PROBLEM.curves
    data = {key: getattr(curves, key).tolist() for key in ("low", "high", "a", "b", "c")}
    data |= {"loss_b": PROBLEM.losses.matrix.tolist(), "demand": DEMAND}
    for method in ("de", "pso", "abc"):
        ((seconds, cost),) = timed(lambda method=method: ours(method, RUNS))
        command = [python, str(Path(__file__).with_name("mealpy_peer.py")), method]
        peer = json.loads(subprocess.check_output(command, input=json.dumps(data), text=True))
        # Its own copy of the objective must give what ours does, and its search must get close.
        agree(float(curves.cost(repair(PROBLEM, np.array(peer["x"])))), peer["cost"], 1e-12)
        agree(cost, peer["cost"], 1e-3)
        agree(10_050, peer["evaluations"], 0.02)
        yield Row(
            f"{method.upper()}, per run of 30", "mealpy", seconds / RUNS, peer["seconds"], 100
        )
