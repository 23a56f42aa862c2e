"""What `windmap download` gives back."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd


@dataclass(frozen=True)
class Download:
    """`files` has a row for each file, with its size and status. As a path, this stands for its `folder`."""

    folder: Path
    files: pd.DataFrame

    def __fspath__(self) -> str:
        return str(self.folder)
