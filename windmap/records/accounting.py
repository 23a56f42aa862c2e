"""A check of each reading against the text above its table: what does the file state that was not used?"""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from windmap.climate.height import HEIGHT_RANGE
from windmap.climate.units import FOOT, find_speed_unit
from windmap.messages import Message
from windmap.records.findings import SpeedSource
from windmap.records.layout import Layout
from windmap.records.model import Record

# As whole words, and the short ones only in capitals, since "Renewable" holds "newa".
_MODELS = re.compile(
    r"(?<![A-Za-z])(?:(?i:ERA-?5|MERRA|ECMWF|European Centre for Medium|reanalys[ie]s)|WRF|NEWA|CERRA)"
    r"(?![A-Za-z])"
)
_MEASURED = re.compile(r"(?i)\b(masts?|anemometers?|lidar|sodar|in.situ|measured)\b")
_POSITION = re.compile(
    r"(?is)(?<![a-z])lat(?:itud|itude)?\W{1,4}\d.*?(?<![a-z])(?:lon|lng|long|longitud|longitude)\W{1,4}\d"
)
_HEIGHT = re.compile(
    r"(?i)(?:hub|sensor|anemometer|measur\w+|wind|mast|an[eé]m\w+)[ _-]*(?:height|level)\W{1,6}"
    r"(?:m\W{1,4})?(\d+(?:\.\d+)?)"
    r"|(?<![\d.])(\d+(?:\.\d+)?) ?(?:m|ft) (?:above (?:the )?ground|a\.?g\.?l)"
)
_UNIT = re.compile(r"(?i)\b(km/hr?|kmh|kph|knots?|kts|mph|m/s)(?![a-z])")
_SAME_HEIGHT = 0.05


def model_named_in(text: str) -> str:
    """The weather model that a file's description names. It is empty if that speaks of a measurement too."""
    found = None if _MEASURED.search(text) else _MODELS.search(text)
    return "" if not found else "ERA5" if found[0][0] in "Ee" else found[0]


def unused_statements(
    above: str, records: Sequence[Record], speeds: Sequence[SpeedSource], layout: Layout
) -> Iterator[str]:
    """A warning for each position, height, unit or model that the text `above` a table states in vain."""
    sites = [record.site for record in records if record.data is not None]
    if not sites:
        return
    if _POSITION.search(above) and layout.latitude is None and not any(site.has_position for site in sites):
        yield Message("accounting.position")
    stated = [float("".join(found)) for found in _HEIGHT.findall(above)]
    stated = [height for height in stated if HEIGHT_RANGE[0] <= height <= HEIGHT_RANGE[1]]
    used = np.array([site.height for site in sites])
    is_used = any(
        np.isclose(used, height * factor, rtol=_SAME_HEIGHT).any() for height in stated for factor in (1, FOOT)
    )
    if stated and not is_used and layout.sensor_height is None and not any(each.height for each in layout.columns):
        yield Message("accounting.height", height=stated[0])
    named, taken = {str(find_speed_unit(text)[0]) for text in _UNIT.findall(above)}, {each.unit for each in speeds}
    is_said = layout.unit or any(each.unit for each in layout.columns)
    if named and taken and not is_said and not any(name in unit for name in named for unit in taken):
        yield Message("accounting.unit", named=sorted(named), taken=sorted(taken))
    if (model := model_named_in(above)) and layout.modelled is None and not any(site.model for site in sites):
        yield Message("accounting.model", model=model)
