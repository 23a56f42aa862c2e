import numpy as np
import pandas as pd
import pytest
from pytest import approx

import windmap
from tests.helpers import hourly
from windmap import WindmapError

LONG = hourly(4).assign(speed=lambda rows: rows.speed * np.where(rows.time.dt.year == 2020, 1.2, 1))
WINDY_YEAR = LONG[LONG.time.dt.year == 2020].assign(speed=lambda rows: 1.5 * rows.speed)


def test_a_lone_windy_year_gets_the_power_of_the_whole_period(cli, write):
    row = windmap.fit_stations(WINDY_YEAR, reference=LONG, air_density=1.2, start=2020, end=2020).iloc[0]
    assert row.power_density == approx(0.6 * np.mean((1.5 * LONG.speed) ** 3), rel=0.01)
    assert row.long_term_correlation == approx(1)
    _, _, messages = cli("fit", write(WINDY_YEAR, "mast.csv"), "--reference", write(LONG, "long.csv"))
    assert f"correlation 1.00, factor {row.long_term_factor:.3f}" in messages


@pytest.mark.parametrize(
    ("reference", "why"), [(hourly(4, seed=9), "correlation of"), (hourly(3, start="2001"), "misses too many")]
)
def test_a_reference_that_cannot_serve_corrects_nothing_and_says_why(reference, why):
    row = windmap.fit_stations(WINDY_YEAR, reference=reference).iloc[0]
    assert row.long_term_factor == 1
    assert why in row.notes


def test_a_reference_needs_dates(write):
    with pytest.raises(WindmapError, match="needs dated wind speeds"):
        windmap.fit_stations(WINDY_YEAR, reference=write("station,k,c\na,2,5\n"))


def test_a_station_page_tells_measured_from_corrected(cli, write, tmp_path):
    arguments = ("--reference", write(LONG, "long.csv"), "--air-density", 1.2, "--out", tmp_path / "out")
    assert cli("station", write(WINDY_YEAR, "mast.csv"), *arguments)[0] == 0
    (page,) = (tmp_path / "out").rglob("mast.html")
    measured, corrected = pd.read_csv(page.with_name("long_term.csv")).itertuples()
    assert (measured.mean_speed, measured.power_density) == approx(
        (WINDY_YEAR.speed.mean(), 0.6 * np.mean(WINDY_YEAR.speed**3)), rel=0.005
    )
    assert corrected.power_density == approx(0.6 * np.mean((1.5 * LONG.speed) ** 3), rel=0.01)
    assert f"it had {measured.mean_speed:.3g} m/s" in page.read_text(encoding="utf-8")
    assert page.with_name("reference.png").exists()
