"""WAsP's generalised wind climate (.lib), which the Global Wind Atlas gives for a point. It is named, and not read."""

from collections.abc import Iterator

from windmap._errors import WindmapError
from windmap.messages import Message
from windmap.records.files import File
from windmap.records.findings import Publisher
from windmap.records.layout import Layout
from windmap.records.model import Record
from windmap.records.table import number

PUBLISHER = Publisher("WAsP .lib", is_source=False)


def recognises(file: File) -> bool:
    """Its second line counts the roughness classes, the heights and the sectors. A line of each follows."""
    counts, *rows = [[number(cell) for cell in line.split()] for line in file.head.split("\n", 6)[1:5]] or [[]]
    return len(counts) == 3 and counts == [len(row) for row in rows]


def read(file: File, layout: Layout) -> Iterator[Record]:
    raise WindmapError(Message("wasp.generalised"))
