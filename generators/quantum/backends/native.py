"""The backend that needs no circuit."""

from functools import partial
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from qharness import Backend, Context, Program, Source, UsageError, hookimpl
from qharness.generators.quantum.mixing import count_states
from qharness.generators.quantum.shots import first_shots


class Native(Backend):
    """The noiseless distribution from a formula, without simulating gates. The fastest backend."""

    name: ClassVar[str] = "native"

    def exact_law(self, program: Program, context: Context) -> NDArray[np.float64]:
        count_states(2, program.width)
        if program.ideal is None:
            raise UsageError("The native backend has no formula for this circuit. Use backend=aer.")
        return program.ideal()

    def run(self, program: Program, context: Context) -> Source:
        from qharness.generators.sampling import Sampler

        blocks = partial(Sampler(self.exact_law(program, context)).blocks, context)
        program.details["sampling"] = "exact"
        return Source(
            alphabet=2**program.width,
            chunks=partial(first_shots, blocks, program.shots),
            origin="simulator",
            repeatable=True,
            finite=program.shots is not None,
        )


@hookimpl
def qharness_plugins() -> list[type[Backend]]:
    return [Native]
