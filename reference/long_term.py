"""Short parts of real mast records, and what windmap makes of them."""

import numpy as np
import pandas as pd

import windmap
from reference.maps import with_world_atlas
from reference.networks import data_folder

RISOE = {"latitude": 55.694, "longitude": 12.088}
# The brightwind mast's true position is not published. This is a place in Ireland's midlands.
BRIGHTWIND = {"latitude": 53.3, "longitude": -7.9}
BRIGHTWIND_HEIGHT = 80


def risoe(first="1998", last="1999"):
    """Its record at 77 and 125 m."""
    table = pd.read_csv(data_folder() / "masts/risoe.csv.gz", parse_dates=["DateTime"], index_col="DateTime")
    names = {"WS77": "speed 77m (m/s)", "WS125": "speed 125m (m/s)"}
    return table.loc[first:last, list(names)].rename(columns=names).reset_index().assign(station="Risoe", **RISOE)


def denmark(mast, out):
    """The mean speed at 100 m at Risø and over the country, from the world atlas with this record."""
    run = windmap.make_map(mast, out, country="DNK", height=100, resolution="4km", pictures=False, **with_world_atlas())
    return run.at(**RISOE).mean_speed[0], float(run.dataset.mean_speed.mean())


def brightwind_mast():
    table = pd.read_csv(
        data_folder() / "masts/brightwind_demo.csv.gz", parse_dates=["Timestamp"], index_col="Timestamp"
    )
    return table.Spd80mN.rename("speed 80m (m/s)")


def brightwind_reference():
    return data_folder() / "masts/brightwind_merra2.csv.gz"


def three_month_windows():
    """The error of each window's mean speed against that of the whole record, as measured and after MCP.

    The truth is the whole record brought to the reference's 17 years by the ratio of the means.
    """
    mast = brightwind_mast()[:"2017-06"]
    reference = pd.read_csv(brightwind_reference(), parse_dates=["DateTime"], index_col="DateTime")["WS50m_m/s"]
    hourly = mast.resample("h").mean().dropna()
    truth = hourly.mean() * reference.mean() / reference.reindex(hourly.index).mean()
    starts = pd.date_range("2016-02", "2017-04", freq="MS")
    windows = [
        mast[start : start + pd.DateOffset(months=3, seconds=-1)].reset_index().assign(station=f"from {start:%Y-%m}")
        for start in starts
    ]
    corrected = windmap.fit_stations(pd.concat(windows), reference=brightwind_reference()).set_index("station")
    measured = pd.concat(windows).groupby("station")[mast.name].mean()
    return pd.DataFrame({"measured": measured, "corrected": corrected.mean_speed}) / truth - 1


def brightwind_hours(out):
    """The hourly series at the mast, on a map made with that mast, against the mast and against the map's own year."""
    mast = brightwind_mast()
    record = mast.reset_index().assign(station="mast", **BRIGHTWIND)
    options = {"country": "IRL", "height": BRIGHTWIND_HEIGHT, "resolution": "4km", "pictures": False}
    run = windmap.make_map(record, out, turbine="generic-iii-2mw", **options | with_world_atlas())
    year = run.at(**BRIGHTWIND).iloc[0]
    hours = run.at(**BRIGHTWIND, series=brightwind_reference()).set_index("time")
    measured = mast.resample("h").mean()
    return {
        "correlation": hours.speed.set_axis(hours.index.tz_localize(None)).corr(measured),
        "error of the mean speed": hours.speed.mean() / year.mean_speed - 1,
        "error of the energy": hours.net_capacity_factor.mean() / (year.capacity_factor * (1 - year.losses)) - 1,
    }


def root_mean_square(errors):
    return np.sqrt((errors**2).mean())
