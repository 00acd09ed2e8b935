"""The user's IBM account: opening it, and keeping its token out of every message."""

import logging
import math
import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any
from urllib.parse import quote_plus

from qharness import PluginError, QHarnessError, UsageError

_SET_UP = (
    "Create an API key at https://quantum.cloud.ibm.com and set QISKIT_IBM_TOKEN, or save it with "
    "QiskitRuntimeService.save_account(token=...). backend=fake_marrakesh needs no account."
)
_FREE_PLAN = "open"
# The service trades the API key for a bearer token, which is as secret.
_BEARER = re.compile(r"(?<=Bearer )[\w.~+/=-]+|eyJ[\w-]+\.[\w-]+\.[\w-]+")


class Account:
    """A connection to the service. Every call to it belongs inside ``trying_to``."""

    def __init__(self, instance: str | None = None) -> None:
        import qiskit_ibm_runtime

        saved = _saved_account()
        self._token = str(saved.token or "").strip()
        # The client reads this variable only if the token is in the environment too.
        instance = instance or os.environ.get("QISKIT_IBM_INSTANCE", "").strip() or None
        # Left to itself, the service falls back on a paid instance.
        free_only = (instance or saved.instance) in (
            None,
            "",
            "auto",
        ) and not saved.plans_preference
        self.plan_advice = (
            " With no instance set, only the free plan is used: set QISKIT_IBM_INSTANCE, or save "
            "an instance with the account, to use another."
            if free_only
            else ""
        )
        advice = f" Check the API key and the network.{self.plan_advice}"
        with self.trying_to("open the IBM account", UsageError, advice):
            self.service: Any = qiskit_ibm_runtime.QiskitRuntimeService(
                instance=instance, plans_preference=[_FREE_PLAN] if free_only else None
            )

    def seconds_left(self, instance: str | None) -> float:
        """What the instance's own limit still allows. Past it, the service holds a job back."""
        with suppress(PluginError), self.trying_to("read the instance's usage"):
            # The client answers only for the instance that it used last.
            if self.service.active_instance() == instance:
                usage = self.service.usage()
                left = usage.get("usage_remaining_seconds", math.inf)
                return 0.0 if usage.get("usage_limit_reached") else float(left)
        return math.inf

    def scrub(self, text: str) -> str:
        if self._token:
            for spelling in self._token, quote_plus(self._token):
                text = text.replace(spelling, "[token]")
        return _BEARER.sub("[token]", text)

    @contextmanager
    def trying_to(
        self, action: str, kind: type[QHarnessError] = PluginError, advice: str = ""
    ) -> Iterator[None]:
        """Replace a foreign exception by a scrubbed one. Its cause is cut, as --debug shows it."""
        try:
            with _quiet_client():
                yield
        except QHarnessError as error:
            raise type(error)(self.scrub(str(error))) from None
        except Exception as error:
            reason = self.scrub(f"{type(error).__name__}: {error}").rstrip(".")
            raise kind(f"Cannot {action}: {reason}.{advice}") from None


@contextmanager
def _quiet_client() -> Iterator[None]:
    """The client warns of its instance on nearly every call. Its own log setting is respected."""
    logger = logging.getLogger("qiskit_ibm_runtime")
    level = logger.level
    logger.setLevel(level or logging.ERROR)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        logger.setLevel(level)


def _saved_account() -> Any:
    """The account that the service will use, read without the network."""
    from qiskit_ibm_runtime.accounts import AccountManager, AccountNotFoundError

    try:
        return AccountManager.get()
    except AccountNotFoundError:
        raise UsageError(f"No IBM Quantum account is set up. {_SET_UP}") from None
    except Exception as error:
        # The token is not known yet, so the exception's text cannot be scrubbed.
        raise UsageError(
            f"The IBM Quantum account cannot be read ({type(error).__name__}). {_SET_UP}"
        ) from None
