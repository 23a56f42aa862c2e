"""How a file was understood: what `windmap inspect` shows, and what every command says of the column it took."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class ColumnRole:
    number: int | None  # from 1; None where a format fixes the layout
    header: str
    role: str
    why: str


@dataclass(frozen=True)
class SpeedSource:
    column: str
    unit: str
    evidence: str  # for the unit


@dataclass(frozen=True)
class Publisher:
    """A format with a fixed layout: its name, where its speed is, and its other columns by role."""

    name: str
    speed: str = ""
    unit: str = ""
    others: dict[str, str] = field(default_factory=dict)
    is_source: bool = True  # of the data, and not only the maker of a logger or a layout


@dataclass
class Findings:
    format: str = ""
    publisher: str = ""  # who is to be credited
    columns: list[ColumnRole] = field(default_factory=list)
    speeds: list[SpeedSource] = field(default_factory=list)
    matched_names: set[str] = field(default_factory=set)  # those of the user's column names that the file has

    def add_speed(self, source: SpeedSource) -> None:
        if source not in self.speeds:
            self.speeds.append(source)
