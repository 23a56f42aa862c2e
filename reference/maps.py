"""Whole maps of the reference networks, made as a user would but with nothing learned from their own country."""

import numpy as np
import rasterio
from pyproj import Transformer

import windmap
from reference.drifts import BUNDLED, learn_priors
from reference.height import learn_laws
from reference.networks import WORLD_ATLAS, data_folder
from windmap._notes import Notes
from windmap.mapping.fitting import Priors
from windmap.mapping.job import MapJob
from windmap.options.mapping import MapOptions

HUB_HEIGHT = 100


def with_world_atlas():
    return {"atlas": data_folder() / WORLD_ATLAS, "atlas_height": HUB_HEIGHT}


def unseen_map(inputs, out, code, **options):
    """The map at 100 m, with the country of this ISO code left out of all that is learned."""
    options = MapOptions(inputs, out, **{"height": HUB_HEIGHT, "pictures": False} | options)
    priors = Priors(learn_laws(code), learn_priors(code, (BUNDLED,)))
    return windmap.open_run(MapJob(options, Notes(), priors).run())


def layer_at(run, layer, lon, lat):
    """The value of each place's cell; NaN outside the map."""
    with rasterio.open(run.folder / f"{layer}_{HUB_HEIGHT}m.tif") as raster:
        x, y = Transformer.from_crs(4326, raster.crs, always_xy=True).transform(np.asarray(lon), np.asarray(lat))
        return np.ma.concatenate(list(raster.sample(np.c_[x, y], masked=True))).astype(float).filled(np.nan)
