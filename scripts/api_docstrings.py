"""For the manual's API reference: the docstrings as Python has them, with the declared options listed in them."""

import inspect

import griffe


class RuntimeDocstrings(griffe.Extension):
    def on_function(self, *, func, **_):
        if func.docstring and func.path.startswith(("windmap.api.", "windmap.results.")):
            func.docstring.value = inspect.getdoc(griffe.dynamic_import(func.path))
