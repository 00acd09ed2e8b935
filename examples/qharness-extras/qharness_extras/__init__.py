"""A generator, an extractor and a suite for qharness."""

from qharness import hookimpl
from qharness_extras.autocorrelation import Autocorrelation
from qharness_extras.elias import Elias
from qharness_extras.shake import Shake


@hookimpl
def qharness_plugins() -> list[type]:
    return [Shake, Elias, Autocorrelation]
