"""Qiskit's objects from a Python caller, told by their shape so that Qiskit is not imported."""

import base64
import io
import json
import zlib
from typing import Any

import numpy as np

from qharness._errors import UsageError


def is_circuit(given: object) -> bool:
    return _is_a(given, "QuantumCircuit")


def as_qpy(circuit: Any) -> bytes:
    from qiskit import qpy

    buffer = io.BytesIO()
    try:
        qpy.dump(circuit, buffer)
    except Exception as error:
        raise UsageError(f"The circuit {circuit.name} cannot be saved as QPY: {error}") from error
    return buffer.getvalue()


def shots_as_json(given: Any) -> bytes | None:
    """A Sampler's result, or any part of one down to a ``BitArray``, as a file of it would be."""
    if _is_a(given, "Result"):
        return json.dumps(given.to_dict(), default=str).encode()
    if not _is_a(given, "PrimitiveResult", "PubResult", "DataBin", "BitArray"):
        return None
    pubs = given if _is_a(given, "PrimitiveResult") else [given]
    return json.dumps([_registers(pub) for pub in pubs]).encode()


def _registers(pub: Any) -> dict[str, Any]:
    data = pub.data if _is_a(pub, "PubResult") else pub
    fields = {"shots": data} if _is_a(data, "BitArray") else dict(data.items())
    registers = {name: _encoded(each) for name, each in fields.items() if _is_a(each, "BitArray")}
    if not registers:
        raise UsageError(
            "This result holds no shots. Give a Sampler's, of a circuit that measures."
        )
    return registers


def _encoded(bit_array: Any) -> dict[str, Any]:
    """The form that qiskit-ibm-runtime's RuntimeEncoder writes."""
    buffer = io.BytesIO()
    np.save(buffer, np.ascontiguousarray(bit_array.array), allow_pickle=False)
    text = base64.b64encode(zlib.compress(buffer.getvalue(), 0)).decode()
    return {"num_bits": int(bit_array.num_bits), "array": {"__value__": text}}


def _is_a(given: object, *names: str) -> bool:
    ancestors = type(given).__mro__
    return any(cls.__name__ in names and cls.__module__.startswith("qiskit.") for cls in ancestors)
