import gzip
import io
import tarfile
import zipfile

import numpy as np
import pytest
from pytest import approx

import windmap
from tests import samples
from tests.samples import SERIES, SPEEDS, SUMMARY
from windmap import WindmapError
from windmap.records import files, spill_store


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def test_folders_and_nested_archives_with_files_that_hold_no_wind(write, tmp_path, caplog):
    caplog.set_level("INFO")
    tar = io.BytesIO()
    with tarfile.open(fileobj=tar, mode="w:gz") as archive:
        archive.add(write(SERIES, "d.csv"), "d.csv")
    write(tar.getvalue(), "in/more.tgz")
    write(gzip.compress(SERIES.encode()), "in/deep/a.csv.gz")
    write(zipped({"b.csv": SERIES, "inner.zip": zipped({"c.csv": SERIES}), "__MACOSX/._b.csv": "x"}), "in/all.zip")
    write("Wind speed and time, as measured.\nWe had 3 stations in 2020.\n", "in/about.txt")
    write("date,rain\n2020-01-01,3\n", "in/rain.csv")
    write(b"\x89PNG\r\n\x1a\n\x00\x00\x01", "in/logo.png")
    assert list(windmap.fit_stations(tmp_path / "in", strict=True).station) == ["a", "b", "c", "d"]
    assert all(name in caplog.text for name in ("about.txt", "rain.csv", "logo.png"))


@pytest.mark.parametrize("budget", [0, 10**9])
def test_one_station_over_overlapping_files_counts_once(write, tmp_path, monkeypatch, budget):
    monkeypatch.setattr(spill_store, "_MEMORY_FOR_SERIES", budget)
    header, *rows = SERIES.splitlines(keepends=True)
    write(header + "".join(rows[:30]), "harare/2021.csv")
    write(header + "".join(rows[20:]), "harare_2021-03.csv")
    (row,) = windmap.fit_stations(tmp_path, clean=False).itertuples()
    assert (row.station, row.records, row.mean_speed) == ("harare", 48, approx(SPEEDS.mean()))


def test_files_of_one_name_in_different_folders_are_different_stations(write, tmp_path):
    write(SERIES, "north/data.csv")
    write(SERIES.replace(",4.6", ",9.9"), "south/data.csv")
    assert list(windmap.fit_stations(tmp_path).station) == ["north", "south"]


def test_an_unreadable_file_is_skipped_unless_strict_and_all_are_reported(write, tmp_path, caplog):
    write(SERIES, "good.csv")
    write(zipped({"a.csv": SERIES})[:60], "cut.zip")
    write("time,gust\n2020-01-01,3\n", "gusts.csv")
    assert list(windmap.fit_stations(tmp_path).station) == ["good"]
    assert "cut.zip: skipped" in caplog.text
    with pytest.raises(WindmapError, match=r"(?s)cut\.zip.*gusts\.csv"):
        windmap.fit_stations(tmp_path, strict=True)


def test_limits_on_size_and_nesting(fit, monkeypatch):
    nested = SERIES.encode()
    for _ in range(6):
        nested = zipped({"inner.zip": nested})
    with pytest.raises(WindmapError, match="nested more than"):
        fit(nested)
    monkeypatch.setattr(files, "LARGEST_FILE", 10_000)
    for bomb in (zipped({"big.csv": "0" * 20_000}), gzip.compress(b"0" * 20_000)):
        with pytest.raises(WindmapError, match="more than the limit"):
            fit(bomb)


def test_nothing_is_unpacked_to_disk(write, tmp_path, monkeypatch):
    archive = write(zipped({"../escaped.csv": SERIES}), "deep/in.zip")
    monkeypatch.chdir(archive.parent)
    assert list(windmap.fit_stations(archive).station) == ["escaped"]
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == [archive]


def test_repeated_ids_are_kept_apart_and_leading_zeros_match(write, caplog):
    assert list(windmap.fit_stations(write(SUMMARY.replace("\nA,", "\n007,"))).station) == ["007", "007 (2)"]
    assert "this id is repeated" in caplog.text
    row = windmap.fit_stations([write(SERIES, "7.csv"), write("id,lat,lon\n007,-17,31\n", "list.csv")]).iloc[0]
    assert (row.station, row.latitude) == ("007", -17)


def test_an_absurd_number_is_no_reading_even_without_cleaning(fit):
    assert fit(SERIES + "2021-03-16 00:00,5e12\n", clean=False).records == 48


def mangled(data, random):
    at, other = sorted(random.integers(0, min(len(data), random.choice([300, 10**6])), 2))
    junk = random.choice(
        [b"", b"\n", b'"', b",", b";", b"\x00", b"\xff", b"-", b"9" * 25, b"nan", b"1e999", b" ", b"0"]
    )
    rows = data.split(b"\n")
    return [
        data[:at],
        data[at:],
        data[:at] + bytes(junk) + data[at + random.integers(3) :],
        data[:at] + data[other:],
        data.replace(data[at : at + 1], bytes(junk)),
        b"\n".join(rows[index] for index in random.permutation(len(rows))),
        b"\n".join(row for row in rows if random.random() > 0.3),
        data[:at] + random.bytes(8) + data[at:],
    ][random.integers(8)]


ORIGINALS = samples.FORMATS | {
    "tab": samples.TAB,
    "series": SERIES,
    "frequencies": samples.FREQUENCIES,
    "summary": SUMMARY,
    "register": "year,month," + ",".join(map(str, range(1, 32))) + "\n2020,1" + ",3.5,4" * 15 + ",2\n",
    "zip": zipped({"a.csv": SERIES}),
    "gzip": gzip.compress(SERIES.encode(), mtime=0),
    "workbook": samples.workbook(A=[["station", "k", "c"], ["A", 2, 5]]),
    "geojson": '{"type":"FeatureCollection","features":[{"type":"Feature","properties":{"name":"A","k":2,"c":5},'
    '"geometry":{"type":"Point","coordinates":[30,-19]}}]}',
}


@pytest.mark.parametrize("name", ORIGINALS)
def test_a_mangled_file_ends_in_a_result_or_a_clear_error(write, name, rounds=25):
    original, random = ORIGINALS[name], np.random.default_rng(len(name))
    for _ in range(rounds):
        path = write(mangled(original.encode() if isinstance(original, str) else original, random))
        try:
            table = windmap.fit_stations(path)
        except WindmapError as error:
            assert path.name in str(error)
        else:
            assert (table.power_density.between(0, 1e7) | (table.reason != "")).all()
