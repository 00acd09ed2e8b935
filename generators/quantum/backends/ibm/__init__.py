"""IBM's quantum computers."""

from typing import ClassVar

from qharness import Backend, Context, Program, Source, hookimpl


class Ibm(Backend):
    """IBM hardware: ibm is the least busy device that will do, and ibm_fez is that device.

    Needs an IBM Quantum account. It spends QPU time, within the generator's budget.
    """

    name: ClassVar[str] = "ibm"
    runs_lanes: ClassVar[bool] = True

    @classmethod
    def answers_to(cls, device: str) -> bool:
        return device == cls.name or device.startswith("ibm_")

    def run(self, program: Program, context: Context) -> Source:
        from qharness.generators.quantum.backends.ibm.purchase import buy_shots

        return buy_shots(program, context)


@hookimpl
def qharness_plugins() -> list[type[Backend]]:
    return [Ibm]
