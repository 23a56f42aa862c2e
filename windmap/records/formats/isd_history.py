"""NOAA's isd-history, as CSV or text: the station list for ISD and GSOD."""

import re
from collections.abc import Iterator

from windmap.records.files import File
from windmap.records.findings import Publisher
from windmap.records.layout import Layout
from windmap.records.model import Record, Site
from windmap.records.table import Table, from_rows, read_delimited, split_line

PUBLISHER = Publisher("NOAA ISD station list")
_TEXT_COLUMNS = {
    "USAF": slice(0, 6),
    "WBAN": slice(7, 12),
    "STATION NAME": slice(13, 42),
    "ICAO": slice(51, 56),
    "LAT": slice(57, 64),
    "LON": slice(65, 73),
    "ELEV(M)": slice(74, 81),
}


def _is_text(file: File) -> bool:
    return "USAF   WBAN  STATION NAME                  CTRY ST CALL  LAT     LON      ELEV(M)" in file.head


def recognises(file: File) -> bool:
    return {"USAF", "WBAN", "LAT", "LON"} <= set(split_line(file.first_line, ",")) or _is_text(file)


def _text_table(file: File) -> Table:
    lines = re.findall(r"^\w\d{5} \d{5} .*", file.text, re.MULTILINE)
    return from_rows([[line[span] for span in _TEXT_COLUMNS.values()] for line in lines], list(_TEXT_COLUMNS), 1)


def read(file: File, layout: Layout) -> Iterator[Record]:
    table = _text_table(file) if _is_text(file) else read_delimited(file.text.lstrip(), ",")
    texts = (
        table.texts(name) if table.has(name) else [""] * len(table) for name in ("USAF", "WBAN", "STATION NAME", "ICAO")
    )
    places = (table.optional(name).tolist() for name in ("LAT", "LON", "ELEV(M)"))
    for usaf, wban, name, icao, *place in zip(*texts, *places, strict=True):
        if usaf:
            aliases = (icao, *([usaf] if wban == "99999" else []))
            yield Record(Site(usaf.zfill(6) + wban.zfill(5), name, *place), aliases=aliases)
