"""Which turbine stands where: the user's own, or the bundled one that suits the height and the wind."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from windmap._arrays import Array
from windmap.climate.classes import iec_limit
from windmap.climate.power_curve import Turbine
from windmap.climate.weibull import Weibull
from windmap.turbines.curves import bundled_turbines

_CLASSES = ("III", "II", "I")  # from the lightest
_LARGEST_ROTOR = 1.35  # times the hub's height, which leaves a third of that height under the blades
_LIKE_SIZE = 0.5  # of the largest rated power
# Judged from their design, since their sources state no class.
_UNSTATED_CLASSES = {"skystream-2kw": "II", "bergey-excel-9kw": "II", "vestas-v27-225kw": "I", "nrel-5.5mw": "III"}


@dataclass(frozen=True)
class Fleet:
    """From the lightest turbine up. Each serves up to its class's mean speed, and the last serves all stronger wind."""

    turbines: tuple[Turbine, ...]

    @classmethod
    def suited_to(cls, height: float, losses: float) -> "Fleet":
        every = [
            replace(each, iec_class=each.iec_class or _UNSTATED_CLASSES[each.name]) for each in bundled_turbines(losses)
        ]
        fitting = [each for each in every if each.rotor_m <= _LARGEST_ROTOR * height] or every[:1]
        largest = max(each.rated_kw for each in fitting)
        chosen = (_lightest(fitting, name, largest) for name in _CLASSES)
        return cls(tuple({each.name: each for each in chosen if each}.values()))

    def during(self, months: Sequence[int]) -> "Fleet":
        return Fleet(tuple(turbine.during(months) for turbine in self.turbines))

    @property
    def losses(self) -> float:
        return self.turbines[0].losses

    @property
    def hours(self) -> float:
        return self.turbines[0].hours

    @property
    def names(self) -> str:
        return ", ".join(turbine.name for turbine in self.turbines)

    def choice(self, yearly_speed: Array | float) -> Array:
        """For each mean speed, a place in `turbines`."""
        limits = [iec_limit(turbine.iec_class) for turbine in self.turbines[:-1]]
        return np.asarray(sum((yearly_speed > limit for limit in limits), np.zeros(np.shape(yearly_speed), int)))

    def net_capacity_factor(self, wind: Weibull, air_density: Array, choice: Array) -> Array:
        factors = np.empty(len(choice), "float32")
        for index, turbine in enumerate(self.turbines):
            if (own := choice == index).any():
                cells = slice(None) if own.all() else own
                there = Weibull(k=wind.k[cells], c=wind.c[cells])
                factors[cells] = turbine.capacity_factor_of_cells(there, air_density[cells])
        return factors * np.float32(1 - self.losses)


def _lightest(turbines: Sequence[Turbine], iec_class: str, largest_kw: float) -> Turbine | None:
    """Of those that are strong enough, and then the largest. Small ones serve only where no large one does."""

    def order(turbine: Turbine) -> tuple[bool, int, float]:
        return turbine.rated_kw < _LIKE_SIZE * largest_kw, _CLASSES.index(turbine.iec_class), -turbine.rated_kw

    strong = [each for each in turbines if _CLASSES.index(each.iec_class) >= _CLASSES.index(iec_class)]
    return min(strong, key=order, default=None)
