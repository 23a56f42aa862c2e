"""Campbell Scientific's TOA5: four header lines, for the logger, names, units and processing."""

import re
from collections.abc import Iterator
from itertools import zip_longest

from windmap._errors import WindmapError
from windmap.records.files import File
from windmap.records.formats._logger import logger_records
from windmap.records.model import ReadOptions, Record, Site
from windmap.records.table import read_rows, split_line

_HEADER_LINES = 4


def recognises(file: File) -> bool:
    return bool(re.match(r'"?TOA5"?,', file.first_line))


def read(file: File, options: ReadOptions) -> Iterator[Record]:
    *top, body = file.text.lstrip().split("\n", _HEADER_LINES)
    if len(top) < _HEADER_LINES:
        raise WindmapError("its four header lines are incomplete. Collect the file again.")
    logger, names, units, processing = (split_line(line, ",") for line in top)
    headers = [
        f"{name} ({unit} {kind if kind in ('Max', 'Min', 'Std') else ''})".replace(" )", ")")
        for name, unit, kind in zip_longest(names, units[: len(names)], processing[: len(names)], fillvalue="")
    ]
    table = read_rows(body, ",", headers, _HEADER_LINES + 1)
    # A logger that was never named calls itself by its model.
    site = Site("" if logger[1] in logger[2:3] else logger[1])
    return logger_records(file, table, options, site, stamps_close=True)
