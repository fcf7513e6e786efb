"""Turns a transfer function into its recurrence, and filters samples with it.

Keywords are the command line's flags, with underscores for dashes. With ``server="host:50051"`` the work is done
there, and gives the same bits.

>>> import leadlag
>>> leadlag.filter([0, 10, 10], lag="2s", time=[0, 1, 3]).round(2).tolist()
[0.0, 2.13, 7.11]
"""

import importlib
from types import ModuleType

from leadlag import _core
from leadlag._analysis import Analysis, analyze
from leadlag._data.arrays import Points
from leadlag._design import Design, design
from leadlag._errors import FilterWarning, ServiceError
from leadlag._export import export
from leadlag._filter import Filter, filter
from leadlag._frames import Marks
from leadlag._responses import Responses, Score

__version__: str = _core.version
__all__ = [
    "Analysis",
    "Design",
    "Filter",
    "FilterWarning",
    "Marks",
    "Points",
    "Responses",
    "Score",
    "ServiceError",
    "analyze",
    "design",
    "export",
    "filter",
]

# Pickles and tracebacks name these, so they must not depend on the private modules.
for _name in __all__:
    if isinstance(globals()[_name], type):
        globals()[_name].__module__ = __name__


def __getattr__(name: str) -> ModuleType:
    """asyncio is imported only for those who use it."""
    if name == "aio":
        return importlib.import_module("leadlag.aio")
    raise AttributeError(f"module 'leadlag' has no attribute {name!r}")
