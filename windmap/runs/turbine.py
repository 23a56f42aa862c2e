"""The map's own turbine, kept in the run so that points and shortlists use the same one."""

import json
from dataclasses import asdict
from pathlib import Path

import numpy as np

from windmap._errors import WindmapError
from windmap.climate.power_curve import Turbine
from windmap.messages import Message

TURBINE_FILE = "turbine.json"
_CURVE = ("speeds", "power_kw")
_OF_THE_USE = ("losses", "hours")  # and not of the machine


def write_turbine(turbine: Turbine, folder: Path) -> None:
    content = {name: value for name, value in asdict(turbine).items() if name not in _OF_THE_USE}
    content |= {name: content[name].tolist() for name in _CURVE}
    known = {name: value for name, value in content.items() if not (isinstance(value, float) and np.isnan(value))}
    (folder / TURBINE_FILE).write_text(json.dumps(known) + "\n", encoding="utf-8")


def read_turbine(folder: Path, losses: float) -> Turbine:
    try:
        content = json.loads((folder / TURBINE_FILE).read_text(encoding="utf-8"))
        return Turbine(**content | {name: np.array(content[name], float) for name in _CURVE}, losses=losses)
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise WindmapError(Message("run.turbine_damaged", path=folder / TURBINE_FILE)) from error
