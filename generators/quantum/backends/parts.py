"""Joining circuits side by side, and splitting one into the parts that never interact."""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any, NamedTuple

from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit import Clbit, Qubit
from qiskit.converters import circuit_to_dag

from qharness import UsageError


class Part(NamedTuple):
    circuit: QuantumCircuit
    qubits: list[int]
    """Where its qubits are in the whole circuit."""
    bits: list[int]
    """The same for its classical bits."""


def side_by_side(
    copies: Sequence[QuantumCircuit], places: Iterable[Sequence[int]], qubits: int
) -> QuantumCircuit:
    """Each copy on its own qubits. Their classical bits follow one another."""
    whole = QuantumCircuit(QuantumRegister(qubits, "q"))
    width = copies[0].num_clbits
    # A condition reads a register, so then each copy needs registers of its own.
    conditional = copies[0].has_control_flow_op()
    if not conditional:
        whole.add_register(ClassicalRegister(width * len(copies), "c"))
    for number, (copy, place) in enumerate(zip(copies, places, strict=True)):
        if conditional:
            _add_registers_like(copy, f"_{number}", whole)
        whole.compose(copy, list(place), range(number * width, (number + 1) * width), inplace=True)
    return whole


def _add_registers_like(copy: QuantumCircuit, suffix: str, whole: QuantumCircuit) -> None:
    registers = [ClassicalRegister(old.size, old.name + suffix) for old in copy.cregs]
    renamed = dict(zip(chain(*copy.cregs), chain(*registers), strict=True))
    if len(renamed) < sum(map(len, registers)):
        raise UsageError("The circuit's registers share bits. Give each its own, or run one copy.")
    whole.add_bits([renamed.get(bit) or Clbit() for bit in copy.clbits])
    for register in registers:
        whole.add_register(register)


def in_a_row(circuit: QuantumCircuit, copies: int) -> QuantumCircuit:
    """Copies on successive qubits, for a backend without a device's map."""
    size = circuit.num_qubits
    places = (range(start, start + size) for start in range(0, size * copies, size))
    return side_by_side([circuit] * copies, places, size * copies)


def split(circuit: QuantumCircuit) -> list[Part]:
    """The parts that no gate, measurement or condition links, in the order of their first bits.

    A part that measures nothing is left out.
    """
    if circuit.num_vars:
        return [Part(circuit, list(range(circuit.num_qubits)), list(range(circuit.num_clbits)))]
    dag = circuit_to_dag(circuit, copy_operations=False)
    steps = [node for node in dag.op_nodes() if node.name != "barrier" and node.qargs]
    linked: dict[Any, set[Any]] = {}
    for node in steps:
        # A node's edges also name the bits that its condition reads.
        wires = {wire for _, _, wire in dag.edges(node)}
        if not wires <= linked.get(node.qargs[0], set()):
            wires = wires.union(*(linked.get(wire, ()) for wire in wires))
            linked.update(dict.fromkeys(wires, wires))

    pieces: dict[int, Part] = {}
    for node in steps:
        wires = linked[node.qargs[0]]
        if id(wires) not in pieces:
            pieces[id(wires)] = _empty_part(circuit, wires)
        pieces[id(wires)].circuit.append(node.op, node.qargs, node.cargs, copy=False)
    return sorted((part for part in pieces.values() if part.bits), key=lambda part: part.bits[0])


def _empty_part(whole: QuantumCircuit, wires: set[Any]) -> Part:
    qubits, bits = (
        sorted(whole.find_bit(wire).index for wire in wires if isinstance(wire, kind))
        for kind in (Qubit, Clbit)
    )
    circuit = QuantumCircuit([whole.qubits[at] for at in qubits], [whole.clbits[at] for at in bits])
    for register in whole.cregs:
        if wires.issuperset(register):
            circuit.add_register(register)
    return Part(circuit, qubits, bits)
