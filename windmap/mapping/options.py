"""The options of `windmap map` beyond those for reading stations."""

from collections.abc import Sequence
from pathlib import Path

from windmap._options import FileOrObject, Paths
from windmap.network.options import StationOptions


class MapOptions(StationOptions, total=False):
    """Each is the flag of the same name."""

    country: str | None
    province: str | Sequence[str]
    boundary: str | Path | None
    resolution: str | None
    crs: str | None
    method: str
    variogram: str | None
    elevation: str | Path | None
    covariate: Paths | None
    atlas: FileOrObject
    atlas_height: float | str | Sequence[float] | None
    pictures: bool
    target: str | float | None
    turbine: str | Path | None
    scheduler: str | None
