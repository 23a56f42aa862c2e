"""NASA POWER point downloads, hourly or daily. They come from a reanalysis, not from an anemometer."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from windmap._arrays import Array
from windmap._errors import WindmapError
from windmap.climate.units import celsius, find_speed_unit, pascals, speed_factor
from windmap.records.files import File
from windmap.records.findings import Publisher, SpeedSource
from windmap.records.model import NoWind, ReadOptions, Record, Series, Site, bearing, stamps, without
from windmap.records.table import number, table_after

PUBLISHER = Publisher(
    "NASA POWER", others={"YEAR, MO, DY, HR": "time", "WD10M or WD50M": "direction", "T2M, PS and RH2M": "air"}
)


def recognises(file: File) -> bool:
    return file.first_line.startswith("-BEGIN HEADER-") and bool(file.find(r"^-END HEADER-\n(\w+),"))


def read(file: File, options: ReadOptions) -> Iterator[Record]:
    table = table_after(file.text, r"(?<=-END HEADER-\n).", ",")
    heights = {int(match[1]): name for name in table.headers if (match := re.fullmatch(r"WS(\d+)M", name))}
    if table.has("PARAMETER") or table.has("LAT"):
        raise WindmapError("it is a monthly or regional POWER file. Download hourly data for single points.")
    if not heights:
        raise NoWind("a NASA POWER file without WS2M, WS10M or WS50M")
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
        unit = options.unit or stated or "m/s"
        evidence = "as you said" if options.unit else "as the text above the table says" if stated else "as is usual"
        file.findings.add_speed(SpeedSource(name, unit, evidence))
        columns = {
            "speed": column(name) * speed_factor(unit),
            "direction": bearing(column(f"WD{height}M"), zero_is_north=True),
            "temperature": celsius(column("T2M"), file.find(r"^T2M .*(\(.*\))")),
            "pressure": pascals(column("PS"), ""),
            "humidity": column("RH2M"),
        }
        series = Series(time, columns, offset, "spot" if table.has("HR") else "day")
        yield Record(replace(site, height=height), series, on_mast=True)
