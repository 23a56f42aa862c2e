"""The map as a lazy Dask dataset, whose blocks are worked out on this machine's cores or on a cluster.

A cluster only computes: its results come back here to be written, so a worker that dies loses nothing.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count

import dask.array as da
import numpy as np
import xarray as xr
from rasterio.windows import Window
from threadpoolctl import threadpool_limits

from windmap._arrays import Array
from windmap._errors import WindmapError
from windmap._notes import progress
from windmap._parallel import THREADS
from windmap.mapping.model import MapModel, layer_dtype
from windmap.runs.layers import LAYERS
from windmap.spatial.grid import BLOCK

Block = dict[str, Array] | None
_CONNECT_SECONDS = 15
_MOST_IN_FLIGHT = 48


@dataclass(frozen=True)
class Engine:
    compute: Callable[[Window], Block]
    threads: int


@contextmanager
def connected(scheduler: str | None) -> Iterator[Callable[[MapModel], Engine]]:
    """Connects at once, so that a wrong address costs no work."""
    if scheduler is None:
        with threadpool_limits(1):
            yield lambda model: Engine(model.block, THREADS)
        return
    try:
        from distributed import Client
    except ImportError as error:
        raise WindmapError('--scheduler needs the cluster extra. Install it with: pip install ".[cluster]"') from error
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
        client.wait_for_workers(1, timeout=4 * _CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise WindmapError(
            f"No Dask scheduler with workers answers at {scheduler}. Start them as docs/performance.md shows."
        ) from error

    def engine(model: MapModel) -> Engine:
        # As a task's result and not scattered data, so that the scheduler can supply it again.
        remote = client.submit(_identity, model, pure=False)
        threads = min(2 * sum(client.nthreads().values()), _MOST_IN_FLIGHT)
        return Engine(lambda window: client.submit(_block, remote, window, pure=False).result(), threads)

    with client, threadpool_limits(1):
        yield engine


def _identity(model: MapModel) -> MapModel:
    return model


def _block(model: MapModel, window: Window) -> Block:
    return model.block(window)


def lazy_dataset(model: MapModel, engine: Engine) -> xr.Dataset:
    grid, done = model.grid, count(1)
    windows = list(grid.blocks())
    keys = [(window.row_off // BLOCK, window.col_off // BLOCK) for window in windows]

    def compute(index: int) -> Block:
        block = engine.compute(windows[index])
        progress("Mapping", next(done), len(windows))
        return block

    def pick(block: Block, name: str, level: int, index: int) -> Array:
        shape = windows[index].height, windows[index].width
        return np.full(shape, LAYERS[name].nodata, layer_dtype(name)) if block is None else block[name][level]

    blocks = {("block", index): (compute, index) for index in range(len(windows))}
    chunks = da.core.normalize_chunks(BLOCK, grid.shape)

    def band(name: str, level: int) -> da.Array:
        label = f"{name}-{level}"
        picks = {(label, *key): (pick, ("block", index), name, level, index) for index, key in enumerate(keys)}
        return da.Array(blocks | picks, label, chunks, layer_dtype(name))

    variables = {
        name: (("height", "y", "x"), da.stack([band(name, level) for level in range(len(model.levels))]))
        if LAYERS[name].per_height
        else (("y", "x"), band(name, 0))
        for name in model.layers
    }
    y, x = grid.axes
    dataset = xr.Dataset(variables, {"height": [level.height for level in model.levels], "y": y, "x": x})
    return dataset.rio.write_crs(grid.crs).rio.write_transform(grid.transform)
