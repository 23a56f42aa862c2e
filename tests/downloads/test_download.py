import hashlib
import json
import socket
from datetime import UTC, datetime

import geopandas as gpd
import numpy as np
import pytest
import shapely

import windmap
from tests.downloads.stand_in import (
    CELLS,
    NOAA,
    SHAPE,
    STATIONS,
    VARIABLES,
    YEARS,
    StandIn,
    elevation,
    geotiff,
    reports,
    year_path,
)  # fmt: skip
from tests.helpers import write_raster
from windmap import WindmapError
from windmap.downloads import transfer

RASTER = "/cdn/MUS_wind-speed_100m.tif"
RASTER_NAME = "atlas/MUS_wind-speed_100m.tif"
PERIOD = {"start": YEARS[0], "end": YEARS[-1]}


@pytest.fixture
def fetch_raster(server, folder):
    del server.files["/cdn/MUS_power-density_100m.tif"]
    return lambda: windmap.download("Mauritius", folder, only="atlas", height=100)


def visible(folder):
    names = (path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())
    return sorted(name for name in names if not name.startswith("."))


def test_two_commands_make_a_map_through_a_poor_connection(server, folder, cli, tmp_path):
    server.faults[RASTER] += ["cut", 500, "cut"]
    server.faults[f"{NOAA}/doc/ghcnh-inventory.txt"] += [503, "cut"]
    del server.files[year_path("MPM00000002", 2021)]
    status, said, messages = cli("download", "Mauritius", "--out", folder, "--from", 2021, "--to", 2022)
    assert status == 0
    assert "windmap map" in said
    assert "GHCNh_MPM00000002_2021: NOAA's inventory lists this year" in messages
    assert not server.asked_for("MPM00000003|MAM00067083|1990|ab_")
    assert [path.name for path in folder.parent.iterdir()] == ["mauritius"]

    recorded = json.loads((folder / "windmap-download.json").read_text())["files"]
    assert set(visible(folder)) - set(recorded) == {"windmap-download.json"}
    assert (folder / RASTER_NAME).read_bytes() == server.files[RASTER]
    assert recorded[RASTER_NAME]["sha256"] == hashlib.sha256(server.files[RASTER]).hexdigest()
    assert recorded[RASTER_NAME]["url"] == f"{server.url}/api/gis/country/MUS/wind-speed/100"
    assert "CC BY 4.0" in recorded[RASTER_NAME]["terms"]

    server.log.clear()
    status, _, messages = cli("map", folder, "--out", tmp_path / "run", "--height", 100, "--resolution", "1km")
    assert (status, server.log) == (0, [])
    assert "downloaded Global Wind Atlas" in messages
    assert "downloaded elevation" in messages
    run = windmap.open_run(tmp_path / "run")
    assert set(run.stations.station[run.stations.used]) == set(STATIONS)
    assert float(run.dataset.mean_speed.mean()) == pytest.approx(8.0, rel=0.08)
    assert "Technical University of Denmark" in (run.folder / "report.html").read_text(encoding="utf-8")


def test_a_second_download_fetches_only_what_is_missing(server, folder):
    windmap.download("MU", folder, **PERIOD)
    (folder / "stations/GHCNh_MPM00061995_2022.parquet").unlink()
    (folder / RASTER_NAME).write_bytes(b"edited")
    server.log.clear()
    files = windmap.download("MU", folder, **PERIOD).files
    assert {entry["path"].rpartition("/")[2] for entry in server.log} == {
        "GHCNh_MPM00061995_2022.parquet", "100", "MUS_wind-speed_100m.tif"
    }  # fmt: skip
    assert (files.status == "fetched").sum() == 2
    assert [path.read_bytes() for path in folder.rglob("*.old")] == [b"edited"]


def test_the_usual_period_is_the_last_ten_full_years(server, folder):
    last = datetime.now(UTC).year - 1
    rows = [f"MPI0000FIMP {year}" + "    240" * 12 for year in range(last - 12, last + 2)]
    server.files[f"{NOAA}/doc/ghcnh-inventory.txt"] = "\n".join(rows).encode()
    files = windmap.download("MU", folder, only="stations", dry_run=True).files
    assert sorted(files.file.str.extract(r"_(\d{4})\.")[0].dropna().astype(int)) == list(range(last - 9, last + 1))


def test_a_dry_run_lists_sizes_and_writes_nothing(server, folder, cli):
    status, said, _ = cli("download", "MUS", "--out", folder, "--dry-run", "--from", 2021, "--height", 120)
    assert status == 0
    assert "MUS_wind-speed_150m.tif" in said
    assert "MUS_wind-speed_50m.tif" not in said
    assert not folder.parent.exists()
    assert not server.asked_for("by-year|cdn")
    files = windmap.download("MUS", folder, dry_run=True, only="atlas").files.set_index("file")
    assert files.megabytes[RASTER_NAME] == len(server.files[RASTER]) / 1e6


def test_a_cut_transfer_goes_on_where_it_stopped_even_in_a_later_run(server, folder, fetch_raster):
    server.faults[RASTER] += ["cut", *[500] * transfer.ATTEMPTS]
    with pytest.raises(WindmapError, match="error 500"):
        fetch_raster()
    assert visible(folder) == []
    fetch_raster()
    assert server.asked_for(RASTER)[-1]["range"] == f"bytes={len(server.files[RASTER]) // 2 + 7}-"
    assert (folder / RASTER_NAME).read_bytes() == server.files[RASTER]


