"""What the user is told while a run goes on."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from qharness._errors import warn_once


@contextmanager
def progress_bar(
    label: str, total: int | None, unit: str = "bit"
) -> Iterator[Callable[[int], object]]:
    """A bar on standard error, if that is a terminal."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield lambda _: None
        return
    from tqdm import tqdm

    title = "".join(letter if letter.isprintable() else "?" for letter in label)
    with tqdm(desc=title, total=total, unit=unit, unit_scale=unit == "bit", leave=False) as bar:
        yield bar.update


@contextmanager
def announcing_compilation() -> Iterator[None]:
    """Explain, once, the pause while numba compiles kernels that are not yet in its cache."""
    from numba.core import event

    class Announcer(event.Listener):  # type: ignore[misc]
        def on_start(self, _: Any) -> None:
            warn_once("Compiling kernels for this machine; later runs reuse them.")

        def on_end(self, _: Any) -> None:
            pass

    with event.install_listener("numba:compile", Announcer()):
        yield
