"""The bundled power curves, and the user's own."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from windmap._bundled import bundled
from windmap._errors import WindmapError
from windmap._notes import Notes
from windmap._text import folded
from windmap.climate.power_curve import Turbine
from windmap.network.options import within
from windmap.records.files import decode
from windmap.records.table import number, split_line
from windmap.records.units import find_speed_unit, speed_factor

DEFAULT_LOSSES = 0.15  # wakes, downtime, cables and wear together, as usual at the screening stage
_KILOWATTS = {"w": 1e-3, "kw": 1.0, "mw": 1e3}
_POWER_WORDS = r"power|puissance|potencia|leistung|output|^p\b|\b[km]?w\b"


def load_turbine(name: str | Path, losses: float | None, heights: Sequence[float], notes: Notes) -> Turbine:
    """`heights` are those it will be used at."""
    losses = DEFAULT_LOSSES if losses is None else within(losses, "--losses (a share, such as 0.15)", 0, 0.9)
    curves = pd.read_csv(bundled("turbines", "curves.csv"))
    curve = curves[curves.turbine.map(folded) == folded(str(name))]
    if Path(name).is_file():
        return _from_file(Path(name), losses, notes)
    if curve.empty:
        raise WindmapError(
            f"--turbine {str(name)!r} is neither a file nor one of {', '.join(curves.turbine.unique())}. "
            "A file has the columns speed and power_kw."
        )
    first = curve.iloc[0]
    if heights and not any(0.7 < height / first.hub_m < 1.4 for height in heights):
        notes.add(
            "warning", f"{first.turbine} usually stands {first.hub_m:g} m high; for its real yield, map that --height"
        )
    curve = curve.sort_values("speed").drop_duplicates("speed")
    return Turbine(
        first.turbine,
        curve.speed.to_numpy(),
        curve.power_kw.to_numpy(),
        float(first.rated_kw),
        losses,
        float(first.hub_m),
    )


def _from_file(path: Path, losses: float, notes: Notes) -> Turbine:
    header, rows = _curve_table(path)
    columns = [index for index, text in enumerate(header) if re.search(_POWER_WORDS, re.sub(r"_", " ", text.lower()))]
    speed = next(
        (
            i
            for i, text in enumerate(header)
            if re.search(r"(?i)speed|wind|vitesse|veloc|m/s|^v$|^ws", text) and i not in columns
        ),
        None,
    )
    columns = [index for index in columns if "coef" not in header[index].lower()]
    if speed is None or not columns:
        raise WindmapError(f"{path} has no columns for speed and power. Name them speed and power_kw.")
    points = np.array([[number(cell) for cell in (*row, *[""] * len(header))[: len(header)]] for row in rows]).reshape(
        -1, len(header)
    )[:, [speed, columns[0]]]
    if (broken := np.flatnonzero(np.isnan(points).sum(axis=1) == 1)).size:
        raise WindmapError(
            f"{path}: the row {', '.join(rows[broken[0]])!r} lacks a speed or a power. Complete or remove it."
        )
    speeds, power = np.unique(points[np.isfinite(points[:, 0])], axis=0).T
    speed_unit, power_unit = (
        find_speed_unit(header[speed])[0],
        re.search(r"(?<![a-z])[km]?w(?![a-z])", header[columns[0]].lower()),
    )
    if not power_unit:
        notes.add("assumed", "power is in kW (a header such as power_w says otherwise)", str(path))
    speeds, power = (
        speeds * speed_factor(speed_unit or "m/s"),
        power * _KILOWATTS[power_unit[0] if power_unit else "kw"],
    )
    if len(speeds) < 3 or np.any(np.diff(speeds) == 0) or speeds[0] < 0 or speeds[-1] > 60 or not 0 < power.max() < 1e5:
        raise WindmapError(
            f"{path} is no power curve. Give three or more speeds up to 60 m/s, each once, with the power in kW."
        )
    if speeds[-1] < 20 and power[-1] > 0:
        notes.add("assumed", f"the turbine stops above {speeds[-1]:g} m/s, where its curve ends", str(path))
    return Turbine(path.stem, speeds, power, float(power.max()), losses)


def _curve_table(path: Path) -> tuple[list[str], list[list[str]]]:
    """The header is the last line of words before the numbers begin."""
    lines = [line for line in decode(path.read_bytes())[0].splitlines() if line.strip(",;\t \x1a\x00")]
    first = next(
        (index for index, line in enumerate(lines) if re.match(r"[\s\",;]*\d[\d\s.,;|\"'eE+-]*\d", line) and index),
        None,
    )
    if first is None:
        return [], []
    delimiter = next((mark for mark in ";\t|" if mark in lines[first]), ",")
    return split_line(lines[first - 1], delimiter), [split_line(line, delimiter) for line in lines[first:]]
