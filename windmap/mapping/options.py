"""The options of `windmap map` beyond those for reading stations."""

from collections.abc import Sequence

from windmap._options import FileOrObject, Length
from windmap.stations.options import StationOptions


class MapOptions(StationOptions, total=False):
    """Each is the flag of the same name, but for `pictures` (--no-pictures)."""

    country: str | Sequence[str] | None
    province: str | Sequence[str]
    boundary: FileOrObject
    resolution: Length | None
    crs: str | None
    method: str
    variogram: str | None
    elevation: FileOrObject
    covariate: FileOrObject
    atlas: FileOrObject
    atlas_height: float | str | Sequence[float] | None
    target: str | float | None
    turbine: FileOrObject
    scheduler: str | None
    title: str | None
    credit: str | Sequence[str]
    language: str | None
    pdf: bool
    pictures: bool
