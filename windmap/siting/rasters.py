"""A shortlist's rasters: the net capacity factor and the LCOE of every cell, and the usable share of its land."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from rasterio.windows import Window

from windmap._notes import track
from windmap._parallel import in_parallel
from windmap.messages import Message
from windmap.runs.layers import LAYERS
from windmap.runs.raster_writing import Packing, RasterWriter
from windmap.runs.rasters import read_window
from windmap.siting.farm import Farm
from windmap.siting.window import RunWindow


def write_siting_rasters(farm: Farm, allowed: Path, credits: tuple[str, ...], folder: Path) -> tuple[str, ...]:
    """`allowed` is a raster with values only on the land that the constraints leave. Gives the layers' names."""
    view = farm.view
    names = ("net_capacity_factor", *(["lcoe"] if farm.has_cost else []), "usable_land")
    writer = RasterWriter(view.grid, replace(view.about, layers=names, heights=(view.height,), credits=credits), folder)

    def packed(window: Window) -> Packing:
        area = RunWindow(view, window)
        if not (cells := area.mapped.wanted).any():
            return {}
        factors = farm.net_factor(area, cells)
        is_viable = np.isfinite(read_window(allowed, window)[cells]) & (factors >= farm.least_factor)
        values = {
            "net_capacity_factor": factors,
            "lcoe": farm.cost_in_cells(area, cells, factors),
            "usable_land": is_viable * (farm.shares @ farm.cover.fractions(area)[:, cells]),
        }
        block = {name: np.full((1, *cells.shape), LAYERS[name].nodata, "float32") for name in names}
        for name in names:
            block[name][0, cells] = np.nan_to_num(values[name], nan=LAYERS[name].nodata)
        return writer.pack(block)

    writer.write(track(in_parallel(packed, writer.windows), Message("step.siting_rasters"), len(writer.windows)))
    return names
