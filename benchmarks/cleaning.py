"""How well cleaning and the corrections for daily means and short records recover power density."""

from contextlib import closing
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from reference.networks import checked_sensor, data_folder
from windmap._notes import Notes
from windmap.cleaning import averaging
from windmap.geography.globe import to_xyz
from windmap.messages.message import code_of
from windmap.options.stations import StationOptions
from windmap.records.calendar import Calendar, run_lengths
from windmap.records.layout_file import GivenLayouts
from windmap.records.model import Series
from windmap.records.reading import read_inputs
from windmap.records.spill_store import SpillStore
from windmap.records.stations import gather, load_sensor
from windmap.stations.long_term import corrected_by_neighbours
from windmap.stations.network import build_network
from windmap.stations.reference import corrected_by_references
from windmap.stations.sensors import Extras
from windmap.stations.station import CheckedStation

NETWORKS = {
    "netherlands": "records/netherlands",
    "brazil": "records/brazil_northeast",
    "egypt": "records/egypt",
    "colorado": "hourly/colorado.parquet",
    "germany": "hourly/germany.parquet",
}


def load(name):
    """Each station's site and its speeds as read."""
    with closing(SpillStore()) as store:
        entries = read_inputs([data_folder() / NETWORKS[name]], GivenLayouts(), store, strict=True).entries
        loaded = [(s.site, load_sensor(*s.sensors.values(), store, Notes())) for s in gather(entries, store, Notes())]
    return [(site, replace(s, columns={"speed": s.speed})) for site, s in loaded if len(s) > 2000]


def checked_station(site, series):
    return CheckedStation(site=site, elevation=0.0, sensors=(checked_sensor(series)[0],))


def power(series):
    return checked_sensor(series)[0].climate.speeds.moment(3)


def by_day(series):
    """Complete days as daily means with their highest hour, and the hours of those days."""
    starts, lengths = run_lengths(Calendar.of(series.time).days)
    hours = series.speed[starts[lengths == 24, None] + np.arange(24)]
    time = series.time[starts[lengths == 24]]
    hourly = Series((time[:, None] + np.arange(24) * np.timedelta64(1, "h")).ravel(), {"speed": hours.ravel()})
    return Series(time, {"speed": hours.mean(axis=1), "speed_max": hours.max(axis=1)}, averaging="day"), hourly


def fit_coefficients(networks):
    """Each term alone, by least squares on the stations' relative errors; every network counts the same."""
    products = squares = 0
    for stations in networks:
        for days, hours in stations:
            cube = np.mean(hours.speed**3)
            terms = averaging.within_day_terms(days.time, days.speed, days.columns["speed_max"]).mean(axis=1) / cube
            products += terms * (1 - np.mean(days.speed**3) / cube) / len(stations)
            squares += terms**2 / len(stations)
    return tuple((products / squares).round(3).tolist())


def daily_means(records):
    sound = {
        name: [kept for sensor, kept in (checked_sensor(s) for _, s in stations) if not sensor.problem]
        for name, stations in records.items()
    }
    daily = {name: [pair for pair in map(by_day, series) if len(pair[0]) > 60] for name, series in sound.items()}
    shipped, table = averaging.COEFFICIENTS, {}
    for name, stations in daily.items():
        averaging.COEFFICIENTS = fit_coefficients([daily[n] for n in daily if n != name])
        errors = [
            np.array(
                [
                    np.mean(days.speed**3) / np.mean(hours.speed**3) * power(hours),
                    power(replace(days, columns={"speed": days.speed})),
                    power(days),
                ]
            )
            / power(hours)
            for days, hours in stations
        ]
        table[name] = [len(errors), *np.median(np.abs(np.array(errors) - 1), axis=0) * 100]
    averaging.COEFFICIENTS = shipped
    columns = ["stations", "uncorrected", "from the mean", "with the maximum"]
    print("Daily means: median error in %, with coefficients fitted to the other networks")
    print(pd.DataFrame(table, columns).T.round(1))
    print(f"Fitted to all networks: {fit_coefficients(daily.values())}; shipped: {shipped}\n")


def variants_among_neighbours(stations, variants):
    """Each sound station in turn is replaced by each of its `variants(series)`, while the others stay whole.

    Yields the variant's label, and its relative error in power as it stands and after all corrections.
    """

    stations = [(site, series) for site, series in stations if site.has_position and len(series) > 35_000]
    whole = [checked_station(*station) for station in stations]
    for index, (site, series) in enumerate(stations):
        for label, variant in variants(series):
            changed, *_ = corrected_by_neighbours([checked_station(site, variant), *whole[:index], *whole[index + 1 :]])
            cubes = np.array([np.mean(variant.speed**3), changed.sensors[0].climate.speeds.moment(3)])
            yield label, *np.abs(cubes / np.mean(series.speed**3) - 1)