def test_halves_of_two_versions_are_never_joined(server, folder, fetch_raster):
    server.faults[RASTER] += ["cut", 403]
    with pytest.raises(WindmapError):
        fetch_raster()
    server.files[RASTER] = geotiff(np.full(SHAPE, 9.0, "float32"))
    fetch_raster()
    assert (folder / RASTER_NAME).read_bytes() == server.files[RASTER]


def test_a_server_without_ranges_starts_again(server, folder, fetch_raster):
    server.faults[RASTER] += ["cut", "no ranges"]
    fetch_raster()
    assert (folder / RASTER_NAME).read_bytes() == server.files[RASTER]


def test_retry_after_is_obeyed(server, fetch_raster):
    server.faults[RASTER].append(429)
    fetch_raster()
    refused, granted = server.asked_for(RASTER)
    assert granted["time"] - refused["time"] >= 1


@pytest.mark.parametrize(
    ("faults", "cause"),
    [
        (["page"], "a web page came in its place"),
        (["silent cut"], "damaged"),
        (["huge"], "larger than windmap's limit"),
        (["loop"] * 20, "redirects lead nowhere"),
        ([404], "error 404"),
    ],
)
def test_what_is_not_the_raster_never_gets_its_name(server, folder, fetch_raster, faults, cause):
    server.faults[RASTER] += faults
    with pytest.raises(WindmapError, match=cause):
        fetch_raster()
    assert not folder.exists()


def test_a_year_cut_without_warning_is_not_kept_and_the_others_are(server, folder):
    server.faults[year_path("MPI0000FIMP", 2021)].append("silent cut")
    with pytest.raises(WindmapError, match=r"1 of 10 files did not come:\s+GHCNh_MPI0000FIMP_2021"):
        windmap.download("MU", folder, only="stations", **PERIOD)
    assert len(list(folder.glob("stations/*"))) == 7


def test_no_connection_is_one_message(server, folder, cli, monkeypatch):
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))  # ours, and not listening
        for name in VARIABLES:
            monkeypatch.setenv(name, f"http://name:secret@127.0.0.1:{silent.getsockname()[1]}")
        status, _, messages = cli("download", "Mauritius", "--out", folder)
    assert status == 2
    assert messages.count("no connection") == 1
    assert "secret" not in messages
    assert not folder.exists()


def test_a_proxy_is_used(server, folder, fetch_raster, monkeypatch):
    proxy = StandIn()
    monkeypatch.setenv("http_proxy", proxy.url)
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    fetch_raster()
    proxy.shutdown()
    proxy.server_close()
    assert not server.log
    assert proxy.log[0]["path"].startswith(server.url)


def test_parquet_and_text_give_the_same_fit(server, folder, write):
    download = windmap.download("MU", folder, only="stations", **PERIOD)
    texts = [write(server.files[year_path("MPM00061995", year)], f"text/{year}.psv") for year in YEARS]
    parquet = windmap.fit_stations(download, clean=False).set_index("station").loc["MPM00061995"]
    text = windmap.fit_stations(texts, clean=False).iloc[0]
    assert list(folder.glob("stations/*61995*.psv")) == []
    assert parquet[["k", "c", "latitude", "name"]].tolist() == text[["k", "c", "latitude", "name"]].tolist()


def test_a_station_in_both_the_download_and_own_files_counts_once(server, folder, tmp_path):
    windmap.download("MU", folder, only="stations", **PERIOD)
    own = reports("MPI0000FIMP", 2021)[["DATE", "wind_speed"]]
    own.assign(station="FIMP", latitude=-20.46, longitude=57.66).to_csv(folder / "airport.csv", index=False)
    own.assign(station="Farm", latitude=-20.45, longitude=57.45).to_csv(folder / "farm.csv", index=False)
    stations = windmap.make_map(folder, tmp_path / "run", resolution="2km", pictures=False).stations
    assert set(stations.station[stations.used]) == {*STATIONS, "Farm"}
    assert "same station as" in stations.set_index("station").reason["FIMP"]


def test_the_map_takes_the_region_of_the_download(server, folder, tmp_path):
    outline = gpd.GeoDataFrame({"name": ["South"]}, geometry=[shapely.box(57.45, -20.48, 57.65, -20.3)], crs=4326)
    download = windmap.download(out=folder, boundary=outline, **PERIOD)
    run = windmap.make_map(download, tmp_path / "run", resolution="1km", pictures=False)
    assert run.info["region"]["name"] == "South"
    with pytest.raises(WindmapError, match="holds a download for MUS"):
        windmap.download("Kenya", folder)


def test_sea_depths_give_the_map_of_a_flat_sea(server, folder, tmp_path):
    windmap.download("MU", folder, only=["stations", "elevation"], **PERIOD)
    flat = write_raster(tmp_path / "flat.tif", elevation(sea=0), CELLS)
    deep, level = (
        windmap.make_map(folder, tmp_path / name, resolution="1km", pictures=False, **options).dataset
        for name, options in {"deep": {}, "level": {"elevation": flat}}.items()
    )
    np.testing.assert_allclose(deep.elevation, level.elevation, atol=0.5)
    np.testing.assert_allclose(deep.power_density, level.power_density, rtol=2e-3)
