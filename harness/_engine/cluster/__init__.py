"""The same tasks on a Dask cluster."""

import logging
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from types import ModuleType

from qharness._engine.workers import Workers
from qharness._errors import PluginError, UsageError, describe

_CONNECT_SECONDS = 10


@contextmanager
def connect(address: str, jobs: int) -> Iterator[Workers]:
    """Workers at a scheduler's address, or ``jobs`` new processes for the address ``local``."""
    try:
        from distributed import Client, LocalCluster
    except ImportError:
        raise UsageError(
            '--scheduler needs Dask. From the clone: pip install ".[cluster]"'
        ) from None
    from qharness._engine.cluster.workers import ClusterWorkers

    with ExitStack() as stack:
        try:
            target = address
            if address == "local":
                with _main_module_hidden():
                    cluster = LocalCluster(
                        n_workers=jobs,
                        threads_per_worker=1,
                        host="127.0.0.1",
                        dashboard_address="127.0.0.1:0",
                        silence_logs=logging.ERROR,
                    )
                    target = stack.enter_context(cluster)
            client = Client(target, timeout=_CONNECT_SECONDS, set_as_default=False)
        except ValueError as error:
            raise UsageError(
                f"{address!r} is no scheduler's address ({error}). Write tcp://HOST:8786, or local."
            ) from error
        except OSError as error:
            raise PluginError(
                f"Cannot reach the scheduler at {address}: {describe(error)}. "
                "Start one with `dask scheduler`."
            ) from error
        stack.callback(client.close)
        yield ClusterWorkers(client)


@contextmanager
def _main_module_hidden() -> Iterator[None]:
    """Keep new processes from running the user's script again, as they would without a guard.

    They need nothing from it: whatever it defines travels to them by value.
    """
    main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main
