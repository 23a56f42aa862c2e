"""Places that the user names: in a table laid out like a station list, or as shapes."""

from pathlib import Path

import pandas as pd
import shapely

from windmap._arrays import Array
from windmap._notes import Notes
from windmap.geography.vectors import names_in, read_layer
from windmap.options.values import FileOrObject, is_path
from windmap.records.reading import read_site_list

_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods")


def read_places(source: FileOrObject, option: str, notes: Notes) -> tuple[list[str], Array]:
    """Their names, and their shapes in degrees."""
    is_table = isinstance(source, pd.DataFrame) and not hasattr(source, "crs")
    if is_table or (is_path(source) and Path(source).suffix.lower() in _TABLES):
        sites = read_site_list(source, option, notes)
        return [site.id for site in sites], shapely.points([(site.longitude, site.latitude) for site in sites])
    layer = read_layer(source, option, notes)
    return names_in(layer) or [str(number + 1) for number in range(len(layer))], layer.geometry.to_numpy()
