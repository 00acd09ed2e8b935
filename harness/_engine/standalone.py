"""One suite on symbols in memory, with no run around it."""

from contextlib import closing

from qharness._builtins import IDENTITY_EXTRACTOR
from qharness._engine.plan import make_chain
from qharness._engine.suite_data import SuiteData
from qharness._engine.workers import Workers
from qharness._plugins.contracts import Suite
from qharness._plugins.findings import Findings
from qharness._plugins.registry import Registry
from qharness._streams.opened_source import OpenedSource, context_for
from qharness._streams.python_data import InMemory
from qharness._streams.survey import Survey
from qharness.toolkit._symbols import Symbols


def assess_symbols(
    registry: Registry,
    suite: Suite,
    symbols: Symbols,
    alphabet: int,
    *,
    lanes: int = 1,
    limit: int | None = None,
    workers: Workers | None = None,
) -> Findings:
    chain = make_chain(registry, IDENTITY_EXTRACTOR)
    with closing(OpenedSource(InMemory.of_symbols(symbols, alphabet, lanes), 1)) as opened:
        data = SuiteData(
            opened,
            chain,
            context=context_for(suite, 1),
            limit=limit,
            symbol_limit=limit if suite.symbols_wanted() else 0,
            survey=Survey(opened, chain, 1, 0),
            checkpoint_folder=None,
            workers=workers or Workers(),
            advance=lambda _: None,
        )
        return suite.assess(data)
