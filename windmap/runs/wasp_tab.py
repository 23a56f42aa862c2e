"""A station's wind climate, or that of a place on a map, as WAsP's .tab file."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from windmap._arrays import Array
from windmap._notes import Notes, announce
from windmap._text import unique_file_name
from windmap.climate.weibull import Weibull, energy_pattern_factor, shape_from_pattern_factor, with_mean
from windmap.messages import Message
from windmap.runs.points import remark_on_directions, whole_time
from windmap.runs.run import MapView
from windmap.runs.tables import save_whole
from windmap.stations.roses import Rose
from windmap.stations.station import StationClimate

_MOST_BINS = 50  # WAsP's limit
_BIN = 0.5  # m/s
_LEAST_SHARE = 1e-6
_RAREST = 12.0  # the table ends where exp(-this) of the time is left


def wasp_tab(station: StationClimate) -> str:
    """All the readings: calms and those without a direction are shared out as the others in their speed bin are."""
    site, sensor = station.site, station.sensor_for()
    if not (speeds := sensor.climate.speeds):
        return ""
    edges, totals = speeds._histogram()
    rose = sensor.rose or Rose(edges, np.ones((len(totals), 1)), np.ones(1))
    rose_bins = np.searchsorted(rose.edges, (edges[:-1] + edges[1:]) / 2, "right") - 1
    aimed = rose.shares[np.clip(rose_bins, 0, len(rose.shares) - 1)]
    aimed = np.where(aimed.any(axis=1, keepdims=True), aimed, rose.shares.sum(axis=0))
    shares = totals[:, None] * aimed / aimed.sum(axis=1, keepdims=True)
    return _text(f"{site.id} {site.name}", (site.latitude, site.longitude, sensor.height), edges, shares)


def place_tab(title: str, place: tuple[float, float, float], wind: Weibull, time: Array, energy: Array) -> str:
    """A Weibull distribution in each sector, with one k. Together they have the mean speed and the power of `wind`.

    `place` is latitude, longitude and height. `time` and `energy` are the sectors' shares.
    """
    cubes = wind.moment(3) * np.maximum(energy, _LEAST_SHARE) / np.maximum(time, _LEAST_SHARE)
    k = shape_from_pattern_factor((time @ np.cbrt(cubes) / wind.mean_speed) ** 3)
    sectors = with_mean(k, np.cbrt(cubes / energy_pattern_factor(k)))
    top = np.ceil(sectors.c[time > _LEAST_SHARE].max() * _RAREST ** (1 / k))
    edges = np.arange(0, top + 1, _BIN if top < _MOST_BINS * _BIN else 2 * _BIN)
    return _text(title, place, edges, time * np.diff(sectors.cdf(edges[:, None]), axis=0))


def write_place_tabs(
    views: Sequence[MapView], lon: Array, lat: Array, names: Sequence[str] | None, path: Path, notes: Notes
) -> None:
    """`path` itself for one place and height. Several get their name and their height added to it."""
    blend, taken = views[0].required_roses().at(lon, lat), set[str]()
    remark_on_directions(views[0], blend.nearest_km, notes)
    for view in views:
        table = whole_time(view, lon, lat)
        for row in table[table.inside_map].itertuples():
            name = names[row.Index] if names else str(row.Index + 1)
            label = unique_file_name(f"{name}_{view.height:g}m", taken)
            target = path if len(views) * len(lon) == 1 else path.with_stem(f"{path.stem}_{label}")
            title = f"windmap {view.about.region.name} {name} {view.about.season.replace('–', '-')}"
            wind, place = Weibull(k=row.weibull_k, c=row.weibull_c), (row.latitude, row.longitude, view.height)
            text = place_tab(title, place, wind, blend.time_shares[row.Index], blend.energy_shares[row.Index])
            save_whole(target, partial(Path.write_text, data=text, encoding="utf-8", newline="\r\n"))
            announce(Message("file.written", path=target))


def _text(title: str, place: tuple[float, float, float], edges: Array, shares: Array) -> str:
    """`shares` is (bins, sectors)."""
    latitude, longitude, height = np.nan_to_num(place)
    edges, shares = _few_enough(edges, shares)
    sectors = shares.sum(axis=0)
    per_mille = 1000 * shares / np.where(sectors > 0, sectors, 1)
    lines = [
        " ".join(title.split()),
        f"{latitude:.5f} {longitude:.5f} {height:g}",
        f"{len(sectors)} 1.0 0.0",
        " " * 7 + _cells(100 * sectors),
        *(f"{edge:7.3f}{_cells(row)}" for edge, row in zip(edges[1:], per_mille, strict=True)),
    ]
    return "\n".join(lines) + "\n"


def _few_enough(edges: Array, shares: Array) -> tuple[Array, Array]:
    """Joins neighbouring bins, always the two whose wind is moved least by that."""
    while len(shares) > _MOST_BINS:
        totals, widths = shares.sum(axis=1), np.diff(edges)
        first = int(np.argmin(totals[:-1] * widths[1:] + totals[1:] * widths[:-1]))
        shares = np.add.reduceat(shares, np.delete(np.arange(len(shares)), first + 1))
        edges = np.delete(edges, first + 1)
    return edges, shares


def _cells(values: Array) -> str:
    return "".join(f"{value:10.4f}" for value in values)
