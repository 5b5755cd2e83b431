"""A system folder: units.csv, and optionally its losses, zones and demands."""

from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from eldcore.model.checks import choice
from eldcore.model.system import System
from eldcore.resources import SYSTEMS


def load_system(source: str | PathLike[str], *, data: str = "as_used") -> System:
    """A bundled system by name, or a folder. `data="as_printed"` takes the paper's printed B."""
    choice("data", data, ("as_used", "as_printed"))
    folder = Path(source)
    if not folder.is_dir():
        folder = SYSTEMS / choice("system", source, sorted(p.name for p in SYSTEMS.iterdir()))
    units = pd.read_csv(folder / "units.csv", float_precision="round_trip")
    given: dict[str, Any] = {key: units[key].to_numpy() for key in units}
    given["names"] = given.pop("unit")
    for key, dimensions in {"loss_b": 2, "loss_b0": 1, "loss_b00": 0}.items():
        for path in (folder / f"{key}.csv", folder / f"{key}_{data}.csv"):
            if path.exists():
                given[key] = np.loadtxt(path, delimiter=",", ndmin=dimensions).tolist()
    if (folder / "zones.csv").exists():
        given["zones"] = pd.read_csv(folder / "zones.csv")
    if (folder / "demand.csv").exists():
        given["demands"] = pd.read_csv(folder / "demand.csv", index_col=0)["demand"]
    return System(**given, name=folder.name)


def save_system(system: System, folder: str | PathLike[str], *, overwrite: bool = False) -> None:
    """Write the units table of a system."""
    Path(folder).mkdir(parents=True, exist_ok=overwrite)
    system.units.to_csv(Path(folder) / "units.csv")
