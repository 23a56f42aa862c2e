"""How a file was understood: what `windmap inspect` shows, and what every command says of the column it took."""

from dataclasses import dataclass, field
from math import nan

from windmap.records.layout import Layout


@dataclass(frozen=True)
class ColumnRole:
    number: int | None  # from 1; None where a format fixes the layout
    header: str
    role: str
    why: str
    unit: str = ""
    height_m: float = nan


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


@dataclass(frozen=True)
class TableFinding:
    """One table as it was read, or as far as that went."""

    layout: Layout  # what was said and what was guessed
    reasons: dict[str, str]  # for each column's role, by the column's name in the layout
    first_cells: list[list[str]]  # some rows, as text


@dataclass
class Findings:
    format: str = ""
    publisher: str = ""  # who is to be credited
    columns: list[ColumnRole] = field(default_factory=list)
    speeds: list[SpeedSource] = field(default_factory=list)
    tables: dict[str, TableFinding] = field(default_factory=dict)  # by sheet; a text file's has no name
    has_other_sheets: bool = False  # besides the first
    matched_names: set[str] = field(default_factory=set)  # those of the user's column names that the file has

    def add_speed(self, source: SpeedSource) -> None:
        if source not in self.speeds:
            self.speeds.append(source)
