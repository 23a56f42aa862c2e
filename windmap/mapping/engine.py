"""Working out the map's blocks, on this machine's cores or on a Dask cluster.

A cluster only computes: its results come back here to be written, so a worker that dies loses nothing.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from rasterio.windows import Window

from windmap._errors import WindmapError
from windmap._notes import track
from windmap._parallel import THREADS, in_parallel, one_blas_thread
from windmap.mapping.fitted_map import FittedMap
from windmap.messages import Message
from windmap.runs.raster_writing import Block, RasterWriter

_CONNECT_SECONDS = 15
_MOST_IN_FLIGHT = 24


@dataclass(frozen=True)
class Engine:
    compute: Callable[[Window], Block]
    threads: int


@contextmanager
def connected(scheduler: str | None) -> Iterator[Callable[[FittedMap], Engine]]:
    """Connects at once, so that a wrong address costs no work."""
    if scheduler is None:
        with one_blas_thread():
            yield lambda model: Engine(model.block, THREADS)
        return
    try:
        from distributed import Client
    except ImportError as error:
        raise WindmapError(Message("map.no_cluster_extra"), option="scheduler") from error
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
        client.wait_for_workers(1, timeout=4 * _CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise WindmapError(Message("map.no_scheduler", scheduler=scheduler)) from error

    def engine(model: FittedMap) -> Engine:
        # As a task's result and not scattered data, so that the scheduler can supply it again.
        remote = client.submit(_identity, model, pure=False)
        threads = min(2 * sum(client.nthreads().values()), _MOST_IN_FLIGHT)
        return Engine(lambda window: client.submit(_block, remote, window, pure=False).result(), threads)

    with client, one_blas_thread():
        yield engine


def _identity(model: FittedMap) -> FittedMap:
    return model


def _block(model: FittedMap, window: Window) -> Block:
    return model.block(window)


def write_rasters(engine: Engine, writer: RasterWriter) -> None:
    """Every block of the map, worked out and packed a few ahead of the writer."""
    packings = in_parallel(lambda window: writer.pack(engine.compute(window)), writer.windows, engine.threads)
    writer.write(track(packings, Message("step.mapping"), len(writer.windows)))
