"""Print the tables of docs/performance.md. A wrong answer raises; a missed target is marked."""

import argparse
import os
import platform
from functools import partial
from importlib.metadata import version

from benchmarks import exact, heuristics, scale, schedules

parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument("--mealpy", required=True, help="the Python that has mealpy")
parser.add_argument("only", nargs="*", help="scipy, mealpy, piqp, slsqp, pypsa, scip or scale")
options = parser.parse_args()
peers = {
    "scipy": heuristics.against_scipy,
    "mealpy": partial(heuristics.against_mealpy, options.mealpy),
    "piqp": exact.against_piqp,
    "slsqp": exact.against_slsqp,
    "pypsa": schedules.against_pypsa,
    "scip": exact.against_scip,
}
if unknown := set(options.only) - {*peers, "scale"}:
    parser.error(f"unknown: {', '.join(unknown)}")

packages = ", ".join(
    f"{name} {version(name)}" for name in ("numpy", "scipy", "piqp", "pypsa", "pyscipopt")
)
print(
    f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, "
    f"{packages}\n"
)
print("| work | peer | eldcore | peer's time | ratio | target |\n|---|---|---:|---:|---:|---:|")
for name, measure in peers.items():
    for row in measure() if name in (options.only or peers) else ():
        print(row, flush=True)
if "scale" in (options.only or ["scale"]):
    print("\n| work | time | peak memory |\n|---|---:|---:|")
    for line in scale.rows():
        print(line, flush=True)
