"""JSON from quantum clouds and web services.

The literal documents are what cirq-core 1.7.0, pytket 2.18.5 and amazon-braket-schemas 1.32.1
wrote for three shots of nine qubits, of which only qubit 1 is set, less some metadata.
"""

import base64
import json

import numpy as np
import pytest

from qharness import UsageError

DATA = np.random.default_rng(1).bytes(600)
VALUES, OTHERS = list(DATA), list(DATA[::-1])
BYTES = {"symbol_bits": 8}
ROW = [0, 1, 0, 0, 0, 0, 0, 0, 0]
BITS = [["c", [index]] for index in range(9)]
BRAKET = {
    "braketSchemaHeader": {"name": "braket.task_result.gate_model_task_result", "version": "1"},
    "measurements": None,
    "measurementProbabilities": None,
    "measuredQubits": list(range(9)),
    "taskMetadata": {"id": "a", "shots": 3, "deviceId": "d"},
}
QUBIT_ONE = {
    "Cirq": {
        "cirq_type": "ResultDict",
        "params": {"cirq_type": "ParamResolver", "param_dict": []},
        "records": {
            "m": {"packed_digits": "40201000", "binary": True, "dtype": "int8", "shape": [3, 1, 9]}
        },
    },
    "pytket": {"qubits": [], "bits": BITS, "shots": {"width": 9, "array": [[64, 0]] * 3}},
    "pytket, bits backwards": {"bits": BITS[::-1], "shots": {"width": 9, "array": [[1, 0]] * 3}},
    "pytket counts": {
        "bits": BITS,
        "counts": [{"outcome": {"width": 9, "array": [[64, 0]]}, "count": 3}],
    },
    "Braket": BRAKET | {"measurements": [ROW] * 3},
    "Braket, qubits backwards": BRAKET
    | {"measurements": [ROW[::-1]] * 3, "measuredQubits": list(range(9))[::-1]},
    "Braket shares": BRAKET | {"measurementProbabilities": {"010000000": 1.0}},
    "Quantinuum": {"job": "a", "status": "completed", "results": {"c": ["000000010"] * 3}},
    "rows": [ROW] * 3,
}


@pytest.mark.parametrize("document", QUBIT_ONE.values(), ids=QUBIT_ONE)
def test_qubit_0_is_the_lowest_bit_for_every_vendor(load, document):
    found = load(json.dumps(document))
    assert (found.symbols, found.source.digits) == ([2] * 3, (2,) * 9)


@pytest.mark.parametrize("width", [3, 64, 65, 156])
def test_shots_are_those_that_qiskit_decodes(load, width):
    from ibm_quantum_schemas.common.tensor import CompressedTensorModel, TensorModel
    from qiskit.primitives import BitArray
    from qiskit_ibm_runtime import RuntimeEncoder

    rows = np.random.default_rng(width).random((40, width)) < 0.5
    array = BitArray.from_bool_array(rows, order="little")
    strings = array.get_bitstrings()
    expected = [int(shot, 2) for shot in strings] if width <= 64 else rows.ravel().tolist()
    flips = np.random.default_rng(1).random((4, 1, width)) < 0.5

    def executor(model, results):
        tensors = {name: model.from_numpy(bits).model_dump() for name, bits in results.items()}
        return {"schema_version": "v2.0", "data": [{"results": tensors, "metadata": {}}]}

    documents = [
        array,
        strings,
        rows.astype(int).tolist(),
        {"samples": [hex(int(shot, 2)) for shot in strings], "num_bits": width},
        executor(CompressedTensorModel, {"c": rows}),
        executor(TensorModel, {"c": rows}),
        executor(
            CompressedTensorModel,
            {"c": rows.reshape(4, 10, width) ^ flips, "measurement_flips.c": flips},
        ),
    ]
    for document in documents:
        found = load(json.dumps(document, cls=RuntimeEncoder))
        assert (found.symbols, found.source.lanes) == (expected, width if width > 64 else 1)
    counts = load(json.dumps(array.get_counts()))
    assert (sorted(counts.symbols), counts.source.ordered) == (sorted(expected), False)


def test_a_register_named_counts_hides_no_other(load):
    from qiskit.primitives import BitArray, DataBin, PrimitiveResult, SamplerPubResult
    from qiskit_ibm_runtime import RuntimeEncoder

    registers = {"counts": ["1", "0", "1"], "b": ["10", "01", "11"]}
    arrays = {name: BitArray.from_samples(shots) for name, shots in registers.items()}
    for document in (PrimitiveResult([SamplerPubResult(DataBin(**arrays))]), registers):
        text = json.dumps(document, cls=RuntimeEncoder)
        with pytest.raises(UsageError, match=r"--column.*'counts', 'b'"):
            load(text)
        assert load(text, column="counts").symbols == [1, 0, 1]
        assert load(text, column=2).symbols == [2, 1, 3]


