"""The user's IBM account: opening it, and keeping its token out of every message."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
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

    def __init__(self) -> None:
        import qiskit_ibm_runtime

        saved = _saved_account()
        self._token = str(saved.token or "").strip()
        # Left to itself, the service falls back on a paid instance.
        free_only = saved.instance in (None, "", "auto") and not saved.plans_preference
        self.plan_advice = (
            " With no instance set, only the free plan is used: set QISKIT_IBM_INSTANCE, or save "
            "an instance with the account, to use another."
            if free_only
            else ""
        )
        advice = f" Check the API key and the network.{self.plan_advice}"
        with self.trying_to("open the IBM account", UsageError, advice):
            self.service: Any = qiskit_ibm_runtime.QiskitRuntimeService(
                plans_preference=[_FREE_PLAN] if free_only else None
            )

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
            yield
        except QHarnessError as error:
            raise type(error)(self.scrub(str(error))) from None
        except Exception as error:
            reason = self.scrub(f"{type(error).__name__}: {error}").rstrip(".")
            raise kind(f"Cannot {action}: {reason}.{advice}") from None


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
