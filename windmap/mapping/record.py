"""What run.json and stations.csv say about a run."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from windmap.climate.height import COMMON_LAWS
from windmap.mapping.model import Level
from windmap.network.station import StationClimate
from windmap.network.tables import station_table
from windmap.records.files import checksum
from windmap.spatial.methods import beats_the_mean

_PER_HEIGHT = ("mean_speed", "k", "c", "air_density", "power_density", "class")
_LAW_NAMES = {
    "justus-mikhail": "the Justus-Mikhail law",
    "power": "a power law, exponent {:.3g}",
    "log": "the log law, roughness {:g} m",
}


def stations_of_run(stations: Sequence[StationClimate], heights: Sequence[float]) -> pd.DataFrame:
    """As measured, and then at each height of the map."""
    parts = [station_table(stations)]
    for height in heights:
        parts.append(station_table(stations, heights=[height])[list(_PER_HEIGHT)].add_suffix(f"_{height:g}m"))
    return pd.concat(parts, axis=1)


def level_facts(
    level: Level, stations: Sequence[StationClimate], scores: pd.DataFrame, method: str, thin: str
) -> dict[str, Any]:
    warnings = [thin] if thin else []
    if not beats_the_mean(scores, method):
        warnings.append(
            f"At {level.height:g} m this map predicts a left-out station no better than one national mean does."
        )
    by_law = _power_by_law(stations, level.height)
    return {
        "class_limits": level.classes.limits,
        "class_title": level.classes.title,
        "target_power_density": level.target,
        "height_law": _height_law(stations, level.height),
        "power_by_height_law": by_law,
        "height_spread": float(np.sqrt(max(by_law.values()) / min(by_law.values())) - 1),
        "beats_the_mean": beats_the_mean(scores, method),
        "warnings": warnings,
    }


def _power_by_law(stations: Sequence[StationClimate], height: float) -> dict[str, float]:
    """The median station's power density under each common law, as a ratio to that under the law used."""
    some = stations[:: 1 + len(stations) // 200]
    powers = np.array(
        [[wind.power_density() for s in some if (wind := s.at_height(height, law))] for law in (None, *COMMON_LAWS)]
    )
    return dict(zip(("as mapped", *map(str, COMMON_LAWS)), np.median(powers / powers[0], axis=1).tolist(), strict=True))


def _height_law(stations: Sequence[StationClimate], height: float) -> str:
    laws = {
        "shear measured on masts"
        if s.settings.shear is None and np.isfinite(s.measured_exponent)
        else _LAW_NAMES[s.shear.law].format(s.shear.parameter)
        for s in stations
        if s.sensor_for(height).height != height
    }
    return f"Carried to {height:g} m by {' or '.join(sorted(laws))}" if laws else f"Measured at {height:g} m"


def input_checksums(paths: Sequence[str | Path]) -> list[dict[str, str]]:
    return [{"path": Path(path).as_posix(), "sha256": checksum(Path(path))} for path in paths if Path(path).is_file()]


def write_json(content: Mapping[str, Any], path: Path) -> None:
    """Strict JSON: NaN becomes null."""
    plain = json.loads(json.dumps(content, default=_plain), parse_constant=lambda _: None)
    path.write_text(json.dumps(plain, indent=1) + "\n", encoding="utf-8")


def _plain(value: Any) -> Any:
    return value.as_posix() if isinstance(value, Path) else value.tolist() if hasattr(value, "tolist") else str(value)
