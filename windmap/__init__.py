"""From weather-station wind records to a national wind power density map.

The names below and `windmap.climate` are the public interface. Every other module is private.
"""

import importlib
from typing import TYPE_CHECKING, Any

from windmap import _proj  # noqa: F401  (it must run before Rasterio reads any CRS)
from windmap._errors import WindmapError
from windmap._version import __version__

if TYPE_CHECKING:
    from windmap.api import (
        brief,
        download,
        example,
        export,
        fit_stations,
        inspect,
        make_map,
        save_layout,
        shortlist,
        study_stations,
    )
    from windmap.results import Run, Shortlist, open_run

_HOMES = dict.fromkeys(("Run", "Shortlist", "open_run"), "results")
__all__ = [
    "Run",
    "Shortlist",
    "WindmapError",
    "__version__",
    "brief",
    "download",
    "example",
    "export",
    "fit_stations",
    "inspect",
    "make_map",
    "open_run",
    "save_layout",
    "shortlist",
    "study_stations",
]


def __getattr__(name: str) -> Any:
    """The scientific libraries take seconds to import, and `windmap --help` needs none of them."""
    if name == "climate":
        return importlib.import_module("windmap.climate")
    if name in __all__:
        return getattr(importlib.import_module(f"windmap.{_HOMES.get(name, 'api')}"), name)
    raise AttributeError(f"module 'windmap' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "climate"]
