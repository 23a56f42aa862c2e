"""The bundled power curves, and the user's own."""

from collections.abc import Sequence
from pathlib import Path, PurePosixPath

import numpy as np
import pandas as pd

from windmap._arrays import Array
from windmap._bundled import bundled
from windmap._errors import WindmapError
from windmap._notes import Notes
from windmap._options import within
from windmap._text import folded
from windmap.climate.power_curve import Turbine
from windmap.records.files import File
from windmap.records.model import ReadOptions
from windmap.records.plain.layout import sheets_in
from windmap.records.plain.roles import decide
from windmap.records.plain.speeds import factor_of
from windmap.records.table import numbers

DEFAULT_LOSSES = 0.15  # wakes, downtime, cables and wear together, as usual at the screening stage
_KILOWATTS = {"w": 1e-3, "kw": 1.0, "mw": 1e3}
_POWER_WORDS = frozenset({"power", "puissance", "potencia", "leistung", "output", "p", *_KILOWATTS})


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
    file = File(str(path), PurePosixPath(path.name), path.read_bytes(), dict)
    try:
        speeds, power = _curve(file)
    except WindmapError as error:
        raise WindmapError(f"{path}: {error}") from error
    if speeds[-1] < 20 and power[-1] > 0:
        file.notes.add("assumed", f"the turbine stops above {speeds[-1]:g} m/s, where its curve ends")
    notes.absorb(file.notes, str(path))
    return Turbine(path.stem, speeds, power, float(power.max()), losses)


def _curve(file: File) -> tuple[Array, Array]:
    """Speeds in m/s, rising, and the power in kW."""
    for sheet in sheets_in(file, ReadOptions()):
        columns = decide(sheet, file, ReadOptions())
        outputs = [i for i, h in enumerate(columns.headers) if h.words & _POWER_WORDS and not h.words & {"coefficient"}]
        if outputs and (speed := columns.first("speed")) is not None:
            break
    else:
        raise WindmapError("it has no table with columns for speed and power. Name them speed and power_kw.")
    points = np.c_[numbers(columns.cells(speed)), columns.large_numbers(outputs[0])]
    for row, column in np.argwhere(np.isnan(points) & ~np.isnan(points[:, ::-1]))[:1]:
        raise WindmapError(f"{columns.where(row, (speed, outputs[0])[column])}. Give a number, or remove the row.")
    units = sorted(columns.headers[outputs[0]].words & _KILOWATTS.keys())
    if not units:
        file.notes.add("assumed", "power is in kW (a header such as power_w says otherwise)")
    points = points * np.c_[factor_of(columns, speed), _KILOWATTS[units[0] if units else "kw"]]
    speeds, power = np.unique(points[np.isfinite(points[:, 0])], axis=0).T
    if len(speeds) < 3 or not (np.diff(speeds).all() and speeds[0] >= 0 and speeds[-1] <= 60 and 0 < power.max() < 1e5):
        raise WindmapError("it is no power curve. Give three or more speeds up to 60 m/s, each once, with the power.")
    return speeds, power
