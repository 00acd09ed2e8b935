"""Choosing the device of a run: the least busy that can run the circuit within the budget."""

import math
from typing import Any

from qiskit import QuantumCircuit

from qharness import Context, Program, UsageError
from qharness.generators.quantum.backends.ibm.account import Account
from qharness.generators.quantum.backends.ibm.device import Device, candidates
from qharness.generators.quantum.backends.ibm.ledger import Job, Record
from qharness.generators.quantum.backends.ibm.sizing import (
    HEADROOM,
    JOB_SECONDS,
    first_guess,
    pilot_size,
    with_margin,
)


def choose_device(
    account: Account, program: Program, context: Context, lost_jobs: list[Job]
) -> tuple[Device, QuantumCircuit, Record]:
    refusals = []
    for device in candidates(account, program.device):
        try:
            device.check_available(accept_paused=False)
            compilation: dict[str, Any] = {}
            compiled = device.compile(program, compilation)
            record = Record(
                device=device.name,
                width=program.width,
                lanes=compiled.num_clbits // program.width,
                shot_seconds=device.shot_seconds(compiled),
                compilation=compilation,
                jobs=lost_jobs,
            )
            check_affordable(record, program, context, account.seconds_left(device.instance))
        except UsageError as refusal:
            refusals.append(str(refusal))
        else:
            return device, compiled, record
    if not refusals:
        raise UsageError(
            f"Cannot find an online device for backend={program.device}. Check its name and "
            f"status on IBM's site.{account.plan_advice}"
        )
    raise UsageError(" ".join(dict.fromkeys(refusals)))


def check_affordable(record: Record, program: Program, context: Context, quota: float) -> None:
    """Refuse, before the first shot is bought, a run that the estimate says cannot finish."""
    price, left = record.price, program.budget - record.committed
    order = program.shots or with_margin(first_guess(program, record.lanes, context))
    first = order if program.shots else pilot_size(order)
    cost = price.of(first) + price.of(order - first)

    def is_enough(seconds: float) -> bool:
        # An exact number of shots must all fit with headroom. A guess may end a little short.
        return cost <= seconds and price.shots_within(first, seconds) == first

    start = f"{order:,} shots on {record.device} would take about {cost:,.1f} QPU seconds"
    fewer = "shots=" if program.shots else "--bits"
    if not is_enough(left):
        enough = math.ceil(record.committed + HEADROOM * (cost + JOB_SECONDS))
        headroom = ", too near it to leave room for a higher price" if cost <= left else ""
        way_out = (
            f"Failed jobs have used {record.spent:,.1f}. Resume with --budget {enough}."
            if record.committed
            else f"Nothing was spent. Ask for fewer {fewer}, or set budget={enough}."
        )
        raise UsageError(f"{start}, and the budget is {program.budget:g}{headroom}. {way_out}")
    if quota < left and not is_enough(quota):
        raise UsageError(
            f"{start}, and the IBM instance has {quota:g} left of its own limit, so a job would "
            f"wait until it gets more. Ask for fewer {fewer}, or use another instance."
        )
