"""Choosing the device of a run: the least busy that can run the circuit within the budget."""

import math
from collections.abc import Callable
from typing import Any, TypeVar

from qiskit import QuantumCircuit

from qharness import Context, Program, UsageError
from qharness.generators.quantum.backends.ibm.account import Account
from qharness.generators.quantum.backends.ibm.device import Device, candidates
from qharness.generators.quantum.backends.ibm.ledger import Job, Record
from qharness.generators.quantum.backends.ibm.sizing import (
    HEADROOM,
    JOB_SECONDS,
    Price,
    first_guess,
    pilot_size,
    with_margin,
)

_Choice = TypeVar("_Choice")


def choose_device(
    account: Account, program: Program, context: Context, lost_jobs: list[Job]
) -> tuple[Device, QuantumCircuit, Record]:
    def prepare(device: Device) -> tuple[Device, QuantumCircuit, Record]:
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
        return device, compiled, record

    return _first_accepted(account, program.device, prepare)


def device_for_series(shallowest: Program, deepest: Program, check: Callable[[Price], None]) -> str:
    """A device that can run a whole series of circuits, and whose least price passes ``check``."""

    def name_if_fit(device: Device) -> str:
        device.compile(deepest, {})
        check(Price(device.shot_seconds(device.compile(shallowest, {}))))
        return device.name

    return _first_accepted(Account(), shallowest.device, name_if_fit)


def _first_accepted(account: Account, name: str, accept: Callable[[Device], _Choice]) -> _Choice:
    refusals = []
    for device in candidates(account, name):
        try:
            device.check_available(accept_paused=False)
            return accept(device)
        except UsageError as refusal:
            refusals.append(str(refusal))
    if not refusals:
        raise UsageError(
            f"Cannot find an online device for backend={name}. Check its name and status on "
            f"IBM's site.{account.plan_advice}"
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
