"""The fitted map: from it, any block of any layer can be worked out on any machine."""

from dataclasses import dataclass

import numpy as np
import shapely
from rasterio.windows import Window

from windmap._arrays import Array
from windmap.climate.power_curve import Turbine
from windmap.geography.grid import Grid
from windmap.geography.landscape import Landscape, LandscapeSample
from windmap.geography.places import Cells
from windmap.mapping.cell_wind import CellWind, HeightModel
from windmap.runs.layers import LAYERS, MAP_LAYERS


@dataclass(frozen=True)
class FittedMap:
    """It holds no open file, so it can be sent to the workers of a cluster."""

    grid: Grid
    outline: shapely.Geometry  # the region, in the grid's CRS
    landscape: Landscape
    levels: tuple[HeightModel, ...]
    turbine: Turbine | None
    months: tuple[int, ...]  # whose factor is put on the year's map; none for the year itself

    @property
    def layers(self) -> list[str]:
        return [name for name, layer in MAP_LAYERS.items() if self.turbine or not layer.needs_turbine]

    def block(self, window: Window) -> dict[str, Array] | None:
        """Each layer as (heights, rows, columns), with its nodata outside the region; None if all is outside."""
        inside = self.grid.part(window).covered(self.outline, all_touched=True)
        if not inside.any():
            return None
        cells = Cells(self.grid, window, inside)
        sample = LandscapeSample(self.landscape, cells)
        winds = [CellWind(level, cells, sample, self.turbine, self.months) for level in self.levels]
        result = {}
        for layer in (LAYERS[name] for name in self.layers):
            heights = winds if layer.per_height else winds[:1]
            result[layer.name] = np.full((len(heights), *inside.shape), layer.nodata, layer.dtype)
            for band, wind in zip(result[layer.name], heights, strict=True):
                band[inside] = wind.layer(layer.name)
        return result
