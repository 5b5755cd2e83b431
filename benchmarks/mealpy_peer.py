"""Time mealpy in its own environment. Reads the problem as JSON, and prints the outcome as JSON.

eldcore needs a newer NumPy than mealpy allows, so the repair is written again here, for one
candidate at a time. That is quicker for mealpy than eldcore's own, and the caller checks it.
"""

import json
import math
import statistics
import sys
import time

import numpy as np
from mealpy import ABC, DE, PSO, FloatVar

DATA = {key: np.array(value) for key, value in json.load(sys.stdin).items()}
LOW, HIGH, A, B, LOSS = (DATA[key] for key in ("low", "high", "a", "b", "loss_b"))
DEMAND, CONSTANT = float(DATA["demand"]), DATA["c"].sum()
MODELS = {
    "de": lambda: DE.OriginalDE(epoch=200, pop_size=50, wf=0.5, cr=0.9, strategy=0),
    "pso": lambda: PSO.LDW_PSO(epoch=200, pop_size=50, c1=2.0, c2=2.0, w_min=0.4, w_max=0.9),
    "abc": lambda: ABC.OriginalABC(epoch=200, pop_size=25, n_limits=150),
}


def repaired_cost(p: np.ndarray) -> float:
    bent = LOSS @ p
    short = DEMAND - p.sum() + p @ bent
    direction = (HIGH if short > 0 else LOW) - p
    slope, curvature = direction.sum() - 2 * direction @ bent, direction @ LOSS @ direction
    root = math.copysign(math.sqrt(slope**2 - 4 * curvature * short), short)
    p = p + 2 * short / (slope + root) * direction
    return (A * p + B) @ p + CONSTANT


if __name__ == "__main__":
    problem = {
        "obj_func": repaired_cost,
        "bounds": FloatVar(LOW, HIGH),
        "minmax": "min",
        "log_to": None,
    }
    runs = []
    for seed in range(5):
        model, started = MODELS[sys.argv[1]](), time.perf_counter()
        best = model.solve(problem, seed=seed)
        runs.append((best.target.fitness, best.solution.tolist(), time.perf_counter() - started))
    cost, x, _ = min(runs)
    seconds = statistics.median(run[-1] for run in runs)
    print(json.dumps({"cost": cost, "x": x, "seconds": seconds, "evaluations": model.nfe_counter}))
