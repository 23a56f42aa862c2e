"""Short records, hourly series and intervals, against real masts.

python -m benchmarks.long_term [short] [windows] [hours] [intervals]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from reference.long_term import brightwind_hours, denmark, risoe, root_mean_square, three_month_windows
from reference.maps import unseen_map, with_world_atlas
from reference.networks import data_folder

HEIGHTS = (50, 80, 100, 150)
NETWORKS = {"USA": "usa", "IND": "india"}


def short(scratch):
    cases = {"the whole record": risoe(), "February and March 1998": risoe("1998-02", "1998-03")}
    cases |= {"June to August 1998": risoe("1998-06", "1998-08"), "no mast": None}
    table = pd.DataFrame({name: denmark(mast, scratch) for name, mast in cases.items()}, ["at Risø", "Denmark"]).T
    changes = (table / table.iloc[0] - 1).add_suffix(", change")
    print(f"Mean speed at 100 m\n{table.join(changes).round(3)}\n")


def windows(_):
    errors = three_month_windows()
    print(f"RMS error of the long-term speed in {len(errors)} windows\n{root_mean_square(errors).round(3)}\n")


def hours(scratch):
    print(f"Hourly series at the brightwind mast\n{pd.Series(brightwind_hours(scratch)).round(4)}\n")


def _at_own_heights(run, masts):
    """The mean speed and its interval at each mast, by a power law between the run's heights."""
    table = run.at(latitude=masts.latitude, longitude=masts.longitude)
    found = {}
    for name in ("mean_speed", "mean_speed_low", "mean_speed_high"):
        logs = np.log(table[name].to_numpy().reshape(len(masts), len(HEIGHTS)))
        found[name] = [
            np.interp(np.log(own), np.log(HEIGHTS), row) for own, row in zip(masts.height_m, logs, strict=True)
        ]
    return pd.DataFrame(found).sub(np.log(masts.mean_speed), axis=0).dropna()


def intervals(scratch):
    """Masts of one American project count as one. No mast is in the map."""
    rows = {}
    for code, name in NETWORKS.items():
        masts = pd.read_csv(data_folder() / f"masts/{name}.csv")
        for title, options in (("stations", {}), ("stations and atlas", with_world_atlas())):
            inputs = [data_folder() / f"world/{name}.csv"]
            run = unseen_map(inputs, scratch, code, country=code, height=HEIGHTS, resolution="5km", **options)
            errors = _at_own_heights(run, masts)
            errors = errors.groupby(masts.project).mean() if "project" in masts else errors
            rows[f"{name}, {title}"] = {
                "places": len(errors),
                "RMS": root_mean_square(errors.mean_speed),
                "inside": ((errors.mean_speed_low <= 0) & (errors.mean_speed_high >= 0)).mean(),
                "factor in speed": np.exp((errors.mean_speed_high - errors.mean_speed_low).median() / 2),
            }
    print(f"The 90% interval at masts\n{pd.DataFrame(rows).T.round(3)}")


if __name__ == "__main__":
    jobs = {job.__name__: job for job in (short, windows, hours, intervals)}
    with tempfile.TemporaryDirectory() as folder:
        for chosen in sys.argv[1:] or jobs:
            jobs[chosen](Path(folder))
