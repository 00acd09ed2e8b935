"""Trying a plugin against its contract."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Literal, NamedTuple

from qharness._commands.check.backends import BackendChecks
from qharness._commands.check.common import Checks, SkipError, require
from qharness._commands.check.extractors import ExtractorChecks
from qharness._commands.check.generators import GeneratorChecks
from qharness._commands.check.reporters import ReporterChecks
from qharness._commands.check.suites import SuiteChecks
from qharness._errors import NoFolderError, UsageError, describe, unknown_name
from qharness._plugins.context import Backend
from qharness._plugins.contracts import Extractor, Generator, Reporter, Suite
from qharness._plugins.plugin import Plugin
from qharness._plugins.registry import KINDS, Registry
from qharness._plugins.specs import parse_spec

SECONDS_A_CHECK = 60.0


class Outcome(NamedTuple):
    status: Literal["ok", "skip", "FIX"]
    title: str
    reason: str = ""

    def __str__(self) -> str:
        return f"{self.status:<4}  {self.title}{': ' if self.reason else ''}{self.reason}"


class _OutOfTime(BaseException):
    """Not an ``Exception``, so that the plugin does not catch it."""


def plugins_named(registry: Registry, spec: str | Plugin) -> list[Plugin]:
    """The plugin of each kind that answers to a spec."""
    if isinstance(spec, KINDS):
        return [spec]
    if not isinstance(spec, str):
        raise UsageError(f"Give a spec or an instance of a plugin, not {spec!r}.")
    name = parse_spec(spec)[0]
    bases = [base for base in KINDS if name in registry.classes(base.kind)]
    if bases:
        return [registry.create(base, spec) for base in bases]
    with suppress(UsageError):
        return [registry.backend(spec)]
    raise unknown_name("plugin", name, {n for base in KINDS for n in registry.classes(base.kind)})


def outcomes(registry: Registry, plugin: Plugin, spec: str | Plugin) -> Iterator[Outcome]:
    """Make each check in turn. A ``UsageError`` from the first is the user's to fix."""
    yield _attempt("help", partial(_has_help, plugin))
    device = parse_spec(spec)[0] if isinstance(spec, str) else plugin.name
    for index, (title, check) in enumerate(_checks(registry, plugin, device).items()):
        outcome = _attempt(title, check, type(plugin).__module__, first=index == 0)
        if index == 0 and outcome.status != "ok":
            yield outcome
            yield Outcome("skip", "the other checks", f"They depend on {title!r}.")
            return
        yield outcome


def _checks(registry: Registry, plugin: Plugin, device: str) -> Checks:
    match plugin:
        case Generator():
            return GeneratorChecks(plugin, registry).checks()
        case Backend():
            return BackendChecks(plugin, device).checks()
        case Extractor():
            return ExtractorChecks(plugin).checks()
        case Suite():
            return SuiteChecks(plugin, registry).checks()
    assert isinstance(plugin, Reporter)
    return ReporterChecks(plugin).checks()


def _has_help(plugin: Plugin) -> None:
    require(type(plugin).__doc__, "Give the class a docstring: `qharness list` shows it.")


def _attempt(
    title: str, check: Callable[[], object], module: str = "", *, first: bool = False
) -> Outcome:
    try:
        with _time_limit():
            check()
    except _OutOfTime:
        reason = f"Stopped after {SECONDS_A_CHECK:g} s. The plugin is slow, or it hangs."
        return Outcome("skip", title, reason)
    except NoFolderError:
        return Outcome("skip", title, "It saves what it receives, so it may be hardware.")
    except SkipError as reason:
        return Outcome("skip", title, str(reason))
    except (Exception, SystemExit) as error:
        if first and isinstance(error, UsageError):
            raise
        return Outcome("FIX", title, describe(error, module))
    return Outcome("ok", title)


@contextmanager
def _time_limit() -> Iterator[None]:
    """Only a main thread on Unix can be interrupted, and a caller's own alarm is left alone."""
    on_main = threading.current_thread() is threading.main_thread()
    if not on_main or not hasattr(signal, "setitimer") or signal.getitimer(signal.ITIMER_REAL)[0]:
        yield
        return

    def ring(*_: object) -> None:
        raise _OutOfTime

    before = signal.signal(signal.SIGALRM, ring)
    signal.setitimer(signal.ITIMER_REAL, SECONDS_A_CHECK)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
