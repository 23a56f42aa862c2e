"""One module for each agency's or logger's format, found by being here.

A module has `PUBLISHER`, which describes it; `recognises(file) -> bool`, which looks at the content; and
`read(file, options)`, which yields records in SI units. Modules whose names start with an underscore are helpers.
"""

import importlib
import pkgutil
from functools import cache
from types import ModuleType

from windmap.records.files import File


@cache
def all_formats() -> list[ModuleType]:
    names = [module.name for module in pkgutil.iter_modules(__path__) if not module.name.startswith("_")]
    return [importlib.import_module(f"{__name__}.{name}") for name in names]


def format_of(file: File) -> ModuleType | None:
    return next((module for module in all_formats() if module.recognises(file)), None)
