"""The record that `windmap download` keeps of a folder: what each file is, and where and when it came from."""

import json
import re
from dataclasses import asdict, dataclass, field
from pathlib import Path

from windmap._errors import WindmapError
from windmap.messages import Message

MANIFEST_FILE = "windmap-download.json"
STATIONS, ATLAS, ELEVATION = "stations", "atlas", "elevation"
LAND_COVER, PROVINCES, POWER_LINES, PROTECTED = "land-cover", "provinces", "power-lines", "protected"
SERIES = "series"  # hourly reanalysis at single places
PARTS = (STATIONS, ATLAS, ELEVATION, LAND_COVER, PROVINCES, POWER_LINES, PROTECTED, SERIES)
CATALOGUE = "catalogue"  # the lists that stations are chosen from
SHAPE_LAYER = "combined-Weibull-k"  # in the name of the one layer of the atlas that gives no wind by itself
_FORMAT = 1
_LEADS_OUT = re.compile(r"^/|[\\:]|(^|/)\.\.(/|$)")


@dataclass(frozen=True)
class Origin:
    part: str
    content: str  # in words
    url: str
    fetched: str  # ISO 8601, in UTC
    size: int  # bytes
    sha256: str
    terms: str
    credit: str = ""  # as a caption prints it


@dataclass
class Manifest:
    """Paths are relative to its folder, with forward slashes."""

    country: str  # ISO 3166 alpha-3
    provinces: list[str] = field(default_factory=list)
    boundary: str | None = None
    divisions: str | None = None  # the user's own provinces
    files: dict[str, Origin] = field(default_factory=dict)
    other_names: dict[str, list[str]] = field(default_factory=dict)  # of each station: its WMO and ICAO codes

    @classmethod
    def load(cls, path: Path) -> "Manifest":
        import cattrs  # slow to import, and most inputs have no manifest

        try:
            content = json.loads(path.read_text(encoding="utf-8-sig"))
            is_newer = content["format"] > _FORMAT
            manifest = None if is_newer else cattrs.structure(content, cls)
        except (OSError, ValueError, KeyError, TypeError, cattrs.BaseValidationError) as error:
            raise WindmapError(Message("download.manifest_damaged", path=path)) from error
        if manifest is None:
            raise WindmapError(Message("download.manifest_newer", path=path))
        if any(_LEADS_OUT.search(name) for name in [*manifest.files, *manifest.layers]):
            raise WindmapError(Message("download.manifest_leads_out", path=path))
        return manifest

    def save(self, folder: Path) -> None:
        draft = folder / f".{MANIFEST_FILE}.draft"
        self.files = dict(sorted(self.files.items()))
        draft.write_text(json.dumps({"format": _FORMAT} | asdict(self), indent=1) + "\n", encoding="utf-8")
        draft.replace(folder / MANIFEST_FILE)

    def names(self, part: str) -> list[str]:
        return [name for name, origin in self.files.items() if origin.part == part]

    @property
    def has_atlas(self) -> bool:
        return any(SHAPE_LAYER not in name for name in self.names(ATLAS))

    @property
    def layers(self) -> list[str]:
        """The files that are for the map, and hold no station's records."""
        return [
            *(name for part in PARTS if part != STATIONS for name in self.names(part)),
            *filter(None, [self.boundary, self.divisions]),
        ]


def manifests_among(files: list[Path]) -> dict[Path, Manifest]:
    """Each by its folder."""
    return {path.parent: Manifest.load(path) for path in files if path.name == MANIFEST_FILE}
