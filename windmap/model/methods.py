"""The interpolation methods by name."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from windmap.geography.globe import to_xyz
from windmap.geography.regions import Region
from windmap.model.classical import EqualAreaPlane, InverseDistance, Ordinary
from windmap.model.interpolation import Interpolator
from windmap.model.kriging import Kriging
from windmap.model.patches import in_patches
from windmap.model.priors import Learned, prior_for

# Stations up to which ordinary kriging is validated by fitting it anew; beyond, its variogram is held fixed.
_MOST_REFITTED, _MOST_REFITTED_AS_RIVAL = 400, 100
_FLOORS = {"power_density": 1.0, "k": 0.5}


@dataclass(frozen=True)
class Interpolators:
    """Makes the interpolator of each --method for one region and one set of drifts."""

    region: Region
    drifts: Sequence[str]
    stations: int
    variogram: str | None = None
    learned: Learned | None = None

    def interpolator(self, method: str, quantity: str = "power_density", *, as_rival: bool = False) -> Interpolator:
        if method == "auto":
            return in_patches(
                partial(
                    Kriging, prior=prior_for(quantity, self.drifts, self.learned, width_km=self.region.area_km2**0.5)
                )
            )
        if method == "idw":
            return in_patches(InverseDistance)
        plane, refit = (
            EqualAreaPlane.around(to_xyz(*self.region.centre)),
            self.stations <= (_MOST_REFITTED_AS_RIVAL if as_rival else _MOST_REFITTED),
        )
        return in_patches(
            partial(Ordinary, plane=plane, variogram=self.variogram, floor=_FLOORS[quantity], refit=refit)
        )
