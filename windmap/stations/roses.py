"""Wind by direction."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windmap._arrays import Array
from windmap.records.model import Histogram

SECTORS = 12


@dataclass(frozen=True)
class Rose:
    """Shares of all the time. Calms and readings without a direction stay out of the sectors."""

    edges: Array  # of the speed bins
    shares: Array  # (bins, sectors); the first sector is centred on north
    cubes: Array  # each sector's part of the mean cube
    calm_share: float = 0.0

    @classmethod
    def of_readings(cls, speed: Array, direction: Array, weights: Array) -> "Rose | None":
        aimed = np.isfinite(direction) & (speed > 0)
        if not aimed.any():
            return None
        shares, bearings = weights[aimed] / weights.sum(), direction[aimed]
        # Compass points would fall unevenly into twelve sectors.
        on_points = [count for count in (8, 16) if np.all(bearings % (360 / count) == 0)]
        count = on_points[0] if on_points and np.unique(bearings % 360).size > 4 else SECTORS
        sectors = np.floor(bearings * count / 360 + 0.5).astype(int) % count
        bins = speed[aimed].astype(int)
        table = np.bincount(bins * count + sectors, shares, (bins.max() + 1) * count).reshape(-1, count)
        cubes = np.bincount(sectors, shares * speed[aimed] ** 3, count)
        return cls(np.arange(len(table) + 1.0), table, cubes, float(weights[speed == 0].sum() / weights.sum()))

    @classmethod
    def of_histogram(cls, histogram: Histogram) -> "Rose | None":
        if histogram.by_sector is None:
            return None
        speeds = histogram.speeds
        edges = np.r_[0, speeds.speeds + speeds.widths / 2]
        return cls(edges, histogram.by_sector, speeds.speeds**3 @ histogram.by_sector)

    @property
    def bearings(self) -> Array:
        return np.arange(self.shares.shape[1]) * 360 / self.shares.shape[1]

    @property
    def unaimed_share(self) -> float:
        return max(0.0, float(1 - self.shares.sum() - self.calm_share))

    def in_twelve_sectors(self) -> tuple[Array, Array]:
        """The shares of the time that has a direction, and of its energy. A sector is split where the twelve part."""
        count = len(self.bearings)
        apart = np.abs((np.subtract.outer(self.bearings, np.arange(SECTORS) * 360 / SECTORS) + 180) % 360 - 180)
        overlap = np.clip(180 / count + 180 / SECTORS - apart, 0, 360 / max(count, SECTORS))
        time, energy = self.shares.sum(axis=0) @ overlap, self.cubes @ overlap
        return time / time.sum(), energy / energy.sum()

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "sector": [*(f"{bearing:g}" for bearing in self.bearings), "calm", "variable or unknown"],
                "time_share": [*self.shares.sum(axis=0), self.calm_share, self.unaimed_share],
                "energy_share": [*(self.cubes / self.cubes.sum()), 0.0, np.nan],
            }
        )
