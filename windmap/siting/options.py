"""The options of `windmap shortlist`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TypedDict

from windmap._options import Paths


class ShortlistOptions(TypedDict, total=False):
    """Each is the flag of the same name."""

    height: float | None
    top: int | None
    rank_by: str
    target: str | float | None
    min_class: int | None
    min_area: float
    max_area: float | None
    spacing: str | None
    exclude: Paths | None
    exclude_raster: str | Sequence[str] | None
    near: Paths | None
    max_slope: str | float | None
    min_elevation: float | None
    max_elevation: float | None
    elevation: str | Path | None
    turbine: str | Path | None
    losses: float | None
    candidates: str | Path | None
