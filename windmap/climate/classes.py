"""Wind power classes."""

import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from windmap._arrays import Numeric
from windmap._errors import WindmapError
from windmap.messages import Message

# Upper limits of classes 1 to 6 in W/m2, at the two heights for which NREL defines them.
_NREL = {10.0: (100, 150, 200, 250, 300, 400), 50.0: (200, 300, 400, 500, 600, 800)}
_MANWELL = (100, 400, 700)
_MOST_LIMITS = 20
_DEFAULT_TARGET_CLASS = 3  # the lowest usually thought fit for a wind farm
# Highest annual mean speed at the hub, in m/s, for each turbine class of IEC 61400-1.
_IEC_CLASSES = ((7.5, "III"), (8.5, "II"), (10.0, "I"))


@dataclass(frozen=True)
class PowerClasses:
    """Class n runs from limit n - 1 up to limit n; the last class has no upper limit."""

    limits: tuple[float, ...]
    title: str

    def classify(self, power_density: Numeric) -> Numeric:
        """Class numbers from 1; a value on a limit belongs to the class above."""
        return np.searchsorted(self.limits, power_density, side="right") + 1

    @property
    def labels(self) -> list[str]:
        texts = [f"{limit:.0f}" if limit >= 100 else f"{limit:.3g}" for limit in self.limits]
        middle = [f"{low}–{high}" for low, high in pairwise(texts)]
        return [Message("classes.below", limit=texts[0]), *middle, Message("classes.and_above", limit=texts[-1])]


def power_classes(height: float, scheme: str = "nrel") -> PowerClasses:
    """The classes at `height` for `nrel`, `manwell`, or limits such as `100,200,400`.

    >>> int(power_classes(10).classify(127.4))
    2
    """
    name = scheme.strip().lower()
    if name == "nrel" and height in _NREL:
        return PowerClasses(tuple(map(float, _NREL[height])), Message("classes.nrel", height=height))
    if name == "nrel":
        scaled = tuple(limit * (height / 50) ** (3 / 7) for limit in _NREL[50.0])
        return PowerClasses(scaled, Message("classes.nrel_scaled", height=height))
    if name == "manwell":
        return PowerClasses(tuple(map(float, _MANWELL)), Message("classes.manwell"))
    try:
        limits = tuple(float(limit) for limit in name.split(","))
    except ValueError:
        limits = ()
    if not (0 < len(limits) <= _MOST_LIMITS and np.all(np.diff([0, *limits, 1e6]) > 0)):
        raise WindmapError(Message("classes.bad_scheme", scheme=scheme, most_limits=_MOST_LIMITS), option="classes")
    return PowerClasses(limits, Message("classes.own"))


def target_power_density(target: str | float | None, classes: PowerClasses) -> float:
    """From `class:3`, or from a number of W/m2."""
    if target is None:
        return classes.limits[min(_DEFAULT_TARGET_CLASS - 2, len(classes.limits) - 1)]
    by_class = {f"class{number}": limit for number, limit in enumerate(classes.limits, 2)}
    text = re.sub(r"[: ]", "", str(target).lower())
    if text in by_class or (re.fullmatch(r"\d{1,5}(\.\d*)?", text) and float(text) > 0):
        return by_class.get(text) or float(text)
    raise WindmapError(Message("classes.bad_target", target=target, count=len(by_class) + 1), option="target")


def iec_limit(turbine_class: str) -> float:
    """The highest mean speed in m/s that a turbine of this class is built for."""
    return next(limit for limit, name in _IEC_CLASSES if name == turbine_class)


def iec_class(mean_speed: float) -> str:
    """The lightest turbine class whose design mean speed is not exceeded; S is site-specific."""
    return next((name for limit, name in _IEC_CLASSES if mean_speed <= limit), "S")
