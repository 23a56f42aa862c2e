"""How well cleaning and the corrections for daily means and short records recover power density."""

from contextlib import closing
from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks.reference import data_folder
from windmap._notes import Notes
from windmap.network.build import build_network
from windmap.network.long_term import Neighbourhood, bring_to_common_period
from windmap.network.options import Settings
from windmap.network.sensors import Request, from_series
from windmap.network.station import StationClimate
from windmap.records import averaging
from windmap.records.calendar import Calendar, run_lengths
from windmap.records.model import Series
from windmap.records.reading import Shelf, read_inputs
from windmap.records.stations import gather, load_sensor

NETWORKS = {
    "netherlands": "records/netherlands",
    "brazil": "records/brazil_northeast",
    "egypt": "records/egypt",
    "colorado": "hourly/colorado.parquet",
    "germany": "hourly/germany.parquet",
}
SETTINGS = Settings.of({})


def load(name):
    """Each station's site and its speeds as read."""
    with closing(Shelf()) as shelf:
        entries = read_inputs([data_folder() / NETWORKS[name]], SETTINGS.reading, shelf, strict=True).entries
        loaded = [(s.site, load_sensor(*s.sensors.values(), shelf, Notes())) for s in gather(entries, Notes())]
    return [(site, replace(s, columns={"speed": s.speed})) for site, s in loaded if len(s) > 2000]


def reduce(series):
    return from_series(series, 10.0, Request(SETTINGS, 0.0, 0.0), Notes())


def power(series):
    return reduce(series)[0].climate.speeds.moment(3)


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
        name: [kept for sensor, kept in (reduce(s) for _, s in stations) if not sensor.problem]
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


def short_records(stations):
    """Each station in turn is cut to each half year, while the others stay whole."""

    def climate(site, series):
        return StationClimate(site, 0.0, [reduce(series)[0]], [], SETTINGS)

    stations = [(site, series) for site, series in stations if site.has_position and len(series) > 35_000]
    whole, errors = [climate(*station) for station in stations], []
    for index, (site, series) in enumerate(stations):
        half_years = (Calendar.of(series.time).months - 3) // 6  # from April and from October
        for half_year in np.unique(half_years)[1:-1]:
            short = climate(site, series.rows(half_years == half_year))
            before = short.sensors[0].climate.speeds.moment(3)
            bring_to_common_period(Neighbourhood([short, *whole[:index], *whole[index + 1 :]]))
            after = short.sensors[0].climate.speeds.moment(3)
            errors.append(np.array([before, after]) / whole[index].sensors[0].climate.speeds.moment(3) - 1)
    before, after = np.median(np.abs(errors), axis=0)
    print(f"Six months of a Dutch station, {len(errors)} cases: median error {before:.1%}, corrected {after:.1%}\n")


def plant(series, fault, random):
    speed, time = series.speed.copy(), series.time
    start = random.integers(len(speed) - 3000)
    if fault == "spikes of 30 to 80 m/s":
        for index in random.choice(len(speed) - 3, 30):
            speed[index : index + random.integers(1, 3)] = random.uniform(30, 80)
    elif fault == "codes of 99.9 and 999":
        speed[random.choice(len(speed), 20)] = random.choice([99.9, 999], 20)
    elif fault == "stuck for a month":
        speed[start : start + 720] = np.percentile(speed, 97)
    elif fault == "dead for three months":
        speed[start : start + 2160] = 0
    elif fault == "still for 70% of three months":
        speed[start : start + 2160] *= random.random(2160) > 0.7
    else:
        repeats = np.where(speed > np.percentile(speed, 90), 3, 1)
        speed, time = np.repeat(speed, repeats), np.repeat(time, repeats)
    return replace(series, time=time, columns={"speed": speed}), np.isin(
        series.time, time[np.flatnonzero(speed != series.speed)]
    ) if len(speed) == len(series) else np.zeros(len(series), bool)


def planted_faults(stations):
    faults = [
        "spikes of 30 to 80 m/s", "codes of 99.9 and 999", "stuck for a month", "dead for three months",
        "still for 70% of three months", "windy hours repeated",
    ]  # fmt: skip
    random, rows = np.random.default_rng(0), []
    for fault in faults:
        for _, series in stations:
            faulty, touched = plant(series, fault, random)
            truth, cleaned = power(series), power(faulty)
            # What a fault overwrote is gone: the best any cleaning can do is to drop exactly that.
            spell = np.zeros(len(series), bool)
            if touched.any() and "month" in fault:
                spell[np.flatnonzero(touched)[0] : np.flatnonzero(touched)[-1] + 1] = True
            ideal = power(series.rows(~(touched | spell)))
            planted = np.mean(faulty.speed**3) / np.mean(series.speed**3) - 1
            rows.append((fault, abs(planted), abs(cleaned / truth - 1), abs(cleaned / ideal - 1)))
    table = (
        pd.DataFrame(rows, columns=["fault", "planted", "left", "left beyond the gap"]).groupby("fault").mean() * 100
    )
    table.loc["all but the codes"] = table.drop(faults[1]).mean()
    table["removed"] = 100 - 100 * table["left"] / table["planted"]
    table["removed, gap aside"] = 100 - 100 * table["left beyond the gap"] / table["planted"]
    print(f"Faults planted in each Dutch record: mean power error in %\n{table.round(2).to_string()}\n")


def real_faults():
    for name in ("netherlands", "egypt", "brazil"):
        network = build_network([data_folder() / NETWORKS[name]], SETTINGS, Notes())
        changes, dead = {}, []
        for station in network.stations:
            sensor = station.sensor_for()
            if "dead" in sensor.problem:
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
    planted_faults(records["netherlands"])
    real_faults()


if __name__ == "__main__":
    main()
