import csv
import io
import re

import pandas as pd
import pytest
from pytest import approx

import windmap
from tests import samples
from tests.samples import FORMATS, SPEEDS, workbook

SEPARATORS = dict.fromkeys(FORMATS.keys() - {"isd_fixed", "isd_lite", "gsod_op"}, ",")
SEPARATORS |= dict.fromkeys(("ghcnh_1_0", "ghcnh_1_1"), "|") | dict.fromkeys(("windographer", "nrg"), "\t")
SEPARATORS |= dict.fromkeys(("dwd_hourly", "dwd_10min", "inmet", "inmet_bdmep"), ";")


def cells(name):
    return list(csv.reader(io.StringIO(FORMATS[name]), delimiter=SEPARATORS[name]))


def typed(cell):
    """As a spreadsheet takes it: numbers lose their leading zeros, and dates their form."""
    if re.fullmatch(r" *-?\d*[.,]?\d+ *", cell):
        return float(cell.replace(",", "."))
    if re.fullmatch(r"(\d{4}-\d\d-\d\d|\d\d-[a-z]{3}-\d{4})( [\d:]+)?", cell):
        return pd.Timestamp(cell).to_pydatetime()
    return cell or None


def as_workbook(name):
    return workbook(data=[list(map(typed, row)) or [None] for row in cells(name)])


def in_one_column(name):
    return workbook(data=[[line or None] for line in FORMATS[name].splitlines()])


def saved_with(separator, decimal):
    def save(name):
        rows, text = cells(name), io.StringIO()
        width = max(map(len, rows))
        for row in rows:
            row = [cell.replace(".", decimal) if isinstance(typed(cell), float) else cell for cell in row]
            csv.writer(text, delimiter=separator).writerow(row + [""] * (width - len(row)))
        return text.getvalue()

    return save


WAYS = {
    "workbook": as_workbook,
    "one column": in_one_column,
    "semicolons": saved_with(";", ","),
    "commas": saved_with(",", "."),
    "tabs": saved_with("\t", "."),
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("name", sorted(SEPARATORS))
def test_a_download_saved_by_a_spreadsheet_keeps_its_units_codes_and_place(fit, name, way):
    row = fit(WAYS[way](name), clean=False)
    assert (row.records, row.mean_speed) == approx((48, SPEEDS.mean()), abs=1e-4)
    assert row.averaging == ("day" if name in samples.DAILY else "spot")
    if name not in samples.WITHOUT_POSITION:
        assert (row.latitude, row.longitude) == (-19.45, 29.85)


@pytest.mark.parametrize("name", ["gsod", "ghcnh_1_0", "ghcnh_1_1", "isd_csv"])
def test_a_download_as_parquet(fit, name):
    row = fit(pd.read_csv(io.StringIO(FORMATS[name]), sep=SEPARATORS[name]).to_parquet(), clean=False)
    assert (row.records, row.mean_speed) == approx((48, SPEEDS.mean()), abs=1e-4)


def test_the_units_are_reported_and_can_be_overruled(fit, caplog):
    fit(as_workbook("gsod"))
    assert "publisher's units" in caplog.text
    assert fit(as_workbook("gsod"), unit="m/s", clean=False).mean_speed == approx(SPEEDS.mean() / samples.KNOT)


def test_other_sheets_beside_a_download_are_still_read(write):
    book = workbook(data=cells("knmi_daily"), places=[["station", "lat", "lon"], [999, 52.1, 5.2]], remarks=[["None"]])
    row = windmap.fit_stations(write(book), clean=False).iloc[0]
    assert (row.mean_speed, row.latitude) == approx((SPEEDS.mean(), 52.1))


@pytest.mark.parametrize("titles", ["Station Name: Gweru\nStation Height: 1429\n", "Nome: Gweru\nLatitude: -19.45\n"])
def test_titles_like_an_agencys_do_not_make_a_plain_table_one_of_its_files(fit, titles):
    assert fit(titles + samples.SERIES, clean=False).mean_speed == approx(SPEEDS.mean())


@pytest.mark.parametrize(
    ("names", "metres_per_second"),
    [
        ("WDSP,other", 1852 / 3600),
        ("WDSP,STNID", 1),
        ("sknt,other", 1852 / 3600),
        ("sped,other", 0.44704),
        ("wspd,wpgt", 1 / 3.6),
        ("WSPD,GST", 1),
        ("WDSP (m/s),other", 1),
    ],
)
def test_a_column_copied_from_a_download_keeps_its_usual_unit(fit, caplog, names, metres_per_second):
    table = samples.lines(f"time,{names}\n", lambda t, n: f"{t},{n / 10 / metres_per_second},1")
    assert fit(table, clean=False).mean_speed == approx(SPEEDS.mean())
    assert ("speeds are in" in caplog.text) == ("m/s" not in names)


def test_a_sheet_of_another_element_does_not_hide_the_wind_beside_it(fit, caplog):
    caplog.set_level("INFO")
    temperature = [["STATIONS_ID", "MESS_DATUM", "TT_TU"], [77, 2021031400, 4.5]]
    assert fit(workbook(air=temperature, wind=cells("dwd_hourly")), clean=False).records == 48
    assert "[air]: not read: a DWD file of another element" in caplog.text
