"""Figures from NIST's SP800-90B_EntropyAssessment 1.1.7, unmodified, run with -i -a -v -v.

They are kept in reference.json, one case a line, with what each field means under "semantics".
"""

import json
from pathlib import Path

import numpy as np

from support.streams import stream

CASES = json.loads(Path(__file__).with_suffix(".json").read_text())["cases"]
BY_RECIPE = {case["recipe"]: case for case in CASES}


def samples_of(case):
    """A case's samples, read-only, one a byte. Every case uses its whole alphabet."""
    width, count = case["bits_per_sample"], case["samples"]
    bits = stream(case["recipe"], count * width).unpack().reshape(count, width)
    samples = np.packbits(bits, axis=1).ravel() >> (8 - width)
    samples.flags.writeable = False
    return samples


def bitstring_of(case):
    """The same samples' bits, read-only, one a byte."""
    bits = stream(case["recipe"], case["samples"] * case["bits_per_sample"]).unpack()
    bits.flags.writeable = False
    return bits
