import numpy as np
import pytest
from distributed import Client, LocalCluster

import windmap
from tests.helpers import lopsided_stations
from windmap.mapping import engine

pytestmark = pytest.mark.usefixtures("no_pictures")


def test_a_cluster_gives_the_same_numbers_and_survives_losing_a_worker(write, tmp_path, monkeypatch):
    stations, options = write(lopsided_stations()[::2]), {"country": "ZW", "resolution": "750m"}
    local = windmap.make_map(stations, tmp_path / "local", **options)
    settings = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**settings, local_directory=tmp_path) as cluster, Client(cluster, set_as_default=False) as client:
        stopped = []

        def stop_the_worker_with_the_model(step, done, total):
            if (step, done) == ("Mapping", 1):
                holder = next(address for address, keys in client.has_what().items() if keys)
                stopped.append(next(w for w in cluster.workers.values() if w.worker_address == holder))
                stopped[0].process.process._process.kill()

        monkeypatch.setattr("windmap._notes.progress", stop_the_worker_with_the_model)
        remote = windmap.make_map(stations, tmp_path / "remote", scheduler=cluster.scheduler_address, **options)
    assert stopped
    for name in ("power_density", "power_density_high", "weibull_k"):
        np.testing.assert_allclose(remote.dataset[name], local.dataset[name], rtol=1e-5)


def test_a_scheduler_that_is_not_there(write, tmp_path, monkeypatch):
    with LocalCluster(
        n_workers=0, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None
    ) as cluster:
        address = cluster.scheduler_address
    monkeypatch.setattr(engine, "_CONNECT_SECONDS", 0.3)
    with pytest.raises(windmap.WindmapError, match="No Dask scheduler"):
        windmap.make_map(write(lopsided_stations()), tmp_path / "run", scheduler=address)
