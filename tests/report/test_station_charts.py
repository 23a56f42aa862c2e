import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text

from tests.helpers import hourly
from windmap._notes import Notes
from windmap.options.stations import StudyOptions
from windmap.report.pictures import figures
from windmap.report.pictures.station_charts import charts
from windmap.stations.network import build_network
from windmap.stations.sensors import Extras
from windmap.stations.study import study_station


@pytest.fixture(scope="module")
def mast_study():
    """November to March at three heights that follow no law, with one impossible reading."""
    record = hourly(151 / 365, start="2019-11")
    speeds = {f"speed_{height}m": record.speed * factor for height, factor in {10: 1, 30: 1.4, 60: 1.42}.items()}
    table = pd.DataFrame({"station": "Hilltop", "time": record.time} | speeds)
    table.loc[500, "speed_60m"] = 88
    options = StudyOptions(table)
    network = build_network([table], options, Notes(), Extras(("month", "year"), for_study=True))
    return study_station(network.stations[0], options, None, [50])


@pytest.fixture(scope="module")
def winter(mast_study):
    with figures.drawing():
        drawn = dict(charts(mast_study))
        for figure in drawn.values():
            figure.canvas.draw()
    return drawn


def test_every_chart_names_its_station_height_and_period_and_is_not_cut_off(winter):
    for name, figure in winter.items():
        assert "Hilltop, 60 m, 2019-11-01 to 2020-03-30" in [text.get_text() for text in figure.findobj(Text)], name
        assert all(axes.yaxis.label.get_window_extent().x0 >= 0 for axes in figure.axes), name


def test_five_months_are_not_drawn_as_a_year(winter):
    months, speeds = winter["monthly_cycle"].axes[0].lines[0].get_data()
    assert list(months[np.isfinite(speeds)]) == [1, 2, 3, 11, 12]
    assert np.isnan(winter["years"].axes[0].lines[0].get_ydata()).all()  # only open circles


def test_the_record_shows_what_was_removed(winter):
    (removed,) = [line for line in winter["record"].axes[0].lines if "removed" in line.get_label()]
    assert list(removed.get_xdata()) == [np.datetime64("2019-11-01") + np.timedelta64(500, "h")]


def test_height_laws_do_not_zigzag(winter):
    for line in winter["height_profile"].axes[0].lines[:-1]:
        assert (np.diff(line.get_xdata()) > 0).all()


def test_the_height_chart_shows_the_table_of_heights(winter, mast_study):
    drawn = {tuple(point) for line in winter["height_profile"].axes[0].lines[:-1] for point in line.get_xydata()}
    assert drawn == set(mast_study.tables["heights"][["mean_speed", "height_m"]].itertuples(index=False, name=None))
