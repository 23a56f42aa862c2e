"""The one table of map layers that feeds every writer."""

from dataclasses import KW_ONLY, dataclass
from functools import partial

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import Colormap, LogNorm, Normalize, to_hex
from matplotlib.ticker import MaxNLocator

from windmap._arrays import Array
from windmap.messages.message import Message

_WINDIEST_PERCENTILE, _ABOVE_THE_WINDIEST = 98, 1.4
_LINEAR_UP_TO, _WIDEST_RATIO = 4, 7  # of a scale's high end to its low end


@dataclass(frozen=True)
class Layer:
    """One raster of a run. Writers go by these fields, and never by a layer's name.

    `mapping/cell_wind.py` computes each layer in the property of the same name.
    """

    name: str
    long_name: str
    unit: str  # as the CF conventions spell it
    shown_unit: str
    colours: str  # a Matplotlib colour map
    decimals: int
    _: KW_ONLY
    per_height: bool = True
    needs_turbine: bool = False  # it exists only with --turbine
    is_categorical: bool = False  # it holds class numbers from 1, which must not be averaged
    is_skewed: bool = False  # its values span a wide ratio, so its colours may be logarithmic
    is_about_target: bool = False  # its meaning depends on --target
    scale_from: str = ""  # the layer whose colour scale it shares, so that the two can be compared by eye
    fixed_scale: tuple[float, float] | None = None
    standard_name: str = ""  # in the CF conventions
    printed_as: str = ""  # how the file name of its printed map begins. Without one, it is not printed
    shows_class_limits: bool = False  # its printed map has the limits of the classes as contours
    is_of_shortlist: bool = False  # `windmap shortlist` writes it, and `siting/rasters.py` computes it
    widest_ratio: float = np.inf  # of its colour scale's high end to its low end
    needs_credit: bool = False  # its source asks for a credit wherever its values go

    @property
    def label(self) -> Message:
        """Its name for a reader. The English stands here, and the translations with the messages."""
        return Message.worded_as(self.long_name, f"layer.{self.name}", {})

    def stem(self, height: float) -> str:
        return f"{self.name}_{height:g}m" if self.per_height else self.name

    def title(self, height: float, season: str = "") -> str:
        if not self.per_height:
            return self.long_name
        return f"{self.long_name} at {height:g} m" + (f", {season}" if season else "")

    @property
    def colormap(self) -> Colormap:
        return colormaps[self.colours]

    @property
    def dtype(self) -> str:
        return "uint8" if self.is_categorical else "float32"

    @property
    def nodata(self) -> float:
        return 0 if self.is_categorical else -9999.0


_POWER = partial(Layer, unit="W m-2", shown_unit="W/m²", colours="viridis", decimals=0, is_skewed=True)
_SITING = partial(Layer, is_of_shortlist=True)
LAYERS = {
    layer.name: layer
    for layer in (
        _POWER("power_density", "Wind power density", printed_as="map", shows_class_limits=True),
        _POWER("power_density_low", "Low end of the 90% interval", scale_from="power_density"),
        _POWER("power_density_high", "High end of the 90% interval", scale_from="power_density"),
        Layer("class", "Wind power class", "1", "", "YlGnBu", 0, is_categorical=True, printed_as="classes"),
        Layer(
            "probability",
            "Probability of reaching the target",
            "1",
            "",
            "magma",
            2,
            fixed_scale=(0, 1),
            is_about_target=True,
        ),
        Layer(
            "mean_speed",
            "Mean wind speed",
            "m s-1",
            "m/s",
            "viridis",
            1,
            standard_name="wind_speed",
            printed_as="mean_speed",
        ),
        Layer("weibull_c", "Weibull scale c", "m s-1", "m/s", "viridis", 2),
        Layer("weibull_k", "Weibull shape k", "1", "", "cividis", 2),
        Layer("air_density", "Air density", "kg m-3", "kg/m³", "cividis", 3, standard_name="air_density"),
        Layer("capacity_factor", "Gross capacity factor", "1", "", "viridis", 2, needs_turbine=True),
        Layer(
            "elevation",
            "Elevation",
            "m",
            "m",
            "cividis",
            0,
            per_height=False,
            standard_name="surface_altitude",
            needs_credit=True,
        ),
        _SITING("net_capacity_factor", "Net capacity factor", "1", "", "viridis", 2, printed_as="net_capacity_factor"),
        _SITING("lcoe", "LCOE for each MWh", "MW-1 h-1", "", "viridis_r", 0, printed_as="lcoe", widest_ratio=2.5),
        _SITING(
            "usable_land", "Usable share of the land", "1", "", "YlGn", 2, printed_as="usable_land", fixed_scale=(0, 1)
        ),
    )
}
MAP_LAYERS = {name: layer for name, layer in LAYERS.items() if not layer.is_of_shortlist}


@dataclass(frozen=True)
class Scale:
    """The values at the two ends of a layer's colours."""

    low: float
    high: float
    logarithmic: bool = False

    @classmethod
    def of(cls, values: Array, *, may_be_logarithmic: bool = False, tails: float = 0.3) -> "Scale":
        """Fitted to the map itself, so that a calm country shows its pattern too. `tails` is in percent."""
        low, high = (
            map(float, np.nanpercentile(values, [tails, 100 - tails])) if np.isfinite(values).any() else (0.0, 1.0)
        )
        if may_be_logarithmic and np.isfinite(values).any():  # a few stormy islets must not take the colours
            high = min(high, _ABOVE_THE_WINDIEST * float(np.nanpercentile(values, _WINDIEST_PERCENTILE)))
        # Calm land shares one colour, so that the colours go to the wind that matters.
        low = max(low, high / _WIDEST_RATIO) if may_be_logarithmic else low
        margin = max(0.0, 0.02 * max(abs(high), 0.1) - (high - low)) / 2
        return cls(low - margin, high + margin, may_be_logarithmic and low > 0 and high > _LINEAR_UP_TO * low)

    @property
    def norm(self) -> Normalize:
        return LogNorm(self.low, self.high) if self.logarithmic else Normalize(self.low, self.high)

    def round_values(self) -> list[float]:
        """Round numbers between the ends, for a legend."""
        if self.logarithmic:
            values = np.outer(10.0 ** np.arange(-1, 6), [1, 1.5, 2, 3, 4, 5, 7]).ravel()
        else:
            values = np.asarray(MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(self.low, self.high))
        return list(values[(values >= self.low) & (values <= self.high)].round(6).tolist())

    def steps(self, count: int) -> Array:
        return (np.geomspace if self.logarithmic else np.linspace)(self.low, self.high, count)


def class_colours(count: int) -> list[str]:
    return [to_hex(LAYERS["class"].colormap(share)) for share in np.linspace(0.06, 0.95, count)]