def half_years(series):
    halves = (Calendar.of(series.time).months - 3) // 6  # from April and from October
    return ((half, series.rows(halves == half)) for half in np.unique(halves)[1:-1])


def short_records(stations):
    errors = np.array(list(variants_among_neighbours(stations, half_years)))
    before, after = np.median(errors[:, 1:], axis=0)
    print(f"Six months of a Dutch station, {len(errors)} cases: median error {before:.1%}, corrected {after:.1%}\n")


def against_a_reference(stations):
    """A lone station's half year or year, corrected by one other station: the nearest, or one about 150 km away."""
    stations = [(site, series) for site, series in stations if site.has_position and len(series) > 35_000]
    whole = [checked_station(site, series) for site, series in stations]
    xyz = to_xyz(*np.array([(site.longitude, site.latitude) for site, _ in stations]).T)
    rows = []
    for index, (site, series) in enumerate(stations):
        distances = np.linalg.norm(xyz - xyz[index], axis=1)
        references = {"nearest": np.argsort(distances)[1], "150 km away": np.argmin(np.abs(distances - 150))}
        years = Calendar.of(series.time).months // 12
        parts = [("six months", part) for _, part in half_years(series)]
        parts += [("one year", series.rows(years == year)) for year in np.unique(years) if (years == year).sum() > 8000]
        for length, part in parts:
            row, short = {"record": length, "as it is": np.mean(part.speed**3)}, checked_station(site, part)
            for name, other in references.items():
                (lone,) = corrected_by_references([short], [whole[other]])
                row[name] = lone.sensors[0].climate.speeds.moment(3)
            rows.append(row | {"truth": np.mean(series.speed**3)})
    table = pd.DataFrame(rows).set_index("record")
    errors = (table.drop(columns="truth") / table[["truth"]].to_numpy() - 1).abs().groupby("record")
    print(f"--reference on a lone Dutch station: median error in %\n{(100 * errors.median()).round(1)}")
    print(f"Cases: {errors.size().to_dict()}\n")


def with_faults(series, random):
    count, start = len(series), random.integers(len(series) - 3000)
    month, quarter = slice(start, start + 720), slice(start, start + 2160)
    spikes = random.choice(count - 1, 30)
    faults = {
        "spikes of 30 to 80 m/s": (np.r_[spikes, spikes[:10] + 1], random.uniform(30, 80, 40)),
        "codes of 99.9": (random.choice(count, 20), 99.9),
        "stuck for a month": (month, np.percentile(series.speed, 97)),
        "dead for three months": (quarter, 0),
        "still for 70% of three months": (quarter, series.speed[quarter] * (random.random(2160) > 0.7)),
    }
    for label, (rows, values) in faults.items():
        speed = series.speed.copy()
        speed[rows] = values
        yield label, replace(series, columns={"speed": speed})
    repeats = np.where(series.speed > np.percentile(series.speed, 90), 3, 1)
    yield "windy hours repeated", series.rows(np.repeat(np.arange(count), repeats))


def planted_faults(stations):
    rows = variants_among_neighbours(stations, partial(with_faults, random=np.random.default_rng(0)))
    table = pd.DataFrame(rows, columns=["fault", "planted", "left"]).groupby("fault").mean() * 100
    table.loc["all"] = table.mean()
    table["removed"] = 100 - 100 * table["left"] / table["planted"]
    print(f"Faults planted in each Dutch record: mean power error in %\n{table.round(2)}\n")


def real_faults():
    for name in ("netherlands", "egypt", "brazil"):
        network = build_network([data_folder() / NETWORKS[name]], StationOptions(), Notes(), Extras())
        changes, dead = {}, []
        for station in network.stations:
            sensor = station.sensor_for()
            if code_of(sensor.problem) == "quality.dead":
                dead.append(station.site.name)
            elif sensor.climate.speeds:
                cube = sensor.climate.speeds.moment(3) / sensor.long_term_factor
                changes[station.site.name or station.site.id] = round(100 * (cube / sensor.climate.raw_cube - 1), 2)
        largest = dict(sorted(changes.items(), key=lambda item: -abs(item[1]))[:6])
        print(f"{name}: largest changes in power by cleaning, %: {largest}; left out as dead: {dead}")


def main():
    records = {name: load(name) for name in NETWORKS}
    daily_means(records)
    short_records(records["netherlands"])
    against_a_reference(records["netherlands"])
    planted_faults(records["netherlands"])
    real_faults()


if __name__ == "__main__":
    main()
