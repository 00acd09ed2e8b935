"""Ctrl-C as the end of the data, where nothing else would end it."""

import logging
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TypeVar

from qharness._errors import QHarnessError

_Chunk = TypeVar("_Chunk")


class Interruption:
    def __init__(self) -> None:
        self.requested = False
        self._waiting_for_source = False

    @contextmanager
    def ending_the_data(self, wanted: bool) -> Iterator[None]:
        """Within this, a first Ctrl-C ends the data. A second one interrupts the run as ever."""
        ours = wanted and _on_main_thread()
        if not ours or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return
        signal.signal(signal.SIGINT, self._handle)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    def _handle(self, *_: object) -> None:
        again, self.requested = self.requested, True
        if again:
            raise _SecondInterrupt
        logging.getLogger("qharness").warning("Judging what was read. Ctrl-C again gives up.")
        if self._waiting_for_source:
            raise KeyboardInterrupt

    def until_requested(self, chunks: Iterator[_Chunk]) -> Iterator[_Chunk]:
        while not self.requested:
            try:
                self._waiting_for_source = _on_main_thread()
                chunk = next(chunks, None)
                self._waiting_for_source = False
            # A terminal sends Ctrl-C to the source's own program too, which may then seem to break.
            except (KeyboardInterrupt, QHarnessError) as error:
                self._waiting_for_source = False
                # A source may have held back a Ctrl-C that came while it was being opened.
                ours = signal.getsignal(signal.SIGINT) == self._handle
                self.requested |= ours and isinstance(error, KeyboardInterrupt)
                if isinstance(error, _SecondInterrupt) or not self.requested:
                    raise
                return
            if chunk is None:
                return
            yield chunk


class _SecondInterrupt(KeyboardInterrupt):
    pass


def _on_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()
