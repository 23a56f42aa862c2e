"""The bundled power curves, and the user's own."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path, PurePosixPath

import numpy as np
import pandas as pd

from windmap._arrays import Array
from windmap._bundled import bundled
from windmap._errors import WindmapError
from windmap._notes import Notes
from windmap._text import folded
from windmap.climate.power_curve import Turbine
from windmap.climate.units import speed_factor
from windmap.messages import Message
from windmap.messages.message import about
from windmap.options.values import FileOrObject, is_path, wrong_type
from windmap.records.files import File
from windmap.records.layout import Layout
from windmap.records.objects import as_file
from windmap.records.plain.columns import Columns
from windmap.records.plain.roles import decide
from windmap.records.plain.sheets import sheets_in
from windmap.records.plain.speeds import stated_unit
from windmap.records.table import numbers

_NEAR_HUB = (0.7, 1.4)  # heights, as shares of a turbine's usual one
# For each size, the bundled design with the largest rotor for its power, as turbines are built today. Smallest first.
_DEFAULTS = (
    "skystream-2kw", "bergey-excel-9kw", "nps-95kw", "ewt-dw61-1mw", "ge-1.5mw", "generic-iii-2mw", "iea-3.4mw",
    "nrel-5.5mw",
)  # fmt: skip
_LARGEST_ROTOR = 1.35  # times the hub's height, which leaves a third of that height under the blades
_LOWEST_CUT_OUT = 20.0  # m/s
_MOST_KW = 1e5
_KILOWATTS = {"w": 1e-3, "kw": 1.0, "mw": 1e3}
_POWER_WORDS = frozenset({"power", "puissance", "potencia", "leistung", "output", "p", *_KILOWATTS})


@cache
def _bundled_curves() -> pd.DataFrame:
    return pd.read_csv(bundled("turbines", "curves.csv")).fillna({"iec_class": ""})


def load_turbine(given: FileOrObject, losses: float, heights: Sequence[float], notes: Notes) -> Turbine:
    """By its name, or from a file or a table. `heights` are those it will be used at."""
    if not is_path(given):
        return _from_file(_as_curve_file(given), losses, notes)
    if Path(given).is_file():
        return _from_file(
            File(str(given), PurePosixPath(Path(given).name), Path(given).read_bytes(), dict), losses, notes
        )
    known = bundled_turbines(losses)
    if not (turbine := next((each for each in known if folded(each.name) == folded(str(given))), None)):
        raise WindmapError(
            Message("turbine.unknown", given=str(given), names=[each.name for each in known]), option="turbine"
        )
    if heights and not any(_NEAR_HUB[0] < height / turbine.usual_hub_m < _NEAR_HUB[1] for height in heights):
        text = Message("turbine.unusual_height", turbine=turbine.name, height=turbine.usual_hub_m)
        notes.add("warning", text)
    return turbine


@cache
def default_turbine(height: float, losses: float) -> Turbine:
    """The largest of the default designs that fits a hub at `height` (m).

    It is the same in every wind, so that more wind never gives less energy or a higher cost.
    """
    designs = [each for each in bundled_turbines(losses) if each.name in _DEFAULTS]
    fitting = [each for each in designs if each.rotor_m <= _LARGEST_ROTOR * height] or designs[:1]
    return replace(fitting[-1], keeps_its_peak=True)


def bundled_turbines(losses: float) -> list[Turbine]:
    """From the smallest up."""
    turbines = []
    for name, rows in _bundled_curves().groupby("turbine", sort=False):
        first, curve = rows.iloc[0], rows.sort_values("speed").drop_duplicates("speed")
        turbines.append(
            Turbine(
                name=name,
                speeds=curve.speed.to_numpy(),
                power_kw=curve.power_kw.to_numpy(),
                rated_kw=float(first.rated_kw),
                losses=losses,
                usual_hub_m=float(first.hub_m),
                stall_regulated=bool(first.stall),
                iec_class=first.iec_class,
                rotor_m=float(first.rotor_m),
            )
        )
    return turbines


def _as_curve_file(given: FileOrObject) -> File:
    if isinstance(given, pd.Series):  # power by speed
        given = given.rename(given.name or "power_kw").rename_axis(given.index.name or "speed").reset_index()
    if not isinstance(given, pd.DataFrame):
        raise wrong_type(given, "turbine", Message("turbine.wanted"))
    return as_file(given, "turbine")


def _from_file(file: File, losses: float, notes: Notes) -> Turbine:
    try:
        speeds, power = _curve(file)
    except WindmapError as error:
        raise WindmapError(about(file.label, str(error))) from error
    if speeds[-1] < _LOWEST_CUT_OUT and power[-1] > 0:
        file.notes.add("warning", Message("turbine.curve_ends_early", speed=speeds[-1]))
    notes.absorb(file.notes, file.label)
    return Turbine(file.path.stem, speeds, power, float(power.max()), losses)


def _curve(file: File) -> tuple[Array, Array]:
    """Speeds in m/s, rising, and the power in kW."""
    for sheet in sheets_in(file, Layout()):
        columns = decide(sheet, file, Layout())
        outputs = [i for i, h in enumerate(columns.headers) if h.words & _POWER_WORDS and not h.words & {"coefficient"}]
        if outputs and (speed := columns.first("speed")) is not None:
            break
    else:
        raise WindmapError(Message("turbine.no_curve"))
    points = np.c_[numbers(columns.cells(speed)), columns.large_numbers(outputs[0])]
    for row, column in np.argwhere(np.isnan(points) & ~np.isnan(points[:, ::-1]))[:1]:
        raise WindmapError(Message("turbine.bad_cell", cell=columns.where(row, (speed, outputs[0])[column])))
    units = sorted(columns.headers[outputs[0]].words & _KILOWATTS.keys())
    if not units and np.nanmax(points[:, 1], initial=0) >= _MOST_KW:
        units = ["w"]
        file.notes.add(
            "warning", Message("turbine.watts_assumed", column=columns.label(outputs[0]), power=np.nanmax(points[:, 1]))
        )
    elif not units:
        file.notes.add("assumed", Message("turbine.kw_assumed"))
    points = points * np.c_[_speed_factor(columns, speed), _KILOWATTS[units[0] if units else "kw"]]
    speeds, power = np.unique(points[np.isfinite(points[:, 0])], axis=0).T
    if len(speeds) < 3 or not (
        np.diff(speeds).all() and speeds[0] >= 0 and speeds[-1] <= 60 and 0 < power.max() < _MOST_KW
    ):
        raise WindmapError(Message("turbine.not_a_curve"))
    return speeds, power


def _speed_factor(columns: Columns, index: int) -> float:
    """A curve's speeds are no wind record, so their mean says nothing of their unit."""
    if not (unit := stated_unit(columns, index)):
        columns.notes.add("assumed", Message("turbine.ms_assumed"))
    return speed_factor(unit.name if unit else "m/s")
