"""The made-up files in tests/misread, each in the layout of a real one that is easy to misread."""

from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import windmap

FOLDER = Path(__file__).parents[1] / "misread"
EXPECTED = pd.read_csv(FOLDER / "expected.csv", index_col="file")
BESIDES = {
    "height_in_feet_nrg.csv": {"height_m": 66 * 0.3048, "elevation_m": 2100 * 0.3048},
    "rp5_mmhg_and_cloud_N.csv": {"air_density": 1.21},
    "senamhi_unsigned_position.csv": {
        "latitude": -9.1724,
        "longitude": -76.2584,
        "elevation_m": 1650,
        "averaging": "spot",
    },
    "height_row.csv": {"height_m": 80, "first_day": "2021-03-14"},
    "sam_resource.srw": {"height_m": 100, "latitude": 30.5},
    "triton_unit_row.csv": {"height_m": 60},
    "windcube_dispersion.sta": {"height_m": 80, "latitude": 50.5, "longitude": 9.5, "elevation_m": float("nan")},
    "era5_point.nc": {"height_m": 100, "latitude": -10, "model": "ERA5"},
    "toa5_height_in_cm.dat": {"height_m": 3},
    "toa5_model_number.dat": {"height_m": 10},
    "aemet_hour_of_extreme.csv": {"averaging": "day"},
}
STATIONS = {"same_sheet_name": ["alpha_ridge", "beta_bay"], "toa5_factory_name": ["coast", "valley"]}


@pytest.mark.parametrize("name", EXPECTED.dropna(subset="mean_speed").index)
def test_each_gives_its_values_with_no_flag(name):
    table = windmap.fit_stations(FOLDER / name, strict=True, clean=False)
    row, expected = table.iloc[0], EXPECTED.loc[name]
    assert row.mean_speed == approx(expected.mean_speed, abs=1e-3)
    assert pd.isna(expected.records) or row.records == expected.records
    assert dict(row[list(BESIDES.get(name, {}))]) == approx(BESIDES.get(name, {}), abs=5e-3, nan_ok=True)
    if name != "normals_by_element.txt":
        assert list(table.station) == STATIONS.get(name, [row.station])


def test_a_range_is_refused_as_a_speed():
    with pytest.raises(windmap.WindmapError, match="no mean wind speed"):
        windmap.fit_stations(FOLDER / "range_column_as_mean.csv")


def test_packed_positions():
    first = windmap.inspect(FOLDER / "packed_dms_station_list.csv")[0].stations.iloc[0]
    assert (first.latitude, first.longitude) == approx((40.1736, -3.1722), abs=1e-4)
