"""Campbell Scientific's TOA5: four header lines, for the logger, names, units and processing."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import zip_longest

from windmap._errors import WindmapError
from windmap.climate.units import find_speed_unit
from windmap.messages import Message
from windmap.records.files import File
from windmap.records.findings import Publisher
from windmap.records.formats._common import header_and_body
from windmap.records.formats._logger import logger_records
from windmap.records.layout import Layout
from windmap.records.model import Record, Site
from windmap.records.table import read_rows, split_line

PUBLISHER = Publisher("Campbell TOA5", is_source=False)
_HEADER_LINES = 4
_STATISTICS = {"Avg": "mean", "Smp": "sample", "Max": "max", "Min": "min", "Std": "std"}
_OF_NO_USE = ("TMx", "TMn", "SMM", "Hst")  # times of extremes, samples at them, and histograms
_FACTORY_NAME = re.compile(r"(?i)CR\d+[a-z]*[ _]?(series)?([ _]?\d)?|\d*")


def recognises(file: File) -> bool:
    return bool(re.match(r'"?TOA5"?,', file.first_line))


def read(file: File, layout: Layout) -> Iterator[Record]:
    top, body = header_and_body(file.text, _HEADER_LINES)
    if len(top) < _HEADER_LINES:
        raise WindmapError(Message("format.toa5_incomplete"))
    logger, names, units, processing = (split_line(line, ",") for line in top)
    described = zip_longest(names, units[: len(names)], processing[: len(names)], fillvalue="")
    table = read_rows(body, ",", [_plain_header(*column) for column in described], _HEADER_LINES + 1)
    station, model, serial = [*logger, "", "", ""][1:4]
    unnamed = station in (model, serial) or _FACTORY_NAME.fullmatch(station)
    for record in logger_records(
        file, table, layout, Site("" if unnamed else station), stamps_close=True, labels=names
    ):
        yield replace(record, device=f"{model} {serial}" if unnamed and serial else "")


def _plain_header(name: str, unit: str, processing: str) -> str:
    """A column's name with its unit, and with what the fourth line says that it is."""
    if processing in _OF_NO_USE:
        return "flag"
    part = re.search(r"\((\d+)\)$", name)
    name = name[: part.start()] if part else name
    if processing == "WVc" and unit.lower().startswith("deg") and part:
        return "flag" if re.search(r"(?i)sd|std", name) else "direction"
    # Of a wind vector's outputs, S and the first are the scalar mean. U and any later speed are the resultant.
    statistic = _STATISTICS.get(processing, "")
    if processing == "WVc" and find_speed_unit(unit)[0]:
        is_resultant = re.search(r"_U_WV", name) or (part and part[1] != "1")
        statistic = "resultant" if is_resultant else "mean"
    name = re.sub(r"_(S|U|D1|DU)_WVT$", "", re.sub(r"_SD(1|U)_WVT$", " std", name))
    return f"{name} ({unit} {statistic})".replace(" )", ")")
