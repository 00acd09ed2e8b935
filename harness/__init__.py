"""Test random sources: generator -> extractor -> suites -> reports.

The names in ``__all__`` are the whole public API. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from qharness._api import assess, check, load, resume, run, sweep
    from qharness._backend import Backend, Program
    from qharness._bits import Bits
    from qharness._contracts import Context, Data, Extractor, Generator, Reporter, Suite
    from qharness._errors import PluginError, QHarnessError, UsageError
    from qharness._findings import Estimate, Findings, NotApplicable, PValues
    from qharness._hooks import hookimpl
    from qharness._results import Results, Row, Run, SuiteResult
    from qharness._source import Law, Source, Symbols
    from qharness._units import Count

__all__ = [
    "Backend",
    "Bits",
    "Context",
    "Count",
    "Data",
    "Estimate",
    "Extractor",
    "Findings",
    "Generator",
    "Law",
    "NotApplicable",
    "PValues",
    "PluginError",
    "Program",
    "QHarnessError",
    "Reporter",
    "Results",
    "Row",
    "Run",
    "Source",
    "Suite",
    "SuiteResult",
    "Symbols",
    "UsageError",
    "assess",
    "check",
    "hookimpl",
    "load",
    "resume",
    "run",
    "sweep",
]

__version__ = "0.1.0"

# Searched on first use, so that `qharness --help` loads neither numpy nor pydantic.
_HOMES = (
    "_errors",
    "_hooks",
    "_units",
    "_bits",
    "_source",
    "_findings",
    "_results",
    "_backend",
    "_contracts",
    "_api",
)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in __all__:
            for home in _HOMES:
                module = import_module(f"qharness.{home}")
                if hasattr(module, name):
                    globals()[name] = getattr(module, name)
                    return globals()[name]
        raise AttributeError(f"module 'qharness' has no attribute {name!r}")
