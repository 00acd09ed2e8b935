"""Test random sources: generator -> extractor -> suites -> reports.

The public API is the names in ``__all__``, with those of ``qharness.schema`` and
``qharness.toolkit``. Every other submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from qharness import _services
from qharness._version import __version__ as __version__

if TYPE_CHECKING:
    from qharness._api import assess, check, load, resume, run, sweep
    from qharness._errors import PluginError, QHarnessError, UsageError
    from qharness._plugins.context import Backend, Context
    from qharness._plugins.contracts import Data, Extractor, Generator, Reporter, Suite
    from qharness._plugins.findings import Decision, Estimate, Findings, NotApplicable, PValues
    from qharness._plugins.hooks import hookimpl
    from qharness._plugins.program import Program
    from qharness._plugins.source import Law, Source
    from qharness.schema._results import Results, Row, Run, SuiteResult
    from qharness.toolkit._bits import Bits
    from qharness.toolkit._counts import Count
    from qharness.toolkit._symbols import Symbols

__all__ = [
    "Backend",
    "Bits",
    "Context",
    "Count",
    "Data",
    "Decision",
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

# Searched on first use, so that `qharness --help` loads neither numpy nor pydantic.
_HOMES = (
    "_errors",
    "_plugins.hooks",
    "toolkit._counts",
    "toolkit._bits",
    "toolkit._symbols",
    "schema",
    "_plugins.source",
    "_plugins.findings",
    "_plugins.program",
    "_plugins.context",
    "_plugins.contracts",
    "_api",
)


def _load_services() -> _services.Services:
    from qharness._engine import services

    return services


_services.provide(_load_services)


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