SIGNATURE = base64.b64encode(DATA[:512]).decode()
LISTS = {
    "a stated type": ({"type": "uint8", "length": 600, "data": VALUES, "success": True}, {}),
    "nested": ({"result": {"random": {"data": VALUES}, "signature": SIGNATURE}, "id": 1}, BYTES),
    "beside metadata": ({"metadata": {"qubits": [0, 1]}, "raw": VALUES}, BYTES),
    "by path": ({"a": {"x": OTHERS}, "b": {"x": VALUES}}, {"column": "b.x", **BYTES}),
    "by index": ({"runs": [{"x": OTHERS}, {"x": VALUES}]}, {"column": "runs.1.x", **BYTES}),
    "end to end": ([{"x": VALUES[:9]}, {"x": VALUES[9:]}], {"column": "x", **BYTES}),
    "records": ([{"t": at / 8, "v": v} for at, v in enumerate(VALUES)], {"column": "v", **BYTES}),
    "a table": ({"data": list(enumerate(VALUES))}, {"column": "data.2", **BYTES}),
    "a column from pandas": ({"code": dict(enumerate(VALUES))}, BYTES),
    "strings": ({"n": list(map(str, VALUES))}, BYTES),
    "whole floats": (list(map(float, VALUES)), BYTES),
    "one hex string": ({"id": "a" * 32, "random": DATA.hex()}, BYTES),
    "base64": (
        {"data": [base64.b64encode(DATA[:299]).decode(), base64.b64encode(DATA[299:]).decode()]},
        BYTES,
    ),
}


@pytest.mark.parametrize(("document", "options"), LISTS.values(), ids=LISTS)
def test_a_documents_variants_give_the_clean_values(load, document, options):
    pretty = json.dumps(document, indent=2, sort_keys=True)
    variants = [
        json.dumps(document, separators=",:"),
        pretty.replace("\n", "\r\n").encode("utf-8-sig"),
        pretty.encode("utf-16"),
        f"# saved today\n{pretty}\nDone.\n",
    ]
    for variant in variants:
        assert load(variant, **options).symbols == VALUES


def test_appended_replies_are_one_list(load):
    replies = [json.dumps({"id": at, "data": VALUES[at : at + 50]}) for at in range(0, 600, 50)]
    found = load("\n".join([*replies, '{"id": 600, "da']), **BYTES)
    assert (found.symbols, found.details["cut_lines"]) == (VALUES, 1)
    damaged = "\n".join([*replies[:3], "timeout", *replies[3:]])
    with pytest.raises(UsageError, match="line 4"):
        load(damaged, **BYTES)
    assert load(damaged, skip_bad_lines=True, **BYTES).symbols == VALUES


@pytest.mark.parametrize(
    "text",
    [
        '[{"state": "00", "count": 1}, {"state": "11", "count": 2}]',
        '{"outcomes": ["00", "11"], "counts": [1, 2]}',
        '[["00", 1], ["11", 2]]',
        '{"result": {"histogram": {"00": 1, "11": 2}}}',
    ],
)
def test_counts_in_any_shape_are_counts(load, text):
    found = load(text)
    assert (found.symbols, found.source.ordered) == ([0, 3, 3], False)


@pytest.mark.parametrize(
    ("document", "words"),
    [
        ({"a": {"x": VALUES}, "b": OTHERS}, "2 lists.*'a.x', 'b'"),
        ({"data": [1, 2], "values": VALUES}, "2 lists"),
        ({"runs": [{"x": VALUES}, {"x": OTHERS}]}, "end to end, pass --column 'runs.x'"),
        (list(enumerate(VALUES)), "2 columns"),
        ([*VALUES, None], "Entry 601"),
        ([[0, 1], [1]], "differ in length"),
        ({"success": False, "message": "Try later"}, "no list of numbers"),
        ({"data": "AAAA", "shape": [99, 3], "dtype": "bool"}, "damaged"),
        (BRAKET | {"measurementProbabilities": {"000000000": 0.5}}, "not probabilities"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_doubtful_documents_are_refused(load, document, words):
    with pytest.raises(UsageError, match=words):
        load(json.dumps(document), **BYTES)
