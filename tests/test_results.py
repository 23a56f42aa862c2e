"""What a finished run answers."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from pytest import approx

import windmap
from tests.helpers import lopsided_stations, value_at
from windmap import WindmapError
from windmap.geography.globe import GEOD


def test_at_gives_each_layer_of_the_cell(run):
    table = run.at(latitude=[-17.31, -20.41], longitude=[31.41, 28.41]).query("height_m == 50")
    for layer in ("power_density", "mean_speed", "power_density_low", "weibull_k"):
        expected = [value_at(run.folder / f"{layer}_50m.tif", *place) for place in ((31.41, -17.31), (28.41, -20.41))]
        assert list(table[layer]) == expected
    stations = lopsided_stations()
    metres = [
        GEOD.inv(31.41, -17.31, lon, lat)[2] for lon, lat in zip(stations.longitude, stations.latitude, strict=True)
    ]
    assert table.nearest_station_km.iloc[0] == approx(min(metres) / 1000, rel=1e-3)


def test_point_prints_csv_with_a_yield_and_names_places_outside(cli, projected_run, write):
    places = write("name,lat,lon\nHarare,-17.83,31.05\nOslo,59.9,10.7\n")
    status, out, messages = cli("point", projected_run.folder, places, "--turbine", "ge-1.5mw")
    table = pd.read_csv(io.StringIO(out)).set_index("name")
    assert (status, list(table.inside_map)) == (0, [True, False])
    assert "Oslo: outside the map" in messages
    mapped = value_at(projected_run.folder / "capacity_factor_50m.tif", 31.05, -17.83)
    assert table.net_mwh_per_year["Harare"] == approx(0.85 * mapped * 1500 * 8.766, rel=0.01)
    assert cli("point", projected_run.folder, "--latitude", 53.4, "--longitude", -8)[0] == 2


@pytest.mark.parametrize("place", [{}, {"latitude": 1}, {"latitude": 100, "longitude": 1}, {"places": 3}])
def test_at_needs_a_place(geographic_run, place):
    with pytest.raises(WindmapError):
        geographic_run.at(**place)


def test_plot_draws_on_the_given_axes(geographic_run):
    figure = Figure()
    axes = figure.add_subplot()
    assert geographic_run.plot("mean_speed", height=80, ax=axes) is axes
    assert "80 m" in axes.get_title("left")
    figure.savefig(io.BytesIO(), format="png")
    assert np.asarray(axes.images[0].get_array())[..., 3].mean() > 50


def test_a_notebook_shows_summaries(run_copy):
    run = windmap.open_run(run_copy)
    assert "Zimbabwe" in run._repr_html_()
    result = windmap.shortlist(run, top=2)
    assert result.sites.nearest_town[0] in result._repr_html_()


@pytest.mark.skipif(not Path("/proc/self/fd").exists(), reason="it needs Linux's list of open files")
def test_reading_the_dataset_leaves_no_file_open(run_copy):
    dataset = windmap.open_run(run_copy).dataset
    assert float(dataset.power_density.mean()) > 0
    assert [link for link in Path("/proc/self/fd").iterdir() if run_copy in link.resolve().parents] == []
