"""NOAA's isd-history.csv, the station list for ISD and GSOD."""

from collections.abc import Iterator

from windmap.records.files import File
from windmap.records.model import ReadOptions, Record, Site
from windmap.records.table import read_delimited, split_line


def recognises(file: File) -> bool:
    return {"USAF", "WBAN", "LAT", "LON"} <= set(split_line(file.first_line, ","))


def read(file: File, options: ReadOptions) -> Iterator[Record]:
    table = read_delimited(file.text.lstrip(), ",")
    texts = (
        table.texts(name) if table.has(name) else [""] * len(table) for name in ("USAF", "WBAN", "STATION NAME", "ICAO")
    )
    places = (table.optional(name).tolist() for name in ("LAT", "LON", "ELEV(M)"))
    for usaf, wban, name, icao, *place in zip(*texts, *places, strict=True):
        if usaf:
            aliases = (icao, *([usaf] if wban == "99999" else []))
            yield Record(Site(usaf.zfill(6) + wban.zfill(5), name, *place), aliases=aliases)
