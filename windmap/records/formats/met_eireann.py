"""Met Éireann's hourly, daily and monthly station files, in knots."""

from collections.abc import Iterator

from windmap.climate.distribution import KNOT
from windmap.messages import Message
from windmap.records.files import File
from windmap.records.findings import Publisher
from windmap.records.formats._common import is_one_of, unflagged
from windmap.records.layout import Layout
from windmap.records.model import NoWind, Record, Series, Site, bearing, stamps
from windmap.records.plain.times import read_times
from windmap.records.table import number, table_after

PUBLISHER = Publisher(
    "Met Éireann", "wdsp", "knots", {"date": "time", "wddir": "direction", "hm": "speed_max", "hg": "gust"}
)
_DEFECTIVE = ("3", "4", "7")  # of the hourly wind indicator; 111 is on every recent row


def recognises(file: File) -> bool:
    titled = file.first_line.startswith("Station Name:") and file.find(r"^(Station Height):")
    return bool(titled and file.find(r"^(date|year),.*\b(ind|wdsp|rain)\b"))


def read(file: File, layout: Layout) -> Iterator[Record]:
    table = table_after(file.text, r"^(date|year),", ",")
    if not table.has("wdsp"):
        raise NoWind(Message("format.met_eireann_no_speed"))
    columns = {
        "speed": table.numbers("wdsp") * KNOT,
        "speed_max": table.optional("hm") * KNOT,  # the highest ten-minute mean
        "gust": table.optional("hg") * KNOT,
        "direction": bearing(table.optional("wddir"), zero_is_north=False),
        "temperature": table.optional("temp", "meant"),
        "pressure": table.optional("cbl") * 100,
        "sea_level_pressure": table.optional("msl") * 100,
        "humidity": table.optional("rhum"),
    }
    if table.has("year"):
        series = Series(stamps(table.numbers("year"), table.numbers("month"), 1), columns, 0.0, "month")
    else:
        time = read_times(table.cells("date"), "dmy", file.notes).values
        hourly = bool((time > time.astype("datetime64[D]")).any())
        indicator = [header.lower() for header in table.headers].index("wdsp") - 1
        if hourly and table.headers[indicator] == "ind":
            columns["speed"] = unflagged(columns["speed"], is_one_of(table.cells(indicator), *_DEFECTIVE), file.notes)
        series = Series(time, columns, 0.0, "spot" if hourly else "day")
    # "Station Height" is the ground's elevation, not the sensor's height.
    place = (number(file.find(rf"{label}: *(-?[\d.]+)")) for label in ("Latitude", "Longitude", "Station Height"))
    yield Record(Site(file.find(r"^Station Name:([^,\n]*)"), "", *place), series)
