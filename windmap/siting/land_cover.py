"""The kind of land in each cell: open, farmland, forest, other, or sea."""

from collections.abc import Iterable, Mapping

import numpy as np
import rasterio
from rasterio.enums import Resampling

from windmap._arrays import Array
from windmap._errors import WindmapError
from windmap._notes import Notes
from windmap.geography.fields import Raster
from windmap.messages import Message
from windmap.options.shortlist import LAND_SHARES
from windmap.options.values import FileOrObject
from windmap.runs.run import MapView
from windmap.siting.constraints import finer_samples, open_covering, sample_means
from windmap.siting.surroundings import Surroundings, bundled_values
from windmap.siting.window import RunWindow

KINDS = tuple(LAND_SHARES)
_OTHER, _SEA, _UNKNOWN = KINDS.index("other"), KINDS.index("sea"), len(KINDS)
_NO_DATA = (0, 48, 49, 50, 128, 255, 990, 995, 999)  # the codes that the legends use for it
_SAMPLED_SIDE = 1000  # cells
_BUNDLED = "MODIS IGBP"

Legend = Mapping[str, Iterable[int]]
# A file has the first legend that holds all its codes. Other land is built-up, wet, or under water or ice.
_LEGENDS: dict[str, Legend] = {
    "WorldCover": {"open": (20, 30, 60, 100), "farmland": (40,), "forest": (10,), "other": (50, 70, 80, 90, 95)},
    "ESA CCI": {
        "open": (40, 110, 120, 121, 122, 130, 140, 150, 151, 152, 153, 200, 201, 202),
        "farmland": (10, 11, 12, 20, 30),
        "forest": (50, 60, 61, 62, 70, 71, 72, 80, 81, 82, 90, 100),
        "other": (160, 170, 180, 190, 210, 220),
    },
    _BUNDLED: {
        "open": (6, 7, 9, 10, 16),
        "farmland": (12, 14),
        "forest": (1, 2, 3, 4, 5, 8),
        "other": (0, 11, 13, 15, 17),
    },
    "CORINE (1 to 44)": {
        "open": (26, 27, 28, 29, 31, 32, 33),
        "farmland": range(12, 23),
        "forest": (23, 24, 25),
        "other": (*range(1, 12), 30, *range(34, 45)),
    },
    "CORINE (111 to 523)": {
        "open": (321, 322, 323, 324, 332, 333, 334),
        "farmland": range(211, 245),
        "forest": (311, 312, 313),
        "other": (*range(111, 143), 331, 335, *range(411, 524)),
    },
}


def _lookup(legend: Legend) -> Array:
    """For each code, its place in `KINDS`."""
    places = np.full(max(_NO_DATA) + 1, _UNKNOWN, "uint8")
    for kind, codes in legend.items():
        places[list(codes)] = KINDS.index(kind)
    return places


def _legend_of(raster: Raster) -> str:
    with rasterio.open(raster.source) as dataset:
        sample = dataset.read(1, out_shape=tuple(np.minimum(dataset.shape, _SAMPLED_SIDE)), masked=True)
    found = set(np.unique(np.ma.masked_invalid(sample).compressed()).tolist())
    for name, legend in _LEGENDS.items():
        if found <= {code for codes in legend.values() for code in codes} | set(_NO_DATA):
            return name
    raise WindmapError(
        Message("land_cover.unknown_codes", name=raster.name, low=min(found), high=max(found)), option="land_cover"
    )


class LandCover:
    """The user's raster, and the bundled one wherever that has no value."""

    def __init__(self, source: FileOrObject, view: MapView, surroundings: Surroundings, notes: Notes) -> None:
        self.surroundings = surroundings
        self.raster = None if source is None else open_covering(source, "land_cover", view, notes)
        self._legend = _legend_of(self.raster) if self.raster else _BUNDLED
        if self.raster:
            notes.add("read", Message("land_cover.legend", legend=self._legend), self.raster.name)
        else:
            notes.add("assumed", Message("land_cover.bundled"))

    def fractions(self, area: RunWindow) -> Array:
        """The part of each cell that is of each of the `KINDS`, as (kinds, rows, columns)."""
        kinds, split = _lookup(_LEGENDS[_BUNDLED])[bundled_values("land_cover.tif", area)], 1
        if self.raster:
            codes, _, split = finer_samples(self.raster, area.grid, Resampling.nearest)
            own = _lookup(_LEGENDS[self._legend])[np.clip(np.nan_to_num(codes), 0, max(_NO_DATA)).astype(np.intp)]
            kinds = np.where(np.isnan(codes) | (own == _UNKNOWN), kinds.repeat(split, 0).repeat(split, 1), own)
        fractions = np.array([sample_means((kinds == index).astype("float32"), split) for index in range(len(KINDS))])
        at_sea = self.surroundings.is_at_sea(area)
        fractions[:, at_sea] = 0
        fractions[_SEA, at_sea] = 1
        return fractions

    def is_buildable(self, area: RunWindow) -> Array:
        """The cells that are mostly open land, farmland or forest."""
        return np.asarray(self.fractions(area)[[_OTHER, _SEA]].sum(axis=0) <= 0.5)
