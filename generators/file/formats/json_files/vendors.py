"""The encodings in which quantum clouds and their libraries save shots.

Each follows the vendor's own encoder: qiskit-ibm-runtime 0.52 with ibm-quantum-schemas,
amazon-braket-schemas 1.32, cirq-core 1.7 and pytket 2.18.
"""

import base64
import math
import zlib
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qharness import UsageError
from qharness.generators.file.formats.arrays.npy import load_array
from qharness.generators.file.formats.content import damaged
from qharness.generators.file.formats.json_files import document
from qharness.generators.file.formats.outcomes import MAX_SYMBOL_BITS, Outcomes

Node: TypeAlias = dict[str, Any]

FLIPS_PREFIX = "measurement_flips."
"""Beside a register, IBM's twirling records which of its bits it inverted."""


class Encoding(NamedTuple):
    vendor: str
    matches: Callable[[Node], bool]
    decode: Callable[[Node], Outcomes | NDArray[Any]]
    key: str | None = None
    """Where in the node its shots are, which ``--column`` may name."""


def _has(**kinds: type) -> Callable[[Node], bool]:
    return lambda node: all(isinstance(node.get(key), kind) for key, kind in kinds.items())


def _inflate(encoded: str) -> bytes:
    inflater = zlib.decompressobj()
    data = inflater.decompress(base64.b64decode(encoded), document.MAX_JSON_BYTES)
    if len(data) == document.MAX_JSON_BYTES:
        raise document.too_large()
    if not inflater.eof:
        raise damaged("array", "it ends early")
    return data


def _unpack(data: bytes, shape: list[int], bitorder: Any) -> NDArray[np.uint8]:
    size = math.prod(shape)
    if len(data) != -(-size // 8):
        raise damaged("array", f"{len(data):,} bytes for a shape of {shape}")
    if size > 2 * document.MAX_JSON_BYTES:
        raise document.too_large()
    return np.unpackbits(np.frombuffer(data, np.uint8), count=size, bitorder=bitorder).reshape(
        shape
    )


def _one_parameter_set(array: NDArray[Any]) -> NDArray[Any]:
    if math.prod(array.shape[:-2]) > 1:
        raise UsageError("Its bit array holds several parameter sets. Save one: array[index].")
    return array.reshape(array.shape[-2:])


def _qiskit_bit_array(node: Node) -> Outcomes:
    """A .npy of big-endian bytes, a row a shot, through zlib and base64."""
    rows, width = load_array(_inflate(node["array"]["__value__"])), node["num_bits"]
    size = -(-width // 8)
    if rows.dtype != np.uint8 or rows.ndim < 2 or rows.shape[-1] != size or not rows.size:
        raise UsageError("Its bit array is empty or damaged. Save the result again.")
    rows = _one_parameter_set(rows)
    if width > MAX_SYMBOL_BITS:
        return Outcomes(np.unpackbits(rows[:, ::-1], axis=1, count=width, bitorder="little"), width)
    word = 1 << (size - 1).bit_length()
    return Outcomes(np.pad(rows, ((0, 0), (word - size, 0))).view(f">u{word}").ravel(), width)


def _ibm_bits(node: Node) -> NDArray[np.uint8]:
    """Packed from the least significant bit, in base64. Newer versions compress them first."""
    data = base64.b64decode(node["data"])
    try:
        data = _inflate(node["data"])
    except (zlib.error, UsageError):
        if len(data) != -(-math.prod(node["shape"]) // 8):
            raise
    return _unpack(data, node["shape"], "little")


def _ibm_tensor(node: Node) -> Outcomes:
    """``flips`` and ``twirled`` are added to the node from elsewhere in the result."""
    bits = _ibm_bits(node)
    if node["flips"]:
        bits ^= _ibm_bits(node["flips"])
    if (node["flips"] or node["twirled"]) and bits.ndim > 2:  # The first axis is randomizations.
        bits = np.moveaxis(bits, 0, -3)
        bits = bits.reshape(*bits.shape[:-3], -1, bits.shape[-1])
    return Outcomes.of_rows(_one_parameter_set(bits))


def _cirq_record(node: Node) -> Outcomes | NDArray[Any]:
    """Repetitions by instances by qubits. Qudits' digits are a .npy file."""
    data = bytes.fromhex(node["packed_digits"])
    if not node.get("binary", True):
        digits = load_array(data)
        return digits.reshape(-1, digits.shape[-1])
    return Outcomes.of_rows(_unpack(data, node["shape"], "big").reshape(-1, node["shape"][-1]))


def _is_pytket(node: Node) -> bool:
    if not isinstance(node.get("bits"), list):
        return False
    counts = node["counts"] if isinstance(node.get("counts"), list) else []
    arrays = [node.get("shots"), *(c.get("outcome") for c in counts[:1] if isinstance(c, dict))]
    return any(isinstance(each, dict) and _has(width=int, array=list)(each) for each in arrays)


def _pytket(node: Node) -> Outcomes:
    """Rows are packed from the top in the order of ``bits``, which Quantinuum's lists backwards."""
    entries = [] if "shots" in node else node["counts"]
    packed = [entry["outcome"]["array"][0] for entry in entries] or node["shots"]["array"]
    rows, bits = np.array(packed, np.uint8), node["bits"]
    if rows.shape[1] != -(-len(bits) // 8):
        raise damaged("array", "its rows do not match its list of bits")
    order = sorted(range(len(bits)), key=bits.__getitem__)
    outcomes = Outcomes.of_rows(np.unpackbits(rows, axis=1)[:, order])
    return outcomes.counted([entry["count"] for entry in entries]) if entries else outcomes


def _is_braket(node: Node) -> bool:
    has_shots = node.get("measurements") or node.get("measurementProbabilities")
    return bool(has_shots) and ("braketSchemaHeader" in node or "measuredQubits" in node)


def _braket(node: Node) -> Outcomes:
    """A column, or a character from the left, for each of ``measuredQubits``."""
    shares = {} if node.get("measurements") else node["measurementProbabilities"]
    rows = np.array([list(map(int, key)) for key in shares] or node["measurements"], np.uint8)
    if rows.ndim != 2 or rows.max() > 1:
        raise damaged("list of measurements", "they are not rows of bits")
    if len(qubits := node.get("measuredQubits") or []) == rows.shape[1]:
        rows = rows[:, np.argsort(qubits)]
    if not shares:
        return Outcomes.of_rows(rows)
    # Some devices give only each outcome's share of the shots.
    shots = node.get("taskMetadata", {}).get("shots", 0)
    counts = [round(share * shots, 3) for share in shares.values()]
    return Outcomes.of_rows(rows).counted(counts if shots else list(shares.values()))


def is_ibm_tensor(node: Node) -> bool:
    return _has(data=str, shape=list)(node) and node.get("dtype") == "bool"


ENCODINGS = (
    Encoding(
        "Qiskit",
        lambda node: _has(num_bits=int, array=dict)(node) and "__value__" in node["array"],
        _qiskit_bit_array,
    ),
    Encoding("IBM's Sampler", is_ibm_tensor, _ibm_tensor),
    Encoding("Cirq", _has(packed_digits=str), _cirq_record),
    Encoding("pytket", _is_pytket, _pytket, "shots"),
    Encoding("Amazon Braket", _is_braket, _braket, "measurements"),
)
NUMPY_ARRAY = Encoding(
    "Qiskit",
    lambda node: node.get("__type__") == "ndarray" and isinstance(node.get("__value__"), str),
    lambda node: load_array(_inflate(node["__value__"])),
)
"""Any array that RuntimeEncoder wrote, which need not be shots."""
