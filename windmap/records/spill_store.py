"""Where time series wait until all the files of their station are known."""

import pickle
import tempfile
from threading import Lock

from windmap.records.model import Series

_MEMORY_FOR_SERIES = 400 * 2**20  # bytes


class SpillStore:
    """Holds time series until all the files of their station are known; past a budget, on disk."""

    def __init__(self) -> None:
        self._held: list[Series | tuple[int, int]] = []
        self._room, self._lock = _MEMORY_FOR_SERIES, Lock()
        self._spill = tempfile.SpooledTemporaryFile(1)  # noqa: SIM115

    def put(self, series: Series) -> int:
        with self._lock:
            self._room -= series.time.nbytes * (1 + len(series.columns))
            if self._room >= 0:
                self._held.append(series)
            else:
                self._held.append((self._spill.seek(0, 2), self._spill.write(pickle.dumps(series))))
            return len(self._held) - 1

    def get(self, ticket: int) -> Series:
        with self._lock:
            held = self._held[ticket]
            if isinstance(held, Series):
                return held
            self._spill.seek(held[0])
            series: Series = pickle.loads(self._spill.read(held[1]))
            return series

    def close(self) -> None:
        self._spill.close()
