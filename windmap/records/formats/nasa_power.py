"""NASA POWER point downloads, hourly, daily or monthly. They come from a reanalysis, not from an anemometer."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from windmap._arrays import Array
from windmap._errors import WindmapError
from windmap._text import MONTH_NAMES
from windmap.climate.units import celsius, find_speed_unit, pascals, speed_factor
from windmap.messages import Message
from windmap.records.files import File
from windmap.records.findings import Publisher, SpeedSource
from windmap.records.layout import Layout
from windmap.records.model import NoWind, Record, Series, Site, bearing, stamps, without
from windmap.records.table import Table, from_rows, number, table_after

PUBLISHER = Publisher(
    "NASA POWER", others={"YEAR, MO, DY, HR": "time", "WD10M or WD50M": "direction", "T2M, PS and RH2M": "air"}
)


def recognises(file: File) -> bool:
    return file.first_line.startswith("-BEGIN HEADER-") and bool(file.find(r"^-END HEADER-\n(\w+),"))


def _with_months_down(table: Table) -> Table:
    """From a row for each parameter and year, to a row for each month."""
    months = {number: table.numbers(name.upper()) for number, name in enumerate(MONTH_NAMES, 1)}
    across = pd.DataFrame(months, index=[table.texts("PARAMETER"), table.numbers("YEAR")]).dropna(how="all")
    down = across[~across.index.duplicated()].stack().unstack(0).rename_axis(["YEAR", "MO"]).reset_index().assign(DY=1)
    return from_rows(down.map(str).to_numpy().tolist(), list(down), int(table.lines[0]) if len(table) else 1)


def read(file: File, layout: Layout) -> Iterator[Record]:
    table = table_after(file.text, r"(?<=-END HEADER-\n).", ",")
    is_monthly = table.has("PARAMETER") and table.has("YEAR")
    if table.has("LAT") or table.has("PARAMETER") != is_monthly:
        raise WindmapError(Message("power.not_a_point"))
    table = _with_months_down(table) if is_monthly else table
    heights = {float(match[1]): name for name in table.headers if (match := re.fullmatch(r"WS(\d+)M", name))}
    if not heights:
        raise NoWind(Message("format.power_no_speed"))
    if table.has("DOY"):
        time = stamps(table.numbers("YEAR"), 1, 1) + (table.numbers("DOY") - 1).astype("timedelta64[D]")
    else:
        time = stamps(*(table.numbers(name) for name in ("YEAR", "MO", "DY", "HR")[: 3 + table.has("HR")]))
    lat, lon = (number(file.find(rf"{label} +(-?[\d.]+)")) for label in ("Latitude", "Longitude"))
    site = Site(f"POWER {lat:g} {lon:g}", "", lat, lon, number(file.find(r"region = *(-?[\d.]+)")), model="NASA POWER")
    # Local solar time is the default, in bands of 15 degrees.
    offset = 0.0 if file.find(r"^Dates.*\b(UTC)") else float(np.round(np.nan_to_num(site.longitude) / 15))

    def column(name: str) -> Array:
        return without(table.optional(name), -999)

    for height, name in heights.items():
        stated = find_speed_unit(file.find(rf"^{name} .*(\(.*\))"))[0]
        unit = layout.unit or stated or "m/s"
        evidence = (
            Message("unit.as_said")
            if layout.unit
            else Message("unit.from_title")
            if stated
            else Message("unit.as_usual")
        )
        file.findings.add_speed(SpeedSource(name, unit, evidence))
        columns = {
            "speed": column(name) * speed_factor(unit),
            "direction": bearing(column(f"WD{height:g}M"), zero_is_north=True),
            "temperature": celsius(column("T2M"), file.find(r"^T2M .*(\(.*\))")),
            "pressure": pascals(column("PS"), ""),
            "humidity": column("RH2M"),
        }
        series = Series(time, columns, offset, "month" if is_monthly else "spot" if table.has("HR") else "day")
        yield Record(replace(site, height=height), series, on_mast=True)
