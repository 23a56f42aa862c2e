"""The usable potential against India's national atlas, and the default turbine against Argentina's farms."""

import tempfile

import pandas as pd

import windmap
from reference.maps import layer_at, with_world_atlas
from reference.networks import data_folder

NIWE_GW = {"open": 340, "farmland": 347, "forest": 8}  # at 120 m (NIWE 2019)


def india(folder):
    atlas = sorted(data_folder().glob("rasters/IND_*.tif"))
    run = windmap.make_map(None, folder, country="IND", height=120, atlas=atlas, pictures=False)
    kinds = windmap.shortlist(run, pictures=False).by_land.query("level == 'region'").set_index("land")
    table = pd.DataFrame({"windmap": kinds.usable_capacity_mw / 1000, "NIWE": NIWE_GW}).dropna()
    table.loc["all"] = table.sum()
    print(f"India at 120 m, usable GW\n{table.round()}\n")


def argentina(folder):
    farms = pd.read_csv(data_folder() / "farms/argentina.csv")
    run = windmap.make_map(None, folder, country="ARG", height=100, pictures=False, **with_world_atlas())
    windmap.shortlist(run, pictures=False)
    factors = pd.Series(layer_at(run, "net_capacity_factor", farms.longitude, farms.latitude))
    print(f"Net capacity factor at {factors.count()} Argentine farms: {factors.mean():.3f}")
    print(f"They make {farms.net_capacity_factor[factors.notna()].mean():.3f}")


if __name__ == "__main__":
    for case in (india, argentina):
        with tempfile.TemporaryDirectory() as scratch:
            case(scratch)
