"""Where the wind comes from: the stations' roses as a run stores them, and their blend at any place."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from windmap._arrays import Array
from windmap.geography.globe import along_ground, to_xyz
from windmap.runs.tables import read_csv
from windmap.stations.roses import SECTORS

ROSES_FILE = "roses.csv"
BEARINGS = np.arange(SECTORS) * 360 // SECTORS
BLENDED = 8  # stations
LEAST_KM = 2.0  # nearer stations count alike
_MAST_WEIGHT = 4.0  # it stands above the trees and houses that bend a low sensor's rose


@dataclass(frozen=True)
class Blend:
    time_shares: Array  # (places, sectors)
    energy_shares: Array
    nearest: Array  # the id of the nearest station with directions
    nearest_km: Array
    mean_km: Array  # of the stations, as they are weighted


@dataclass(frozen=True)
class Roses:
    """A row for each station."""

    ids: Array
    xyz: Array
    weights: Array
    time_shares: Array
    energy_shares: Array

    @classmethod
    def read(cls, folder: Path) -> "Roses":
        return cls.of(read_csv(folder / ROSES_FILE))

    @classmethod
    def of(cls, table: pd.DataFrame) -> "Roses":
        first = table.iloc[::SECTORS]
        return cls(
            first.station.to_numpy(),
            to_xyz(first.longitude.to_numpy(), first.latitude.to_numpy()),
            np.where(first.is_mast, _MAST_WEIGHT, 1.0),
            *(table[name].to_numpy().reshape(-1, SECTORS) for name in ("time_share", "energy_share")),
        )

    def at(self, lon: Array, lat: Array) -> Blend:
        """The rose at each place: the mean of the nearest stations' roses, weighted by 1 / distance²."""
        ranks = np.arange(min(BLENDED, len(self.ids))) + 1
        chords, nearest = KDTree(self.xyz).query(to_xyz(lon, lat), ranks)
        km = along_ground(chords)
        weights = self.weights[nearest] / np.maximum(km, LEAST_KM) ** 2
        weights /= weights.sum(axis=1, keepdims=True)
        time, energy = (
            np.einsum("ps,psd->pd", weights, each[nearest]) for each in (self.time_shares, self.energy_shares)
        )
        return Blend(time, energy, self.ids[nearest[:, 0]], km[:, 0], np.sum(weights * km, axis=1))
