import zipfile

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import windmap
from tests import samples
from tests.samples import FORMATS, SPEEDS


@pytest.mark.parametrize("name", FORMATS)
def test_each_format_is_recognised_by_content_and_read(fit, name):
    row = fit(FORMATS[name].replace("\n", "\r\n"), clean=False)
    assert (row.records, row.mean_speed, row.calm_share) == approx((48, SPEEDS.mean(), 1 / 12), abs=1e-4)
    assert row.averaging == ("day" if name in samples.DAILY else "spot")
    if name not in samples.WITHOUT_POSITION:
        assert (row.latitude, row.longitude) == (-19.45, 29.85)


@pytest.mark.parametrize("name", sorted(FORMATS.keys() - samples.DAILY))
def test_each_format_puts_a_reading_in_the_hour_it_describes(write, name):
    zone = "+02:00" if name in ("nasa_power", "epw", "nrg") else "UTC"
    table = windmap.fit_stations(write(FORMATS[name]), by="hour", timezone=zone, clean=False)
    assert table.mean_speed.to_numpy() == approx(SPEEDS[:24], abs=1e-4)


@pytest.mark.parametrize("name", ["windographer", "nrg"])
def test_a_logger_gives_height_and_turbulence(fit, name):
    row = fit(FORMATS[name])
    assert (row.height_m, row.turbulence_intensity) == approx((60, 0.1))


def test_a_tab_weights_its_sectors(fit):
    row = fit(samples.TAB)
    assert (row.mean_speed, row.height_m, row.latitude) == approx((0.75 * 3 + 0.25 * 4, 40, -19.45))


def test_a_dwd_zip_gives_position_height_and_zone(tmp_path):
    with zipfile.ZipFile(tmp_path / "dwd.zip", "w") as archive:
        archive.writestr("produkt_ff_stunde_00077.txt", FORMATS["dwd_hourly"])
        archive.writestr("Metadaten_Geographie_00077.txt", "Stations_id;...\n 77; 80.0; 52.5; 13.4;20000101;;Ort\n")
        archive.writestr(
            "Metadaten_Geraete_Windgeschwindigkeit_00077.txt", "77;Ort;13;52;80;24;20000101;20300101;Cup;eor\n"
        )
        archive.writestr(
            "Metadaten_Parameter_ff_stunde_00077.txt", "77;20000101;20300101;Ort;F;;m/sec;;Stundenwerte in MEZ;eor\n"
        )
    table = windmap.fit_stations(tmp_path / "dwd.zip", by="hour", timezone="+01:00", strict=True, clean=False)
    assert tuple(table.iloc[0][["station", "latitude", "longitude", "height_m"]]) == ("00077", 52.5, 13.4, 24)
    assert table.mean_speed.to_numpy() == approx(SPEEDS[:24])


@pytest.mark.parametrize(
    ("name", "listing"),
    [
        (
            "isd_lite",
            '"USAF","WBAN","STATION NAME","ICAO","LAT","LON","ELEV(M)"\n"678670","99999","Sankt '
            'Ort","","-19.450","+029.850","-0999.0"\n',
        ),
        (
            "gsod_op",
            "Integrated Surface Database Station History\n\n"
            "USAF   WBAN  STATION NAME                  CTRY ST CALL  LAT     LON      ELEV(M) BEGIN    END\n\n"
            "678670 99999 Sankt Ort                     ZI      FVTL  -19.450 +029.850 +1429.0 19510101 20250824\n",
        ),
        (
            "dwd_hourly",
            "Stations_id von_datum bis_datum\n----\n00077 19370101 20110331     202     -19.45    29.85 Sankt "
            "Ort      Land\n",
        ),
    ],
)
def test_an_agency_list_supplies_the_position(write, name, listing):
    row = windmap.fit_stations([write(FORMATS[name], "678670-99999-2021"), write(listing, "list.txt")]).iloc[0]
    assert (row.latitude, row.longitude, row["name"]) == (-19.45, 29.85, "Sankt Ort")


def test_every_real_sample_gives_its_expected_count_and_mean(reference):
    expected = pd.read_csv(reference / "formats/expected.csv").dropna(subset="mean_speed_ms")
    assert len(expected) > 25
    # That table drops the one calm that this file writes as direction 0 with a missing speed.
    lite = expected.file.str.startswith("isd_lite/a")
    expected.loc[lite, "mean_speed_ms"] *= 1999 / 2000
    expected.loc[lite, ["valid_speed_records", "calm_share"]] = 2000, 1 / 2000
    for row in expected.itertuples():
        table = windmap.fit_stations(reference / "formats" / row.file, clean=False, strict=True)
        weights = table.records.fillna(1).to_numpy(float)
        assert np.average(table.mean_speed, weights=weights) == approx(row.mean_speed_ms, abs=6e-5), row.file
        if row.valid_speed_records > 0:
            assert table.records.sum() == row.valid_speed_records, row.file
            assert np.average(table.calm_share, weights=weights) == approx(row.calm_share, abs=6e-5), row.file
        if abs(row.lat) > 0:
            assert (table.latitude[0], table.longitude[0]) == approx((row.lat, row.lon)), row.file


@pytest.mark.parametrize(
    ("listing", "rows"),
    [("isd_history/a.csv", 2000), ("dwd_stations/a_FF_Stundenwerte_Beschreibung_Stationen.txt", 525)],
)
def test_real_station_lists_are_read_whole(reference, write, caplog, listing, rows):
    caplog.set_level("INFO")
    windmap.fit_stations([write(samples.SERIES), reference / "formats" / listing])
    assert f"{rows} stations of the list have no records" in caplog.text
