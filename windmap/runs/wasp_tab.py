"""A station's wind climate as WAsP's .tab file."""

import numpy as np

from windmap._arrays import Array
from windmap.network.roses import Rose
from windmap.network.station import StationClimate

_MOST_BINS = 50  # WAsP's limit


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
    edges, shares = _few_enough(edges, totals[:, None] * aimed / aimed.sum(axis=1, keepdims=True))
    sectors = shares.sum(axis=0)
    per_mille = 1000 * shares / np.where(sectors > 0, sectors, 1)
    lines = [
        " ".join(f"{site.id} {site.name}".split()),
        f"{np.nan_to_num(site.latitude):.5f} {np.nan_to_num(site.longitude):.5f} {sensor.height:g}",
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
