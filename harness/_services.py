"""What the lowest layers need from the engine, without importing it.

``Results`` prints itself through a reporter, and a bare ``Context`` finds backends and estimates
entropy. The package's ``__init__``, which stands above every layer, says who does that work.
"""

from collections.abc import Callable
from typing import Any, Protocol


class Services(Protocol):
    def find_backend(self, spec: str) -> Any: ...
    def render(self, results: Any, reporter: str) -> str: ...
    def estimate_min_entropy(self, symbols: Any, alphabet: int, lanes: int) -> float: ...


_load: Callable[[], Services]


def provide(load: Callable[[], Services]) -> None:
    global _load
    _load = load


def services() -> Services:
    return _load()
